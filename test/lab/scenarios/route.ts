import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { nodeWorks } from '../cure.js';
import * as fault from '../faults.js';
import { API_NAME } from '../lab.js';
import { DEAD_PROXY, LOCAL_PROXY, startHollowProxy } from '../proxies.js';
import { both, viaProxy } from '../staging.js';
import { API, API_SPARE, API_V6, PROXY } from '../topology.js';

const { GET_ME, TIMED_OUT } = fault;

const dropIpv6Route = (lab) => lab.in('host', 'ip -6 route delete default');
/** A plain Node client, which gives each address but the last 250 ms. */
const NODE_GIVES_UP = [
  `${GET_ME} -m 5; ${process.execPath} -e "require('net').connect(443, '${API_NAME}').on('error', (e) => console.log(e.code)).unref()"`,
  /"ok":true.*ETIMEDOUT/s,
];
const realBots = () => import('../bots/libraries.js');

export const SCENARIOS = [
  {
    name: 'ipv6-dropped',
    cause: 'ipv6_broken',
    status: 'degraded',
    addresses: [API, API_V6],
    stage: fault.breakIpv6,
    seen: [`${GET_ME} -6`, TIMED_OUT],
    says: /ipv4first/,
  },
  {
    name: 'ipv6-dies-after-connect',
    cause: 'ipv6_broken',
    status: 'down',
    addresses: [API, API_V6],
    stage: (lab) => lab.filter('provider', 'meta nfproto ipv6 meta length > 200 drop'),
    seen: [`${GET_ME} -6`, TIMED_OUT],
  },
  {
    name: 'one-address-dead',
    cause: 'address_unreachable',
    status: 'degraded',
    addresses: [API, API_SPARE],
    stage: fault.blockApi,
    seen: [`curl https://${API}/`, TIMED_OUT],
    says: new RegExp(`echo '${API_SPARE} `),
    cure: {
      by: [/etc.hosts/],
      client: `[ $(getent ahosts ${API_NAME} | grep -c ${API}) = 0 ] && ${GET_ME} -f`,
    },
  },
  {
    name: 'only-ipv6-works',
    cause: 'address_unreachable',
    status: 'degraded',
    addresses: [API, API_V6],
    stage: fault.blockApi,
    seen: [`${GET_ME} -4`, TIMED_OUT],
    says: /Keep IPv6 on/,
  },
  {
    name: 'far-away-without-ipv6',
    cause: 'slow_connect',
    status: 'down',
    addresses: [API, API_V6],
    delayMs: 170,
    stage: dropIpv6Route,
    seen: NODE_GIVES_UP,
    says: /attempt-timeout/,
    async after(lab, { expect, verdict }) {
      const [, options] = /NODE_OPTIONS=(\S+)/.exec(verdict.fix[0]);
      expect(await lab.look(`${nodeWorks(lab, options)} && echo works`)).toContain('works');
    },
  },
  {
    name: 'proxy-not-running',
    cause: 'proxy_failure',
    status: 'down',
    stage: viaProxy(fault.HTTP_PROXY),
    seen: [`${GET_ME} -x ${fault.HTTP_PROXY}`, /Couldn't connect|refused/],
    says: /is unreachable/,
  },
  {
    name: 'proxy-wrong-password',
    cause: 'proxy_failure',
    status: 'down',
    stage: both((lab) => fault.startHttpProxy(lab), viaProxy(`http://user:not-the-password@${PROXY}:8888`)),
    seen: [`${GET_ME} -x http://user:not-the-password@${PROXY}:8888`, /40[17]/],
    says: /refuses the login/,
  },
  {
    name: 'socks-wrong-password',
    cause: 'proxy_failure',
    status: 'down',
    stage: both(fault.startSocksProxy, viaProxy(`socks5://user:not-the-password@${PROXY}:1080`)),
    seen: [`${GET_ME} -x socks5h://user:not-the-password@${PROXY}:1080`, /rejected/],
    says: /refuses the login/,
  },
  {
    name: 'proxy-speaks-socks',
    cause: 'proxy_failure',
    status: 'down',
    stage: both(fault.startSocksProxy, viaProxy(`http://${PROXY}:1080`)),
    seen: [`${GET_ME} -x http://${PROXY}:1080`, /abort|reset/i],
    says: /another protocol/,
    cure: {},
  },
  {
    name: 'proxy-forbids-target',
    cause: 'proxy_failure',
    status: 'down',
    stage: both((lab) => fault.startHttpProxy(lab, ['ConnectPort 563']), viaProxy(fault.HTTP_PROXY)),
    seen: [`${GET_ME} -x ${fault.HTTP_PROXY}`, /403/],
    says: /refuses the target/,
  },
  {
    name: 'tunnel-carries-nothing',
    cause: 'proxy_failure',
    status: 'down',
    stage: both((lab) => startHollowProxy(lab), viaProxy(LOCAL_PROXY)),
    seen: [`${GET_ME} -x ${LOCAL_PROXY}`, TIMED_OUT],
    says: /nothing passes through it/,
  },
  {
    name: 'tunnel-closes-while-direct-is-blocked',
    cause: 'proxy_failure',
    status: 'down',
    stage: both(
      (lab) => startHollowProxy(lab, (socket) => socket.end()),
      (lab) => fault.blockApi(lab, 'reject with tcp reset'),
      viaProxy(LOCAL_PROXY),
    ),
    seen: [`${GET_ME} -x ${LOCAL_PROXY}`, /SSL|TLS/],
    says: /another node/,
  },
  {
    name: 'dead-proxy-in-the-shell-of-an-unseen-bot',
    cause: 'proxy_failure',
    status: 'degraded',
    stage(lab) {
      lab.config.bot = { mode: 'polling' };
      lab.env.HTTPS_PROXY = DEAD_PROXY;
    },
    seen: [`${GET_ME} -x ${DEAD_PROXY}`, /Couldn't connect|refused/],
    says: /this shell's HTTPS_PROXY.*environment was not seen/,
  },
  {
    name: 'bot-lacks-the-root',
    cause: 'bot_environment',
    status: 'down',
    stage(lab) {
      // It keeps trying, as a bot does that does not end on a failed poll.
      const script = `setInterval(() => fetch('https://${API_NAME}/').catch(() => {}), 30_000)`;
      const { child } = lab.start('host', [...lab.user, process.execPath, '-e', script]);
      const pidFile = join(lab.folder, 'bot.pid');
      writeFileSync(pidFile, String(child.pid));
      lab.config.bot = { mode: 'polling', pid_file: pidFile, grace_sec: 0 };
    },
    seen: [`command curl -sS https://${API_NAME}/`, /certificate/],
    says: /Set NODE_EXTRA_CA_CERTS=\S+root.pem in/,
  },
  {
    name: 'no-ipv4-route',
    addresses: [API, API_V6],
    stage: (lab) => lab.in('host', 'ip route delete default'),
    seen: [`${GET_ME} -4; ${GET_ME} -6`, /"ok":true.*connect/s],
    says: /no IPv4 route/,
  },
  {
    name: 'ipv6-broken-behind-ipv4',
    addresses: [API, API_V6],
    async stage(lab) {
      // With only a private IPv6 address of its own, the C library puts IPv4 first.
      await lab.in('host', 'ip address delete 2001:db8:1::2/64 dev eth0; ip address add fd00::2/64 dev eth0');
      await lab.in('host', 'ip -6 route replace default via 2001:db8:1::1 dev eth0 onlink');
      await fault.breakIpv6(lab);
    },
    seen: [
      `getent ahosts ${API_NAME} | head -1; ${GET_ME} -6`,
      new RegExp(`^${API} .*timeout|^${API} .*timed out`, 'is'),
    ],
  },
  {
    name: 'python-far-away',
    addresses: [API, API_V6],
    delayMs: 150,
    async stage(lab) {
      const { pythonObstacle, startPython } = await realBots();
      await dropIpv6Route(lab);
      if (pythonObstacle) lab.config.bot = { runtime: 'other' };
      else await (await startPython(lab)).answers();
    },
    seen: NODE_GIVES_UP,
  },
  {
    name: 'openclaw-far-away',
    addresses: [API, API_V6],
    delayMs: 200,
    stage(lab) {
      fault.useOpenClaw(lab);
      // Well past its timer of 300 ms, where the distance alone would count as a fault.
      lab.config.diagnostics = { latency_anomaly_threshold_ms: 4000 };
      return dropIpv6Route(lab);
    },
    seen: NODE_GIVES_UP,
    says: /falling back to IPv4 alone/,
  },
  {
    name: 'openclaw-at-its-fallback-address',
    stage(lab) {
      fault.useOpenClaw(lab);
      lab.config.network = { fallback_addresses: [API_SPARE] };
      return fault.blockApi(lab);
    },
    seen: [GET_ME, TIMED_OUT],
    says: /only at its fallback address 203.0.113.11/,
  },
  {
    name: 'openclaw-does-not-fall-back-after-a-refusal',
    cause: 'ip_blocked',
    status: 'down',
    stage(lab) {
      fault.useOpenClaw(lab);
      lab.config.network = { fallback_addresses: [API_SPARE] };
      return fault.blockApi(lab, 'reject with tcp reset');
    },
    seen: [GET_ME, /Couldn't connect|refused/],
  },
  {
    name: 'mac-service-kept-from-the-lan',
    cause: 'local_network_denied',
    status: 'down',
    says: /Local Network/,
  },
];
