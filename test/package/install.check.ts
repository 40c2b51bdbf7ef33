import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, test } from 'vitest';
import { ROOT } from '../support/command.js';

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
const scratch = mkdtempSync(join(tmpdir(), 'netdiag-package-'));
const clone = join(scratch, 'clone');

async function run(cwd, command, ...args) {
  return (await promisify(execFile)(command, args, { cwd, env: { ...env, TMPDIR: scratch } })).stdout.trim();
}

// A repository of the files as they are now, with nothing installed or built.
beforeAll(async () => {
  const files = await run(ROOT, 'git', 'ls-files', '--cached', '--others', '--exclude-standard');
  for (const file of files.split('\n').filter((name) => existsSync(join(ROOT, name))))
    cpSync(join(ROOT, file), join(clone, file));
  await run(clone, 'git', 'init', '-q');
  await run(clone, 'git', 'add', '-A');
  await run(
    clone,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.invalid',
    'commit',
    '-qm',
    'test',
  );
});

afterAll(() => rmSync(scratch, { recursive: true, force: true }), 60_000);

test.concurrent.for([
  ['npm pack', async () => join(clone, await run(clone, 'npm', 'pack', '--silent'))],
  ['a git URL', () => `git+file://${clone}`],
])(
  'installed from %s, the demo runs and the exports import, with types',
  async ([name, source], { expect }) => {
    const project = join(scratch, name);
    mkdirSync(project);
    writeFileSync(join(project, 'package.json'), '{"type":"module"}');
    await run(project, 'npm', 'install', await source());

    expect(await run(project, 'node_modules/.bin/netdiag', 'demo')).toMatch(
      /incident closed: dns_failure.*Report: /s,
    );
    const listExports = "import('netdiag').then((netdiag) => console.log(Object.keys(netdiag).join()))";
    expect(await run(project, process.execPath, '-e', listExports)).toBe(
      'ConfigError,check,createWorker,diagnose,loadConfig',
    );
    expect(existsSync(join(project, 'node_modules/netdiag/SKILL.md'))).toBe(true);

    const megabytes = Number.parseInt(await run(project, 'du', '-sk', 'node_modules'), 10) / 1000;
    expect(megabytes).toBeLessThan(10);
    const licences = readFileSync(join(project, 'node_modules/netdiag/dist/THIRD-PARTY-LICENSES.md'), 'utf8');
    for (const bundled of ['undici', 'pino-roll', 'sonic-boom', 'systeminformation', 'yargs', 'uplot'])
      expect(licences).toMatch(new RegExp(`^## ${bundled} [^#]*copyright`, 'im'));

    writeFileSync(join(project, 'use.ts'), CONSUMER);
    expect(
      await run(
        project,
        join(ROOT, 'node_modules/.bin/tsc'),
        '--strict',
        '--noEmit',
        '--module',
        'nodenext',
        'use.ts',
      ),
    ).toBe('');
  },
);
