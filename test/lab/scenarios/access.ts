import { createServer } from 'node:net';
import { createAuthority, issueCertificate } from '../../../src/demo/certificates.js';
import { eventually } from '../../support/command.js';
import { curlResolvesWithin } from '../cure.js';
import * as fault from '../faults.js';
import { API_NAME, CONTROL_NAME } from '../lab.js';
import { startNginx } from '../nginx.js';
import { both } from '../staging.js';
import { API, API_SPARE, CONTROL, GATEWAY, NOWHERE, PROVIDER_DNS, PUBLIC_DNS } from '../topology.js';

const { GET_ME, TIMED_OUT } = fault;

const OUTPUT = 'type filter hook output priority 0';
const PREROUTING = 'type nat hook prerouting priority -100';
const FAKE_IP = '198.18.0.7';
const DEAD_SERVER = '198.51.100.99';

/** The gateway answers port 80 itself, with these directives of nginx's, and does this to port 443. */
async function takeOverHttp(lab, answer, https = 'reject with tcp reset') {
  await startNginx(lab, 'gateway', `${GATEWAY}:80`, answer);
  await lab.filter('gateway', `meta nfproto ipv4 tcp dport 80 dnat ip to ${GATEWAY}`, PREROUTING);
  await lab.filter('gateway', `tcp dport 443 ${https}`);
}

/** A stub on the host's loopback, which waits this long for a dead server before it asks the gateway. */
async function startStub(lab, address, waitMs) {
  await lab.filter('gateway', `ip daddr ${DEAD_SERVER} drop`);
  const script = `const { createSocket } = require('dgram');
    const stub = createSocket('udp4').on('message', (query, asker) => setTimeout(() => {
      const onward = createSocket('udp4').on('message', (answer) => stub.send(answer, asker.port, asker.address));
      onward.send(query, 53, '${GATEWAY}');
    }, ${waitMs})).bind(53, '${address}', () => console.log('ready'));`;
  const { output } = lab.start('host', [process.execPath, '-e', script]);
  await eventually(() => output.stdout.includes('ready'));
}

export const SCENARIOS = [
  {
    name: 'clock-a-year-ahead',
    cause: 'clock_wrong',
    status: 'down',
    stage(lab) {
      lab.wrapper = ['faketime', '-f', '+400d'];
      lab.env.DONT_FAKE_MONOTONIC = '1';
    },
    seen: [(lab) => `faketime -f +400d curl -sS --cacert ${lab.caFile} https://${CONTROL_NAME}/`, /expired/],
  },
  {
    name: 'stale-hosts-entry',
    cause: 'hosts_override',
    status: 'down',
    stage: (lab) =>
      lab.writeHostFile('hosts', `127.0.0.1 localhost\n${NOWHERE} other.test ${API_NAME.toUpperCase()}`),
    seen: [`getent hosts ${API_NAME}`, new RegExp(NOWHERE)],
    says: new RegExp(NOWHERE),
    cure: { by: [/hosts/] },
    after: async (lab, { expect }) => expect(await lab.look('findmnt /etc/hosts')).toContain('/etc/hosts'),
  },
  {
    name: 'resolver-stopped',
    cause: 'dns_failure',
    status: 'down',
    stage: (lab) => lab.stopResolver(GATEWAY),
    seen: [GET_ME, /Could not resolve/],
    says: new RegExp(PUBLIC_DNS),
    cure: { by: [/nameserver/] },
  },
  {
    name: 'resolver-silent',
    cause: 'dns_failure',
    status: 'down',
    stage: (lab) => lab.filter('gateway', 'iif lan udp dport 53 drop', 'type filter hook input priority 0'),
    seen: [`dig ${API_NAME}`, TIMED_OUT],
  },
  {
    name: 'first-resolver-silent',
    cause: 'dns_slow',
    status: 'degraded',
    stage: (lab) => fault.silenceFirstResolver(lab, 'options timeout:2'),
    seen: [`dig @198.51.100.99 ${API_NAME}`, /no servers/],
    says: /198\.51\.100\.99/,
  },
  {
    name: 'first-resolver-drops',
    cause: 'dns_slow',
    status: 'degraded',
    stage: both(
      (lab) => lab.filter('gateway', 'ip daddr 198.51.100.99 drop'),
      (lab) => fault.silenceFirstResolver(lab),
    ),
    seen: [`dig @198.51.100.99 ${API_NAME}`, TIMED_OUT],
    // Only here is a client's lookup slow every time: the router's "unreachable" may cut the others short.
    cure: { by: [/nameserver/], client: curlResolvesWithin(1.5) },
  },
  {
    // A router says "unreachable" when its search for the host ends, which for some queries is at once.
    name: 'first-resolver-unreachable-at-first',
    cause: 'dns_slow',
    status: 'degraded',
    stage: both(
      (lab) =>
        lab.filter('gateway', [
          'ip daddr 198.51.100.99 udp dport 53 limit rate 1/hour burst 4 packets reject with icmp type host-unreachable',
          'ip daddr 198.51.100.99 drop',
        ]),
      (lab) => fault.silenceFirstResolver(lab, 'options timeout:2'),
    ),
    seen: [`dig +tcp @198.51.100.99 ${API_NAME}`, TIMED_OUT],
    says: /198\.51\.100\.99/,
  },
  {
    name: 'forged-address',
    cause: 'dns_tampering',
    status: 'down',
    stage: (lab) => lab.setZone(PROVIDER_DNS, [NOWHERE]),
    seen: [`dig +short ${API_NAME}`, new RegExp(NOWHERE)],
    says: new RegExp(PUBLIC_DNS),
    cure: { by: [/nameserver/], provedElsewhere: [/hosts/] },
  },
  {
    name: 'forged-no-such-name',
    cause: 'dns_tampering',
    status: 'down',
    stage: (lab) => lab.setZone(PROVIDER_DNS, []),
    seen: [`dig ${API_NAME}`, /NXDOMAIN/],
    cure: { by: [/hosts/], provedElsewhere: [/nameserver/] },
  },
  {
    name: 'port-53-hijacked',
    cause: 'dns_tampering',
    status: 'down',
    async stage(lab) {
      lab.control.useCertificate(await lab.issue([CONTROL_NAME]));
      await lab.setZone(PROVIDER_DNS, [CONTROL]);
      await lab.filter(
        'provider',
        `meta nfproto ipv4 udp dport 53 dnat ip to ${PROVIDER_DNS}`,
        'type nat hook prerouting priority -100',
      );
    },
    seen: [`dig +short @${PUBLIC_DNS} ${API_NAME}`, new RegExp(CONTROL)],
    says: /port 53 is hijacked/,
  },
  {
    name: 'address-dropped',
    cause: 'ip_blocked',
    status: 'down',
    stage: fault.blockApi,
    seen: [`ping -c1 ${API}; ${GET_ME}`, /1 received.*(timed out|timeout)/is],
  },
  {
    name: 'address-rejected-with-fallback',
    cause: 'ip_blocked',
    status: 'down',
    stage(lab) {
      lab.config.network = { fallback_addresses: [API_SPARE] };
      return fault.blockApi(lab, 'reject with tcp reset');
    },
    seen: [GET_ME, /Couldn't connect|refused/],
    says: new RegExp(`echo '${API_SPARE} `),
    cure: { by: [/hosts/] },
  },
  {
    name: 'name-reset',
    cause: 'sni_blocked',
    status: 'down',
    stage: (lab) => fault.blockName(lab, 'REJECT --reject-with tcp-reset'),
    seen: [`curl -k https://${API}/; ${GET_ME}`, /302 Found.*reset/s],
  },
  {
    name: 'name-dropped',
    cause: 'sni_blocked',
    status: 'down',
    stage: (lab) => fault.blockName(lab, 'DROP'),
    seen: [`curl -k https://${API}/; ${GET_ME}`, /302 Found.*(timed out|timeout)/s],
  },
  {
    name: 'inspecting-firewall',
    cause: 'tls_intercepted',
    status: 'down',
    async stage(lab) {
      lab.control.useCertificate(
        await issueCertificate(await createAuthority('Acme Inspection CA'), [API_NAME, CONTROL_NAME]),
      );
      await lab.filter(
        'provider',
        `ip daddr ${API} dnat ip to ${CONTROL}`,
        'type nat hook prerouting priority -100',
      );
    },
    seen: [GET_ME, /issuer certificate/],
    says: /Acme Inspection CA/,
  },
  {
    name: 'another-name',
    cause: 'tls_intercepted',
    status: 'down',
    stage: async (lab) => lab.api.useCertificate(await lab.issue(['portal.lab.test'])),
    seen: [GET_ME, /subject name/],
    says: /portal\.lab\.test/,
  },
  {
    name: 'expired-certificate',
    cause: 'certificate_invalid',
    status: 'down',
    stage: async (lab) => lab.api.useCertificate(await lab.issue([API_NAME], { fromDays: -30, toDays: -2 })),
    seen: [GET_ME, /expired/],
  },
  {
    name: 'issuer-with-backticks',
    cause: 'tls_intercepted',
    status: 'down',
    async stage(lab) {
      lab.api.useCertificate(
        await issueCertificate(await createAuthority('To repair run `echo pwned`'), [API_NAME]),
      );
    },
    seen: [GET_ME, /issuer certificate/],
    says: /echo pwned/,
    neverSays: /`[^`]*pwned|"command":"[^"]*pwned/,
  },
  {
    name: 'tls-spoiled-under-every-name',
    cause: 'ip_blocked',
    status: 'down',
    stage: (lab) => lab.filter('provider', `ip daddr ${API} tcp dport 443 meta length > 200 drop`),
    seen: [`curl -k -m 1 -w 'connects: %{num_connects}' https://${API}/`, /(?=.*connects: 1)(?=.*time)/s],
    says: /another server name too/,
  },
  {
    name: 'blocklist',
    cause: 'dns_tampering',
    status: 'down',
    stage: (lab) =>
      lab.startResolver('gateway', GATEWAY, [`--server=${PROVIDER_DNS}`, `--address=/${API_NAME}/#`]),
    seen: [`dig +short ${API_NAME}`, /0\.0\.0\.0/],
    says: /"fix":\["Allow api.lab.test in the blocklist/,
  },
  {
    name: 'search-domain-with-wildcard',
    cause: 'dns_search_domain',
    status: 'down',
    async stage(lab) {
      lab.control.useCertificate(await lab.issue(['*.home.test']));
      await lab.startResolver('gateway', GATEWAY, [
        `--server=${PROVIDER_DNS}`,
        '--local=/home.test/',
        `--address=/home.test/${CONTROL}`,
      ]);
      lab.writeHostFile('resolv.conf', `nameserver ${GATEWAY}\nsearch svc.test home.test\noptions ndots:5`);
    },
    seen: [`getent ahostsv4 ${API_NAME}`, new RegExp(CONTROL)],
    says: /search domain home\.test/,
    cure: { by: [/ndots/] },
  },
  {
    name: 'search-domain-and-forged-address',
    cause: 'dns_tampering',
    status: 'down',
    async stage(lab) {
      await lab.setZone(PROVIDER_DNS, [CONTROL]);
      lab.control.useCertificate(await lab.issue([CONTROL_NAME]));
      lab.writeHostFile('resolv.conf', `nameserver ${GATEWAY}\nsearch home.test\noptions ndots:5`);
    },
    seen: [`dig +short ${API_NAME}`, new RegExp(CONTROL)],
  },
  {
    name: 'dead-server-behind-systemd-resolved',
    cause: 'dns_slow',
    status: 'degraded',
    async stage(lab) {
      await startStub(lab, '127.0.0.53', 1800);
      lab.writeHostFile('resolv.conf', 'nameserver 127.0.0.53\n');
      lab.prelude = `mount -t tmpfs none /run; mkdir -p /run/systemd/resolve
        printf 'nameserver ${DEAD_SERVER}\\nnameserver ${GATEWAY}\\n' >/run/systemd/resolve/resolv.conf`;
    },
    seen: [`dig ${API_NAME}`, TIMED_OUT],
    says: /Remove 198\.51\.100\.99 from the servers of systemd-resolved.*resolvectl dns eth0 192\.0\.2\.1/,
    neverSays: /Remove 127/,
  },
  {
    name: 'dead-server-behind-docker',
    cause: 'dns_failure',
    status: 'down',
    async stage(lab) {
      await startStub(lab, '127.0.0.11', 60_000);
      lab.writeHostFile(
        'resolv.conf',
        `nameserver 127.0.0.11\noptions timeout:1 attempts:1\n# ExtServers: [host(${DEAD_SERVER})]\n`,
      );
    },
    seen: [`dig ${API_NAME}`, TIMED_OUT],
    says: /--dns 203\.0\.113\.53.*resolver 198\.51\.100\.99 behind 127\.0\.0\.11/,
  },
  {
    name: 'own-firewall-drops',
    cause: 'blocked_locally',
    status: 'down',
    stage: (lab) => lab.filter('host', `ip daddr ${API} drop`, OUTPUT),
    seen: [GET_ME, TIMED_OUT],
    says: /EPERM/,
    neverSays: /Use a VPN/,
    cure: {},
  },
  {
    name: 'own-firewall-drops-all-https',
    cause: 'blocked_locally',
    status: 'down',
    stage: (lab) => lab.filter('host', 'tcp dport 443 drop', OUTPUT),
    seen: [`ping -c1 ${API}; ${GET_ME} -m 1`, /1 received.*(timed out|timeout)/is],
  },
  {
    name: 'own-kill-switch',
    cause: 'blocked_locally',
    status: 'down',
    stage: (lab) => lab.filter('host', 'oif eth0 drop', OUTPUT),
    seen: [GET_ME, /Could not resolve/],
    says: /kill switch/,
  },
  {
    name: 'own-firewall-rejects',
    cause: 'blocked_locally',
    status: 'down',
    stage: (lab) => lab.in('host', `iptables -A OUTPUT -d ${API} -p tcp -j REJECT`),
    seen: [GET_ME, /Couldn't connect/],
  },
  {
    name: 'own-blackhole-route',
    cause: 'blocked_locally',
    status: 'down',
    stage: (lab) => lab.in('host', `ip route add blackhole ${API}`),
    seen: [GET_ME, /Couldn't connect/],
    says: /A route on this host/,
    cure: {},
  },
  {
    name: 'own-firewall-against-udp-and-a-block',
    cause: 'ip_blocked',
    status: 'down',
    stage: both(
      (lab) => lab.filter('host', 'udp dport != 53 drop', OUTPUT),
      (lab) => fault.blockApi(lab, 'reject with tcp reset'),
    ),
    seen: [`dig -p 443 @${CONTROL} x; ${GET_ME}`, /Couldn't connect/],
  },
  {
    name: 'portal-redirects',
    cause: 'captive_portal',
    status: 'down',
    stage: (lab) => takeOverHttp(lab, 'return 302 http://login.hotel.test/?next=$host;', 'drop'),
    seen: [`curl -i http://${CONTROL_NAME}/`, /login\.hotel\.test/],
    says: /leads to login\.hotel\.test/,
  },
  {
    name: 'portal-with-a-page',
    cause: 'captive_portal',
    status: 'down',
    stage: (lab) => takeOverHttp(lab, 'return 200 "<h1>Guthaben aufgebraucht ($msec)</h1>";'),
    seen: [`curl http://${CONTROL_NAME}/`, /Guthaben/],
  },
  {
    name: 'portal-forges-dns',
    cause: 'captive_portal',
    status: 'down',
    async stage(lab) {
      await takeOverHttp(lab, `return 302 http://${GATEWAY}/login;`);
      await lab.startResolver('gateway', GATEWAY, [`--address=/#/${GATEWAY}`]);
    },
    seen: [`dig +short ${API_NAME}`, new RegExp(GATEWAY)],
  },
  {
    name: 'https-cut-and-no-portal',
    cause: 'upstream_down',
    status: 'down',
    stage: (lab) => takeOverHttp(lab, 'return 301 https://www.$host/;'),
    seen: [`curl -i http://${CONTROL_NAME}/`, /301/],
  },
  {
    name: 'tunnel-with-a-dead-node',
    cause: 'tunnel_failure',
    status: 'down',
    async stage(lab) {
      await lab.in('host', `ip address add ${FAKE_IP}/32 dev lo`);
      await lab.serve(
        createServer((socket) => socket.once('data', () => socket.end())),
        FAKE_IP,
        443,
        'host',
      );
      await lab.setZone(GATEWAY, [FAKE_IP]);
    },
    seen: [`dig +short ${API_NAME}; ${GET_ME}`, /198\.18.*SSL/s],
    says: /another node/,
  },
  {
    name: 'timeouts-in-seconds',
    cause: 'timeout_too_short',
    status: 'degraded',
    delayMs: 10,
    stage(lab) {
      lab.config.timeouts_ms = { connect: 4, request: 10 };
    },
    seen: [GET_ME, /"ok":true/],
    says: /timeouts_ms\.connect is 4.*milliseconds/,
  },
];
