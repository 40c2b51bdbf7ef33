import { createAuthority, issueCertificate } from '../../../src/demo/certificates.js';
import { eventually } from '../../support/command.js';
import * as fault from '../faults.js';
import { API_NAME, CONTROL_NAME } from '../lab.js';
import {
  API,
  API_SPARE,
  API_V6,
  CONTROL,
  GATEWAY,
  NOWHERE,
  PROVIDER,
  PROVIDER_DNS,
  PROXY,
  PUBLIC_DNS,
} from '../topology.js';

const { GET_ME, TIMED_OUT } = fault;

const HOG_PORTS = `for (let i = 0; i < 20; i++) require('net').connect(443, '${API}').on('error', () => console.log('full'));`;

function viaProxy(url) {
  return (lab) => {
    lab.config.network = { proxy_url: url };
  };
}

const both =
  (...stages) =>
  async (lab) => {
    for (const stage of stages) await stage(lab);
  };

/** Faults between the host and the server. `seen` is a script for the host, and what it must print. */
export const PATH_FAULTS = [
  {
    name: 'link-down',
    cause: 'no_network',
    stage: (lab) => lab.in('host', 'ip link set eth0 down'),
    seen: [`ping -c1 ${API}`, /Network is unreachable/],
  },
  {
    name: 'no-default-route',
    cause: 'no_network',
    stage: (lab) => lab.in('host', 'ip route delete default'),
    seen: [`ping -c1 ${API}`, /Network is unreachable/],
    says: /no route/,
  },
  {
    name: 'uplink-cut',
    cause: 'upstream_down',
    stage: fault.cutUplink,
    seen: [`curl https://${CONTROL}/`, TIMED_OUT],
  },
  {
    name: 'uplink-cut-with-local-dns',
    cause: 'upstream_down',
    stage: both((lab) => lab.setZone(GATEWAY, [API]), fault.cutUplink),
    seen: [`curl https://${CONTROL_NAME}/`, TIMED_OUT],
    says: new RegExp(`hop 2, ${PROVIDER}`),
  },
  {
    name: 'router-without-uplink',
    cause: 'upstream_down',
    stage: both(
      (lab) => lab.setZone(GATEWAY, [API]),
      (lab) => lab.in('gateway', 'ip route delete default'),
    ),
    seen: [`ping -c1 ${API}`, /Net Unreachable/],
  },
  {
    name: 'ports-used-up',
    cause: 'local_exhaustion',
    async stage(lab) {
      await lab.in('host', 'sysctl -qw net.ipv4.ip_local_port_range="40000 40015"');
      const { output } = lab.start('host', [process.execPath, '-e', HOG_PORTS]);
      await eventually(() => output.stdout.includes('full'));
    },
    seen: [`curl -v https://${API}/`, /Cannot assign requested address/],
  },
  {
    name: 'clock-a-year-ahead',
    cause: 'clock_wrong',
    stage(lab) {
      lab.wrapper = ['faketime', '-f', '+400d'];
      lab.env.DONT_FAKE_MONOTONIC = '1';
    },
    seen: [(lab) => `faketime -f +400d curl -sS --cacert ${lab.caFile} https://${CONTROL_NAME}/`, /expired/],
  },
  {
    name: 'stale-hosts-entry',
    cause: 'hosts_override',
    stage: (lab) => lab.writeHostFile('hosts', `${NOWHERE} ${API_NAME}\n`),
    seen: [`getent hosts ${API_NAME}`, new RegExp(NOWHERE)],
    says: new RegExp(NOWHERE),
  },
  {
    name: 'resolver-stopped',
    cause: 'dns_failure',
    stage: (lab) => lab.stopResolver(GATEWAY),
    seen: [GET_ME, /Could not resolve/],
    says: new RegExp(PUBLIC_DNS),
  },
  {
    name: 'resolver-silent',
    cause: 'dns_failure',
    stage: (lab) => lab.filter('gateway', 'iif lan udp dport 53 drop', 'type filter hook input priority 0'),
    seen: [`dig ${API_NAME}`, TIMED_OUT],
  },
  {
    name: 'first-resolver-silent',
    cause: 'dns_slow',
    stage: (lab) => fault.silenceFirstResolver(lab, 'options timeout:2'),
    seen: [`dig @198.51.100.99 ${API_NAME}`, /no servers/],
    says: /198\.51\.100\.99/,
  },
  {
    name: 'first-resolver-drops',
    cause: 'dns_slow',
    stage: both(
      (lab) => lab.filter('gateway', 'ip daddr 198.51.100.99 drop'),
      (lab) => fault.silenceFirstResolver(lab),
    ),
    seen: [`dig @198.51.100.99 ${API_NAME}`, TIMED_OUT],
  },
  {
    // A router says "unreachable" when its search for the host ends, which for some queries is at once.
    name: 'first-resolver-unreachable-at-first',
    cause: 'dns_slow',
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
    stage: (lab) => lab.setZone(PROVIDER_DNS, [NOWHERE]),
    seen: [`dig +short ${API_NAME}`, new RegExp(NOWHERE)],
    says: new RegExp(PUBLIC_DNS),
  },
  {
    name: 'forged-no-such-name',
    cause: 'dns_tampering',
    stage: (lab) => lab.setZone(PROVIDER_DNS, []),
    seen: [`dig ${API_NAME}`, /NXDOMAIN/],
  },
  {
    name: 'port-53-hijacked',
    cause: 'dns_tampering',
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
    name: 'ipv6-dropped',
    cause: 'ipv6_broken',
    addresses: [API, API_V6],
    stage: fault.breakIpv6,
    seen: [`${GET_ME} -6`, TIMED_OUT],
    says: /ipv4first/,
  },
  {
    name: 'ipv6-dies-after-connect',
    cause: 'ipv6_broken',
    addresses: [API, API_V6],
    stage: (lab) => lab.filter('provider', 'meta nfproto ipv6 meta length > 200 drop'),
    seen: [`${GET_ME} -6`, TIMED_OUT],
  },
  {
    name: 'one-address-dead',
    cause: 'address_unreachable',
    addresses: [API, API_SPARE],
    stage: fault.blockApi,
    seen: [`curl https://${API}/`, TIMED_OUT],
    says: new RegExp(`echo '${API_SPARE} `),
  },
  {
    name: 'only-ipv6-works',
    cause: 'address_unreachable',
    addresses: [API, API_V6],
    stage: fault.blockApi,
    seen: [`${GET_ME} -4`, TIMED_OUT],
    says: /Keep IPv6 on/,
  },
  {
    name: 'address-dropped',
    cause: 'ip_blocked',
    stage: fault.blockApi,
    seen: [`ping -c1 ${API}; ${GET_ME}`, /1 received.*(timed out|timeout)/is],
  },
  {
    name: 'address-rejected-with-fallback',
    cause: 'ip_blocked',
    stage(lab) {
      lab.config.network = { fallback_addresses: [API_SPARE] };
      return fault.blockApi(lab, 'reject with tcp reset');
    },
    seen: [GET_ME, /Couldn't connect|refused/],
    says: new RegExp(`echo '${API_SPARE} `),
  },
  {
    name: 'far-away-without-ipv6',
    cause: 'slow_connect',
    addresses: [API, API_V6],
    delayMs: 170,
    stage: (lab) => lab.in('host', 'ip -6 route delete default'),
    seen: [
      `${GET_ME} -m 5; ${process.execPath} -e "require('net').connect(443, '${API_NAME}').on('error', (e) => console.log(e.code)).unref()"`,
      /"ok":true.*ETIMEDOUT/s,
    ],
    says: /attempt-timeout/,
  },
  {
    name: 'lossy-link',
    cause: 'packet_loss',
    stage: (lab) => fault.losePackets(lab, 25),
    seen: [`ping -q -c60 -i0.005 -W0.2 ${API}`, / [1-9][\d.]*% packet loss/],
  },
  {
    name: 'long-round-trip',
    cause: 'high_latency',
    delayMs: 230,
    stage() {},
    seen: [`ping -c1 ${API}`, /time=[4-6]\d\d /],
  },
  {
    name: 'black-hole',
    cause: 'mtu_blackhole',
    stage: (lab) => fault.blackHole(lab, 1380),
    seen: [`ping -c1 -W0.5 -Mdo -s1353 ${API}; ${fault.DOWNLOAD}`, /0 received, 100%.*timed out/s],
    says: /dev eth0 mtu 1380/,
  },
  {
    name: 'black-hole-in-handshake',
    cause: 'mtu_blackhole',
    stage: (lab) => fault.blackHole(lab, 600),
    seen: [GET_ME, TIMED_OUT],
    says: /mtu 600/,
  },
  {
    name: 'black-hole-far-away',
    cause: 'mtu_blackhole',
    delayMs: 90,
    stage: (lab) => fault.blackHole(lab, 1241),
    seen: [`ping -c1 -W1 -Mdo -s1214 ${API}`, /0 received, 100%/],
    says: /mtu 12[234]\d/,
  },
  {
    name: 'download-freezes',
    cause: 'transfer_stall',
    stage: (lab) => fault.freezeAfter(lab, 'reply', 16_000),
    seen: [fault.DOWNLOAD, TIMED_OUT],
  },
  {
    name: 'upload-freezes',
    cause: 'transfer_stall',
    stage: (lab) => fault.freezeAfter(lab, 'original', 20_000),
    seen: [fault.UPLOAD, TIMED_OUT],
  },
  {
    name: 'throttled-both-ways',
    cause: 'throttled',
    stage: (lab) => fault.throttle(lab, ['edge', 'core'], '128kbit'),
    seen: [`${fault.DOWNLOAD}; sleep 1`, /timed out.* with [1-9]\d* out of/],
  },
  {
    name: 'throttled-to-a-trickle',
    cause: 'throttled',
    async stage(lab) {
      // As large as a real chain, so that the handshakes alone fill the queue.
      lab.api.useCertificate(
        await lab.issue([API_NAME, ...Array.from({ length: 120 }, (_, index) => `alias-${index}.lab.test`)]),
      );
      await fault.throttle(lab, ['edge', 'core'], '64kbit');
    },
    seen: [`${fault.DOWNLOAD}; sleep 4`, TIMED_OUT],
  },
  {
    name: 'throttled-upload',
    cause: 'throttled',
    stage: (lab) => fault.throttle(lab, ['core'], '64kbit'),
    seen: [`${fault.UPLOAD} -m 1; sleep 7`, TIMED_OUT],
  },
  {
    name: 'some-connections-reset',
    cause: 'connection_resets',
    stage: (lab) =>
      lab.filter('provider', [
        `ip daddr ${API} tcp flags syn ct mark set numgen random mod 3`,
        `ip daddr ${API} ct mark 1 tcp flags psh reject with tcp reset`,
      ]),
    seen: [`for i in $(seq 40); do ${GET_ME}; done`, /^(?=.*reset)(?=.*"ok":true)/s],
  },
  {
    name: 'name-reset',
    cause: 'sni_blocked',
    stage: (lab) => fault.blockName(lab, 'REJECT --reject-with tcp-reset'),
    seen: [`curl -k https://${API}/; ${GET_ME}`, /Not Found.*reset/s],
  },
  {
    name: 'name-dropped',
    cause: 'sni_blocked',
    stage: (lab) => fault.blockName(lab, 'DROP'),
    seen: [`curl -k https://${API}/; ${GET_ME}`, /Not Found.*(timed out|timeout)/s],
  },
  {
    name: 'inspecting-firewall',
    cause: 'tls_intercepted',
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
    stage: async (lab) => lab.api.useCertificate(await lab.issue(['portal.lab.test'])),
    seen: [GET_ME, /subject name/],
    says: /portal\.lab\.test/,
  },
  {
    name: 'expired-certificate',
    cause: 'certificate_invalid',
    stage: async (lab) => lab.api.useCertificate(await lab.issue([API_NAME], { fromDays: -30, toDays: -2 })),
    seen: [GET_ME, /expired/],
  },
  {
    name: 'proxy-not-running',
    cause: 'proxy_failure',
    stage: viaProxy(fault.HTTP_PROXY),
    seen: [`${GET_ME} -x ${fault.HTTP_PROXY}`, /Couldn't connect|refused/],
    says: /is unreachable/,
  },
  {
    name: 'proxy-wrong-password',
    cause: 'proxy_failure',
    stage: both((lab) => fault.startHttpProxy(lab), viaProxy(`http://user:not-the-password@${PROXY}:8888`)),
    seen: [`${GET_ME} -x http://user:not-the-password@${PROXY}:8888`, /40[17]/],
    says: /refuses the login/,
  },
  {
    name: 'socks-wrong-password',
    cause: 'proxy_failure',
    stage: both(fault.startSocksProxy, viaProxy(`socks5://user:not-the-password@${PROXY}:1080`)),
    seen: [`${GET_ME} -x socks5h://user:not-the-password@${PROXY}:1080`, /rejected/],
    says: /refuses the login/,
  },
  {
    name: 'proxy-speaks-socks',
    cause: 'proxy_failure',
    stage: both(fault.startSocksProxy, viaProxy(`http://${PROXY}:1080`)),
    seen: [`${GET_ME} -x http://${PROXY}:1080`, /abort|reset/i],
    says: /another protocol/,
  },
  {
    name: 'proxy-forbids-target',
    cause: 'proxy_failure',
    stage: both((lab) => fault.startHttpProxy(lab, ['ConnectPort 563']), viaProxy(fault.HTTP_PROXY)),
    seen: [`${GET_ME} -x ${fault.HTTP_PROXY}`, /403/],
    says: /refuses the target/,
  },
];
