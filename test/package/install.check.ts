import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFolder } from '../support/command.js';

const CONSUMER = `
import { type Config, type Summary, type Verdict, check, createWorker, diagnose, loadConfig } from 'netdiag';

export async function use(config: Config = loadConfig()): Promise<[Summary, Verdict]> {
  const worker = createWorker(config).on('incident_closed', ({ cause, duration_ms }) => [cause?.length, duration_ms.toFixed()]);
  // @ts-expect-error No such event.
  worker.on('nonsense', () => {});
  // @ts-expect-error The interval is a number.
  config.intervals_sec.ping.toUpperCase();
  return [await worker.stop(), diagnose((await check({ network: { api_port: 1 } })).observations)];
}
`;

/** Without the settings of the npm that runs this test. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_(?!config_(registry|cafile))/.test(name)),
);
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env: { ...env, TMPDIR: cwd }, encoding: 'utf8', stdio: 'pipe' });

/** A repository of the files as they are now, with nothing installed or built. */
function freshClone() {
  const clone = scratchFolder();
  const files = run(ROOT, 'git', 'ls-files', '--cached', '--others', '--exclude-standard').trim().split('\n');
  for (const file of files.filter((name) => existsSync(join(ROOT, name))))
    cpSync(join(ROOT, file), join(clone, file));
  run(clone, 'git', 'init', '-q');
  run(clone, 'git', 'add', '-A');
  run(clone, 'git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '-qm', 'test');
  return clone;
}

function packed() {
  const clone = freshClone();
  run(clone, 'npm', 'pack');
  return join(
    clone,
    readdirSync(clone).find((name) => name.endsWith('.tgz')),
  );
}

test.for([
  ['npm pack', packed],
  ['a git URL', () => `git+file://${freshClone()}`],
])('installed from %s, the demo runs and the exports import, with types', ([, source]) => {
  const project = join(scratchFolder(), 'a project');
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{"type":"module"}');
  run(project, 'npm', 'install', source());

  expect(run(project, 'node_modules/.bin/netdiag', 'demo')).toMatch(
    /incident closed: dns_failure.*Report: /s,
  );
  const exported = run(
    project,
    process.execPath,
    '-e',
    "import('netdiag').then((netdiag) => console.log(Object.keys(netdiag).join()))",
  );
  expect(exported.trim()).toBe('ConfigError,check,createWorker,diagnose,loadConfig');
  expect(existsSync(join(project, 'node_modules/netdiag/SKILL.md'))).toBe(true);

  writeFileSync(join(project, 'use.ts'), CONSUMER);
  expect(
    run(
      project,
      join(ROOT, 'node_modules/.bin/tsc'),
      '--strict',
      '--noEmit',
      '--module',
      'nodenext',
      'use.ts',
    ),
  ).toBe('');
});

test('installed globally from a git URL, the command runs', () => {
  const prefix = scratchFolder();
  run(
    prefix,
    'npm',
    'install',
    '--global',
    '--install-links',
    '--prefix',
    prefix,
    `git+file://${freshClone()}`,
  );
  expect(run(prefix, 'bin/netdiag', '--help')).toContain('netdiag check');
});
