import { createAuthority, issueCertificate } from '../../../src/demo/certificates.js';
import * as fault from '../faults.js';
import { API_NAME, CONTROL_NAME } from '../lab.js';
import { both } from '../staging.js';
import { API, API_SPARE, CONTROL, GATEWAY, NOWHERE, PROVIDER_DNS, PUBLIC_DNS } from '../topology.js';

const { GET_ME, TIMED_OUT } = fault;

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
    stage: (lab) => lab.writeHostFile('hosts', `${NOWHERE} ${API_NAME}\n`),
    seen: [`getent hosts ${API_NAME}`, new RegExp(NOWHERE)],
    says: new RegExp(NOWHERE),
  },
  {
    name: 'resolver-stopped',
    cause: 'dns_failure',
    status: 'down',
    stage: (lab) => lab.stopResolver(GATEWAY),
    seen: [GET_ME, /Could not resolve/],
    says: new RegExp(PUBLIC_DNS),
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
  },
  {
    name: 'forged-no-such-name',
    cause: 'dns_tampering',
    status: 'down',
    stage: (lab) => lab.setZone(PROVIDER_DNS, []),
    seen: [`dig ${API_NAME}`, /NXDOMAIN/],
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
];
