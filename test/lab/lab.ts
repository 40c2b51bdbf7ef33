import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { BotApiStandIn } from '../../src/demo/bot-api.js';
import { DnsStandIn } from '../../src/demo/dns-server.js';
import { eventually, ROOT, readRecords, writeConfig } from '../support/command.js';
import { mergeConfigs, STAGE_CHAT, STAGE_TOKEN } from '../support/stage.js';
import { createPublicAuthority } from './public-authority.js';
import {
  API,
  API_SPARE,
  API_V6,
  CONTROL,
  DOH,
  GATEWAY,
  PROVIDER_DNS,
  PUBLIC_DNS,
  Topology,
} from './topology.js';

export const API_NAME = 'api.lab.test';
export const CONTROL_NAME = 'control.lab.test';
export const API_URL = `https://${API_NAME}/bot${STAGE_TOKEN}`;
export const STAGED_TTL = 137;

const AS_NOBODY = ['setpriv', '--reuid=65534', '--regid=65534', '--clear-groups'];
/** Through `env`, because setpriv itself can still start a Node that the user cannot read. */
const canDropRoot = () =>
  spawnSync(AS_NOBODY[0], [...AS_NOBODY.slice(1), 'env', process.execPath, '-e', '0']).status === 0;

/** Hands a socket that listens in a namespace to this process, where the stand-ins live. */
const HAND_OVER = `const server = require('net').createServer().listen(+process.argv[2], process.argv[1],
  () => process.send('listening', server, () => server.close(() => process.disconnect())));`;

/** Four namespaces with real routers and resolvers, and the stand-ins on the far side. */
export class Lab extends Topology {
  servers = [];
  resolvers = new Map();
  /** What a scenario adds to the config, the environment and the command line. */
  config = {};
  env = {};
  wrapper = [];
  /** A script that root runs in netdiag's own mount namespace, just before it starts. */
  prelude = '';
  /** The names of the stand-in tools that a fix's commands find. */
  tools = new Set();

  async open({ addresses = [API], delayMs = 0 } = {}) {
    await this.build({ delayMs });
    this.authority = await createPublicAuthority('Lab');
    this.caFile = join(this.folder, 'root.pem');
    writeFileSync(this.caFile, this.authority.root);
    const certificate = await this.issue([API_NAME, CONTROL_NAME, DOH]);

    this.api = new BotApiStandIn(certificate);
    this.bot = this.api.addBot(STAGE_TOKEN, [STAGE_CHAT]);
    this.control = new BotApiStandIn(certificate);
    this.doh = new DnsStandIn();
    this.doh.zone.set(API_NAME, addresses);
    const dohServer = createServer(certificate, async (request, response) => {
      const answer = this.doh.answer(Buffer.concat(await request.toArray().catch(() => [])));
      response.writeHead(200, { 'content-type': 'application/dns-message' }).end(answer);
    });
    await Promise.all([
      ...[API, API_SPARE, API_V6].map((address) => this.serve(this.api.server, address)),
      this.serve(this.control.server, CONTROL),
      this.serve(dohServer, DOH),
      this.setZone(PROVIDER_DNS, addresses),
      this.setZone(PUBLIC_DNS, addresses),
      this.startResolver('gateway', GATEWAY, [`--server=${PROVIDER_DNS}`]),
    ]);

    // A copy that an unprivileged user can read, wherever the checkout is.
    cpSync(join(ROOT, 'dist'), join(this.folder, 'dist'), { recursive: true });
    writeFileSync(join(this.folder, 'package.json'), '{"type":"module"}');
    this.user = canDropRoot() ? AS_NOBODY : [];
    return this;
  }

  issue(names, validity = {}) {
    return this.authority.issue(names, validity);
  }

  async serve(server, address, port = 443, role = 'far') {
    const { child, ended } = this.start(role, [process.execPath, '-e', HAND_OVER, address, String(port)], {
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    });
    const [, listener] = await once(child, 'message');
    const sockets = new Set();
    listener.on('connection', (socket) => {
      sockets.add(socket.on('error', () => {}).on('close', () => sockets.delete(socket)));
      server.emit('connection', socket.setNoDelay());
    });
    this.servers.push({ listener, sockets });
    await ended;
  }

  async startResolver(role, address, options) {
    await this.stopResolver(address);
    const common = [
      '--no-daemon',
      '--conf-file=/dev/null',
      '--no-resolv',
      '--no-hosts',
      '--cache-size=0',
      '--bind-interfaces',
    ];
    const resolver = this.start(role, ['dnsmasq', ...common, `--listen-address=${address}`, ...options]);
    this.resolvers.set(address, resolver);
    await eventually(() => resolver.output.stderr.includes('started'));
  }

  async stopResolver(address) {
    this.resolvers.get(address)?.child.kill('SIGKILL');
    await this.resolvers.get(address)?.ended;
  }

  /** Makes a dnsmasq answer with these addresses for the API name; with none, "no such name". */
  setZone(resolver, addresses) {
    const records = [...addresses.map((address) => `${API_NAME},${address}`), `${CONTROL_NAME},${CONTROL}`];
    const options = [
      '--local=/test/',
      `--local-ttl=${STAGED_TTL}`,
      ...records.map((record) => `--host-record=${record}`),
    ];
    return this.startResolver(resolver === GATEWAY ? 'gateway' : 'far', resolver, options);
  }

  /** Adds nftables rules to what a router forwards (or to another hook). */
  filter(role, rules, hook = 'type filter hook forward priority 0') {
    const chain = `chain_${hook.split(' ')[3]}`;
    return this.in(
      role,
      `nft -f - <<'END'\ntable inet faults { chain ${chain} { ${hook}; ${[rules].flat().join('; ')}; }\n}\nEND`,
    );
  }

  unfilter(role) {
    return this.in(role, 'nft delete table inet faults');
  }

  /** Looks at the fault from the host with ordinary tools. Returns all that they print. */
  async look(script) {
    const curl = `curl() { command curl -sS --noproxy '' --cacert ${this.caFile} -m 2 "$@"; }`;
    const { stdout, stderr } = await this.start('host', [
      'sh',
      '-c',
      `${curl}; dig() { command dig +time=1 +tries=1 "$@"; }; ${script}`,
    ]).ended;
    return stdout + stderr;
  }

  writeConfig() {
    const network = {
      telegram_api_host: API_NAME,
      ca_file: this.caFile,
      public_dns_resolvers: [PUBLIC_DNS],
      doh_resolvers: [`https://${DOH}/dns-query`],
      control_urls: [`https://${CONTROL_NAME}/`],
    };
    return writeConfig(
      this.folder,
      mergeConfigs(
        { telegram: { bot_token: STAGE_TOKEN, personal_chat_id: STAGE_CHAT }, network },
        this.config,
      ),
    );
  }

  get bundle() {
    return join(this.folder, 'dist/netdiag.js');
  }

  /** The built command on the host, without root. */
  netdiag(args) {
    const command = [...this.user, ...this.wrapper, process.execPath, this.bundle, ...args];
    const { PATH, ...env } = this.env;
    const withPath = PATH
      ? [...this.user, 'env', `PATH=${PATH}`, ...command.slice(this.user.length)]
      : command;
    const prepared = this.prelude
      ? ['sh', '-ec', `${this.prelude}\nexec "$@"`, 'prelude', ...withPath]
      : withPath;
    return this.start('host', prepared, { cwd: this.folder, env: { HOME: this.folder, ...env } });
  }

  async check(args = []) {
    const started = performance.now();
    const { code, stdout, stderr } = await this.netdiag([
      'check',
      '--json',
      '--config',
      this.writeConfig(),
      ...args,
    ]).ended;
    if (stdout === '') throw new Error(`check printed nothing: ${stderr}`);
    return { code, verdict: JSON.parse(stdout), seconds: (performance.now() - started) / 1000 };
  }

  run() {
    return this.netdiag(['run', '--config', this.writeConfig()]);
  }

  records(event = undefined) {
    return readRecords(this.folder, event);
  }

  record(event, accepts = (_record) => true) {
    return eventually(() => this.records(event).find(accepts), 60_000);
  }

  async close() {
    for (const { listener, sockets } of this.servers) {
      listener.close();
      for (const socket of sockets) socket.destroy();
    }
    this.doh?.close();
    await this.destroy();
    rmSync(this.folder, { recursive: true, force: true });
  }
}

export async function withLab(options, work) {
  const folder = mkdtempSync(join(tmpdir(), 'netdiag-lab-'));
  chmodSync(folder, 0o777);
  const lab = new Lab(folder);
  try {
    return await work(await lab.open(options));
  } finally {
    await lab.close();
  }
}
