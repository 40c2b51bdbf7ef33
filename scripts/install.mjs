// Lets `npm run demo` and `npm test` work on a new clone. The flags undo those of an outer
// `npm install -g`, which runs the build without the development dependencies.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const { dependencies, devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const names = Object.keys({ ...dependencies, ...devDependencies });

if (names.some((name) => !existsSync(`node_modules/${name}/package.json`))) {
  const command = existsSync('package-lock.json') ? 'ci' : 'install';
  const local = ['--global=false', '--location=project', '--dry-run=false', `--prefix=${process.cwd()}`];
  execFileSync('npm', [command, '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', ...local], {
    stdio: ['ignore', 2, 2],
  });
}
