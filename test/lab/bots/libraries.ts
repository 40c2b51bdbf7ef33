import { spawnSync } from 'node:child_process';
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { STAGE_TOKEN } from '../../support/stage.js';
import { API_NAME } from '../lab.js';
import { LabBot } from './lab-bot.js';

const PYTHON = '/usr/bin/python3';

export const pythonObstacle =
  spawnSync(PYTHON, ['-c', 'import importlib.util as u; exit(not u.find_spec("telegram"))']).status === 0
    ? null
    : "it needs Debian's python3-python-telegram-bot";

if (pythonObstacle && process.env.LAB_REQUIRED) throw new Error(`No Python bot can run: ${pythonObstacle}`);

/** Also tells the lab's netdiag that a bot polls, and where its pid is. */
function start(lab, command, env) {
  const pidFile = join(lab.folder, 'bot.pid');
  lab.config.bot = { mode: 'polling', pid_file: pidFile, ...lab.config.bot };
  const common = {
    HOME: lab.folder,
    BOT_TOKEN: STAGE_TOKEN,
    API_ROOT: `https://${API_NAME}`,
    PID_FILE: pidFile,
  };
  return new LabBot(lab, command, { ...common, ...env }).start();
}

/** grammY ignores proxy variables. With BOT_FETCH=1 it uses Node's own fetch, which obeys NODE_USE_ENV_PROXY. */
export async function startGrammy(lab, { env = {}, node = process.execPath } = {}) {
  // One file, which the lab's user can read wherever the checkout is.
  const outfile = join(lab.folder, 'grammy-bot.mjs');
  if (!existsSync(outfile))
    await build({
      entryPoints: [join(import.meta.dirname, 'grammy-bot.mjs')],
      outfile,
      bundle: true,
      keepNames: true,
      platform: 'node',
      format: 'esm',
      banner: {
        js: "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);",
      },
    });
  return start(lab, [node, outfile], { NODE_EXTRA_CA_CERTS: lab.caFile, ...env });
}

export function startPython(lab, { env = {} } = {}) {
  const script = join(lab.folder, 'python-bot.py');
  cpSync(join(import.meta.dirname, 'python-bot.py'), script);
  return start(lab, [PYTHON, script], { SSL_CERT_FILE: lab.caFile, ...env });
}
