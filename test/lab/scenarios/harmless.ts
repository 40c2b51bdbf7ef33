import { setTimeout as sleep } from 'node:timers/promises';
import * as fault from '../faults.js';
import { API_NAME } from '../lab.js';
import { API, API_SPARE, API_V6, CONTROL, DOH, GATEWAY, PROVIDER_DNS, PUBLIC_DNS } from '../topology.js';

const { GET_ME, TIMED_OUT } = fault;
const WORKS = /"ok":true/;
const FAKE_IP = '198.18.0.7';

const connectAtOnce = (count) =>
  `${process.execPath} -e "for (let i = 0; i < ${count}; i++) {
    const socket = require('net').connect(443, '${API}');
    setTimeout(() => console.log(socket.readyState === 'open' && !socket.destroyed ? 'connected' : 'failed', socket.destroy().destroyed), 500);
    socket.on('error', () => {});
  }"`;

const nextClientWorks = async (lab, { expect }) => expect(await lab.look(GET_ME)).toMatch(WORKS);

/** Oddities that must raise no alarm. `says` is looked for in the notes. */
export const SCENARIOS = [
  {
    name: 'healthy',
    addresses: [API, API_V6],
    stage() {},
    seen: [GET_ME, WORKS],
    async after(lab, { expect }) {
      const count = await fault.countConnections(lab);
      const before = await count();
      await lab.check();
      expect((await count()) - before).toSatisfy((opened) => opened > 4 && opened <= 16);
    },
  },
  {
    name: 'router-limits-syns',
    stage: fault.limitSyns,
    seen: [`${connectAtOnce(12)}; sleep 0.5`, /^(?=.*connected)(?=.*failed)/s],
    // The controls pass the same router, and a busy CPU can bunch one of them with a burst to the API.
    after: (_lab, { expect, verdict }) => expect(verdict.observations.tcp.retransmitted).toBeLessThan(2),
  },
  {
    name: 'server-limits-new-connections',
    stage: (lab) => fault.limitConnections(lab, 'limit rate over 2/second burst 6 packets'),
    seen: [`${connectAtOnce(12)}; sleep 3`, /^(?=.*connected)(?=.*failed)/s],
    says: /a firewall limits them/,
    after: nextClientWorks,
  },
  {
    name: 'server-limits-open-connections',
    stage: (lab) => fault.limitConnections(lab, 'ct count over 3'),
    seen: [connectAtOnce(12), /^(?=.*connected)(?=.*failed)/s],
    after: nextClientWorks,
  },
  {
    name: 'one-percent-loss-and-jitter',
    delayMs: '25+20',
    stage: (lab) => fault.loseEachWay(lab, 1),
    seen: [`ping -q -c600 -i0.002 -l50 -W0.2 ${API}`, / (?!0%)[\d.]+% packet loss/],
    isRandom: true,
  },
  {
    name: 'one-lookup-is-slow',
    async stage(lab) {
      lab.writeHostFile('resolv.conf', `nameserver ${GATEWAY}\noptions timeout:2\n`);
      // Only the C library sets the AD bit, and only when told to, so its first queries alone are lost.
      lab.env.RES_OPTIONS = 'trust-ad';
      await lab.filter(
        'gateway',
        'udp dport 53 @th,90,1 1 numgen inc mod 1000 < 2 counter drop',
        'type filter hook input priority 0',
      );
    },
    seen: [`dig +short +noadflag ${API_NAME}`, new RegExp(API)],
    after: async (lab, { expect }) =>
      expect(await lab.in('gateway', 'nft list table inet faults')).toMatch(/packets [12] /),
  },
  {
    name: 'telegram-thinks-before-a-large-answer',
    stage(lab) {
      lab.api.intercept = ({ method }) => (method === 'getForumTopicIconStickers' ? sleep(4000) : undefined);
    },
    seen: [`${fault.DOWNLOAD} -m 1`, /timed out.* with 0 bytes/],
    after: (_lab, { expect, verdict }) =>
      expect(verdict.observations.transfers.download.outcome).toBe('complete'),
  },
  {
    name: 'default-route-without-gateway',
    async stage(lab) {
      await lab.in('gateway', 'sysctl -qw net.ipv4.conf.lan.proxy_arp=1 net.ipv4.neigh.lan.proxy_delay=0');
      await lab.in('host', 'ip route replace default dev eth0 scope link');
    },
    seen: ['ip route', /default dev eth0 scope link/],
    after: (_lab, { expect, verdict }) =>
      expect(verdict.observations.host).toMatchObject({ interface: 'eth0', gateway: null }),
  },
  {
    name: 'healthy-across-an-ocean',
    addresses: [API, API_V6],
    delayMs: 60,
    stage() {},
    seen: [`ping -c1 ${API}`, /time=1\d\d /],
  },
  {
    name: 'no-token',
    stage(lab) {
      lab.config.telegram = { bot_token: '' };
    },
    seen: [`curl https://${API_NAME}/`, /302/],
    says: /no bot token/,
  },
  {
    name: 'icmp-filtered',
    stage: fault.filterIcmp,
    seen: [`ping -c1 -W0.5 ${API}`, /100% packet loss/],
    says: /ICMP is filtered/,
  },
  {
    name: 'icmp-lossy',
    stage: (lab) => lab.filter('provider', 'icmp type echo-request numgen inc mod 2 == 0 drop'),
    seen: [`ping -c4 -i0.01 -W0.3 ${API}`, /50% packet loss/],
  },
  {
    name: 'small-mtu',
    stage: (lab) => fault.narrowLink(lab, 1380),
    seen: [`ping -c1 -Mdo -s1400 ${API}; ip route flush cache`, /mtu ?= ?1380/],
    says: /MTU is 1380/,
  },
  {
    name: 'black-hole-with-mss-clamping',
    async stage(lab) {
      await fault.blackHole(lab, 1380);
      await lab.filter('gateway', 'tcp flags syn tcp option maxseg size set 1340');
    },
    seen: [`ping -c1 -W0.5 -Mdo -s1400 ${API}`, /0 received, 100%/],
  },
  {
    name: 'no-ipv6-route',
    addresses: [API, API_V6],
    stage: (lab) => lab.in('host', 'ip -6 route delete default'),
    seen: [`ping -c1 ${API_V6}`, /unreachable/],
    says: /no IPv6 route/,
  },
  {
    name: 'public-resolvers-blocked',
    stage: (lab) => lab.filter('provider', `ip daddr { ${PUBLIC_DNS}, ${DOH} } drop`),
    seen: [`dig @${PUBLIC_DNS} ${API_NAME}`, TIMED_OUT],
    says: new RegExp(`${PUBLIC_DNS} is silent`),
  },
  {
    name: 'control-blocked',
    stage: (lab) => lab.filter('provider', `ip daddr ${CONTROL} drop`),
    seen: [`curl https://${CONTROL}/`, TIMED_OUT],
    says: /control .* is unreachable/,
  },
  {
    name: 'resolvers-differ',
    stage: (lab) => lab.setZone(PUBLIC_DNS, [API_SPARE]),
    seen: [`dig +short @${PUBLIC_DNS} ${API_NAME}`, new RegExp(API_SPARE)],
  },
  {
    name: 'hosts-entry-works',
    stage: (lab) => lab.writeHostFile('hosts', `${API_SPARE} ${API_NAME}\n`),
    seen: [`getent hosts ${API_NAME}`, new RegExp(API_SPARE)],
    says: /\/etc\/hosts pins/,
  },
  {
    name: 'fake-ip-tunnel',
    async stage(lab) {
      await lab.setZone(PROVIDER_DNS, [FAKE_IP]);
      await lab.filter(
        'gateway',
        `ip daddr ${FAKE_IP} dnat ip to ${API}`,
        'type nat hook prerouting priority -100',
      );
    },
    seen: [`dig +short ${API_NAME}`, new RegExp(FAKE_IP)],
    says: /fake-IP/,
  },
  {
    name: 'socks-gets-around-block',
    async stage(lab) {
      await Promise.all([fault.startSocksProxy(lab), fault.blockApi(lab)]);
      lab.config.network = { proxy_url: fault.SOCKS_PROXY };
    },
    seen: [GET_ME, TIMED_OUT],
    says: /gets around it/,
  },
  {
    name: 'proxy-only-in-the-shell',
    async stage(lab) {
      await Promise.all([fault.startHttpProxy(lab), fault.blockApi(lab)]);
      lab.env.HTTPS_PROXY = fault.HTTP_PROXY;
    },
    seen: [GET_ME, TIMED_OUT],
    says: /HTTPS_PROXY.*service/,
  },
  {
    name: 'no-ping',
    stage(lab) {
      lab.env.PATH = lab.folder;
    },
    seen: [(lab) => `PATH=${lab.folder} ping`, /not found/],
    says: /ping is not installed/,
  },
  {
    name: 'openclaw-prefers-ipv4',
    addresses: [API, API_V6],
    stage(lab) {
      fault.useOpenClaw(lab, { network: { dnsResultOrder: 'ipv4first' } });
      return fault.breakIpv6(lab);
    },
    seen: [`${GET_ME} -6`, TIMED_OUT],
    says: /already keep it on IPv4/,
  },
];
