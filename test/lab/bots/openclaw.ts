import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { STAGE_CHAT, STAGE_TOKEN } from '../../support/stage.js';
import { addTool } from '../cure.js';
import { API_NAME } from '../lab.js';
import { LabBot } from './lab-bot.js';
import { MODEL_URL, serveModel } from './model.js';

/** A folder with Node 24 in `bin/` and OpenClaw in `node_modules/`. */
const PREFIX = process.env.OPENCLAW_LAB ?? '';
export const OPENCLAW_NODE = join(PREFIX, 'bin/node');
const OPENCLAW = [OPENCLAW_NODE, join(PREFIX, 'node_modules/openclaw/openclaw.mjs')];
export const GATEWAY_PORT = 18789;
const START_MS = 180_000;

export const openclawObstacle = PREFIX ? null : 'OPENCLAW_LAB is not set';

const QUIET = { OPENCLAW_NO_AUTO_UPDATE: '1', DO_NOT_TRACK: '1', OPENCLAW_DISABLE_BONJOUR: '1' };

function settings(state, telegram) {
  return {
    gateway: {
      mode: 'local',
      bind: 'loopback',
      port: GATEWAY_PORT,
      auth: { mode: 'token', token: 'lab-gateway' },
    },
    update: { checkOnStart: false },
    telemetry: { enabled: false },
    discovery: { mdns: { mode: 'off' } },
    // By default, all labs would share one file in /tmp.
    logging: { file: join(state, 'gateway.log') },
    agents: { defaults: { model: { primary: 'lab/mock' }, skipBootstrap: true } },
    models: {
      catalogRefresh: { enabled: false },
      providers: {
        lab: {
          baseUrl: MODEL_URL,
          apiKey: 'lab-key',
          api: 'openai-completions',
          models: [{ id: 'mock', name: 'mock' }],
        },
      },
    },
    channels: {
      telegram: {
        enabled: true,
        apiRoot: `https://${API_NAME}`,
        botToken: STAGE_TOKEN,
        dmPolicy: 'allowlist',
        allowFrom: [STAGE_CHAT],
        ...telegram,
      },
    },
  };
}

class LabGateway extends LabBot {
  /** The gateway's own, which need not be that of the process that was started. Null with no lock file. */
  get pid() {
    const lock = join(this.state, `tmp/openclaw-${this.lab.user.length ? 65534 : 0}/gateway.state.lock`);
    try {
      // While it loads, it takes the same lock for a moment in another role.
      const { pid, role = 'gateway' } = JSON.parse(readFileSync(lock, 'utf8'));
      return role === 'gateway' ? pid : null;
    } catch {
      return null;
    }
  }

  log() {
    const file = join(this.state, 'gateway.log');
    return existsSync(file) ? readFileSync(file, 'utf8') : '';
  }

  /** Runs `act`, and waits for one more line with `text` in the log than there was. */
  async logs(text, act = () => {}) {
    const count = () => this.log().split(text).length;
    const before = count();
    await act();
    await this.until(() => count() > before, START_MS);
  }

  /** Once the gateway is ready, whether or not it can reach the API. */
  async start() {
    await this.logs('gateway ready', () => this.launch());
    return this;
  }
}

/**
 * The real gateway, not yet started, with a model. `telegram` goes into its `channels.telegram`. The lab's netdiag
 * is pointed at its config, and the commands of a fix find `openclaw`.
 */
export async function installOpenClaw(lab, { env = {}, profile = '', telegram = {} } = {}) {
  const state = join(lab.folder, profile ? `.openclaw-${profile}` : '.openclaw');
  const configPath = join(state, 'openclaw.json');
  mkdirSync(state);
  writeFileSync(configPath, JSON.stringify(settings(state, telegram), null, 2));
  if (lab.user.length > 0) await lab.in('host', `chown -R 65534:65534 ${state}`);
  // It looks this name up at every start.
  lab.writeHostFile('hosts', '127.0.0.1 localhost clawhub.ai\n');
  // Its first run finishes the installation, which only the package's owner may do.
  await lab.in('host', `HOME=$(mktemp -dp ${lab.folder}) ${OPENCLAW.join(' ')} --version`);
  lab.config.openclaw = { config_path: configPath };
  const variables = { ...QUIET, HOME: lab.folder, TMPDIR: lab.folder, NODE_EXTRA_CA_CERTS: lab.caFile };
  const assignments = Object.entries(variables).map(([name, value]) => `${name}=${value}`);
  addTool(lab, 'openclaw', `exec env ${assignments.join(' ')} ${OPENCLAW.join(' ')} "$@"`);
  const command = [...OPENCLAW, ...(profile ? ['--profile', profile] : []), 'gateway', 'run'];
  const gateway = new LabGateway(lab, command, { ...variables, ...env });
  return Object.assign(gateway, { state, configPath, model: await serveModel(lab) });
}

export async function startOpenClaw(lab, options = {}) {
  return (await installOpenClaw(lab, options)).start();
}
