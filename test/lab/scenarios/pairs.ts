import * as fault from '../faults.js';
import { API_NAME } from '../lab.js';
import { API, API_V6, NOWHERE, PROVIDER_DNS } from '../topology.js';

const { GET_ME, TIMED_OUT } = fault;

/** Two faults at once: the worse is the verdict, and the other is in `also`. */
export const SCENARIOS = [
  {
    name: 'bad-token-and-broken-ipv6',
    cause: 'bad_token',
    status: 'down',
    also: ['ipv6_broken'],
    addresses: [API, API_V6],
    stage(lab) {
      fault.answerWith(lab, 'getMe', 401, 'Unauthorized');
      return fault.breakIpv6(lab);
    },
    seen: [`${GET_ME} -4; ${GET_ME} -6`, /401.*(timed out|timeout)/is],
  },
  {
    name: 'blocked-name-and-slow-dns',
    cause: 'sni_blocked',
    status: 'down',
    also: ['dns_slow'],
    stage(lab) {
      fault.silenceFirstResolver(lab, 'options timeout:2');
      return fault.blockName(lab, 'DROP');
    },
    seen: [
      `dig @198.51.100.99 ${API_NAME}; ${GET_ME} --resolve ${API_NAME}:443:${API}`,
      /no servers.*(timed out|timeout)/is,
    ],
  },
  {
    name: 'stopped-bot-and-packet-loss',
    cause: 'packet_loss',
    status: 'degraded',
    also: ['bot_not_polling'],
    stage(lab) {
      fault.stopPolling(lab);
      return lab.filter('provider', `ip daddr ${API} tcp flags psh numgen inc mod 8 == 7 drop`);
    },
    seen: [
      `${fault.WEBHOOK_INFO}; for i in 1 2 3 4 5 6; do ${GET_ME} -m 0.19; done`,
      /^(?=.*count":1)(?=.*(timed out|timeout))/is,
    ],
  },
  {
    name: 'outage-and-black-hole',
    cause: 'telegram_outage',
    status: 'down',
    also: ['mtu_blackhole'],
    async stage(lab) {
      fault.answerWith(lab, 'getMyCommands', 502, 'Bad Gateway');
      await fault.useShortHandshake(lab);
      return fault.blackHole(lab, 1400);
    },
    seen: [fault.UPLOAD, TIMED_OUT],
  },
  {
    name: 'throttling-and-broken-ipv6',
    cause: 'ipv6_broken',
    status: 'degraded',
    also: ['throttled'],
    addresses: [API, API_V6],
    stage: (lab) => Promise.all([fault.breakIpv6(lab), fault.throttle(lab, ['edge'], '128kbit')]),
    seen: [`${fault.DOWNLOAD} -4; ${GET_ME} -6`, /timed out.*(timed out|timeout)/is],
  },
  {
    name: 'forged-dns-and-blocked-control',
    cause: 'dns_tampering',
    status: 'down',
    stage: (lab) =>
      Promise.all([
        lab.setZone(PROVIDER_DNS, [NOWHERE]),
        lab.filter('provider', 'ip daddr 203.0.113.20 drop'),
      ]),
    seen: [`dig +short ${API_NAME}`, new RegExp(NOWHERE)],
  },
];
