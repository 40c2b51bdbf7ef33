import * as fault from '../faults.js';
import { API_NAME } from '../lab.js';
import { both, viaProxy } from '../staging.js';
import { API, API_SPARE, API_V6, PROXY } from '../topology.js';

const { GET_ME, TIMED_OUT } = fault;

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
    stage: (lab) => lab.in('host', 'ip -6 route delete default'),
    seen: [
      `${GET_ME} -m 5; ${process.execPath} -e "require('net').connect(443, '${API_NAME}').on('error', (e) => console.log(e.code)).unref()"`,
      /"ok":true.*ETIMEDOUT/s,
    ],
    says: /attempt-timeout/,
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
  },
  {
    name: 'proxy-forbids-target',
    cause: 'proxy_failure',
    status: 'down',
    stage: both((lab) => fault.startHttpProxy(lab, ['ConnectPort 563']), viaProxy(fault.HTTP_PROXY)),
    seen: [`${GET_ME} -x ${fault.HTTP_PROXY}`, /403/],
    says: /refuses the target/,
  },
];
