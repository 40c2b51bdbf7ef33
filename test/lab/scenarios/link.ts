import * as fault from '../faults.js';
import { API_NAME, API_URL, CONTROL_NAME } from '../lab.js';
import { both } from '../staging.js';
import { API, CONTROL, GATEWAY, PROVIDER } from '../topology.js';

const { GET_ME, TIMED_OUT } = fault;
const SOME_PINGS_LOST = [`ping -q -c200 -i0.003 -l20 -W0.2 ${API}`, / [1-9][\d.]*% packet loss/];
const SOME_RESET = [`for i in $(seq 24); do ${GET_ME}; done`, /^(?=.*reset)(?=.*"ok":true)/s];

export const SCENARIOS = [
  {
    name: 'link-down',
    cause: 'no_network',
    status: 'down',
    stage: (lab) => lab.in('host', 'ip link set eth0 down'),
    seen: [`ping -c1 ${API}`, /Network is unreachable/],
  },
  {
    name: 'no-default-route',
    cause: 'no_network',
    status: 'down',
    stage: (lab) => lab.in('host', 'ip route delete default'),
    seen: [`ping -c1 ${API}`, /Network is unreachable/],
    says: /no route/,
    cure: {},
  },
  {
    name: 'uplink-cut',
    cause: 'upstream_down',
    status: 'down',
    stage: fault.cutUplink,
    seen: [`curl https://${CONTROL}/`, TIMED_OUT],
  },
  {
    name: 'uplink-cut-with-local-dns',
    cause: 'upstream_down',
    status: 'down',
    stage: both((lab) => lab.setZone(GATEWAY, [API]), fault.cutUplink),
    seen: [`curl https://${CONTROL_NAME}/`, TIMED_OUT],
    says: new RegExp(`provider's side.*hop 2, ${PROVIDER}`),
  },
  {
    name: 'router-without-uplink',
    cause: 'upstream_down',
    status: 'down',
    stage: both(
      (lab) => lab.setZone(GATEWAY, [API]),
      (lab) => lab.in('gateway', 'ip route delete default'),
    ),
    seen: [`ping -c1 ${API}`, /Net Unreachable/],
    // Linux sends five such errors and then one a second, so none may be left for the trace.
    says: new RegExp(`at your router or its line.*hop 1, ${GATEWAY}|in your own network.*not even from`),
  },
  {
    name: 'lossy-link',
    cause: 'packet_loss',
    status: 'degraded',
    stage: (lab) => fault.losePackets(lab, 25),
    seen: SOME_PINGS_LOST,
    says: new RegExp(`begins beyond your provider: it holds from hop 3, ${API}`),
    isRandom: true,
  },
  // As stored before loss was measured on open connections.
  { name: 'loss-seen-in-connects', cause: 'packet_loss', status: 'degraded', says: /TCP connects/ },
  {
    name: 'seven-percent-loss',
    cause: 'packet_loss',
    status: 'degraded',
    delayMs: 10,
    stage: (lab) => lab.filter('gateway', `ip daddr ${API} numgen random mod 100 < 7 drop`),
    seen: SOME_PINGS_LOST,
    says: new RegExp(`begins at your provider or on the line to it(: it holds from hop 2, ${PROVIDER}|, or)`),
    isRandom: true,
  },
  {
    name: 'loss-at-home',
    cause: 'packet_loss',
    status: 'degraded',
    stage: both(
      (lab) =>
        lab.filter(
          'gateway',
          `ip daddr ${API} numgen random mod 100 < 15 drop`,
          'type filter hook prerouting priority 0',
        ),
      (lab) => fault.limitIcmpAnswers(lab, 'provider'),
    ),
    seen: SOME_PINGS_LOST,
    says: new RegExp(`begins in your own network(: it holds from hop 1, ${GATEWAY}|, or)`),
    isRandom: true,
  },
  {
    name: 'loss-behind-a-router-that-limits-answers',
    cause: 'packet_loss',
    status: 'degraded',
    stage: both(
      (lab) => fault.losePackets(lab, 15),
      (lab) => fault.limitIcmpAnswers(lab, 'gateway'),
    ),
    seen: [`traceroute -n -q10 -m1 -w0.3 ${API}`, /ms.*\*/],
    says: /begins beyond your provider: it holds from hop 3/,
    isRandom: true,
  },
  {
    name: 'long-round-trip',
    cause: 'high_latency',
    status: 'degraded',
    delayMs: 230,
    stage() {},
    seen: [`ping -c1 ${API}`, /time=[4-6]\d\d /],
    says: new RegExp(`begins at your provider.*hop 2, ${PROVIDER}`),
  },
  {
    name: 'black-hole',
    cause: 'mtu_blackhole',
    status: 'degraded',
    stage: both(fault.useShortHandshake, (lab) => fault.blackHole(lab, 1380)),
    seen: [`ping -c1 -W0.5 -Mdo -s1353 ${API}; ${fault.DOWNLOAD}`, /0 received, 100%.*timed out/s],
    says: /dev eth0 mtu 1380/,
    cure: { by: [/ip link/], client: `${fault.DOWNLOAD} && ${fault.UPLOAD}` },
  },
  {
    name: 'black-hole-without-icmp',
    cause: 'mtu_blackhole',
    status: 'degraded',
    stage: both(fault.useShortHandshake, (lab) => fault.blackHole(lab, 1380), fault.filterIcmp),
    seen: [`ping -c1 -W0.3 ${API}; ${fault.UPLOAD} -m 1`, /0 received, 100%.*timed out/s],
    says: /passes in packets of \d+ bytes.*dev eth0 mtu 1[0-3][068]0/,
    cure: { by: [/ip link/], client: `${fault.DOWNLOAD} && ${fault.UPLOAD}` },
  },
  {
    name: 'black-hole-on-a-mac-vpn',
    cause: 'mtu_blackhole',
    status: 'degraded',
    says: /sudo ifconfig utun4 mtu 1380/,
  },
  {
    name: 'mac-with-wifi-off',
    cause: 'no_network',
    status: 'down',
    says: /No network interface is up/,
  },
  {
    name: 'black-hole-in-handshake',
    cause: 'mtu_blackhole',
    status: 'down',
    stage: (lab) => fault.blackHole(lab, 600),
    seen: [GET_ME, TIMED_OUT],
    says: /mtu 600/,
  },
  {
    name: 'black-hole-in-handshake-without-icmp',
    cause: 'mtu_blackhole',
    status: 'down',
    stage: both((lab) => fault.blackHole(lab, 1380), fault.filterIcmp),
    seen: [`${GET_ME} -m 1`, TIMED_OUT],
    says: /declines in one small packet.*mtu 1280/,
    cure: { by: [/ip link/], client: `curl -f -m 1.5 ${API_URL}/getMe` },
  },
  {
    name: 'black-hole-far-away',
    cause: 'mtu_blackhole',
    status: 'degraded',
    delayMs: 90,
    stage: both(fault.useShortHandshake, (lab) => fault.blackHole(lab, 1241)),
    seen: [`ping -c1 -W1 -Mdo -s1214 ${API}`, /0 received, 100%/],
    says: /mtu 12[234]\d/,
  },
  {
    name: 'download-freezes',
    cause: 'transfer_stall',
    status: 'degraded',
    stage: (lab) => fault.freezeAfter(lab, 'reply', 16_000),
    seen: [fault.DOWNLOAD, TIMED_OUT],
  },
  {
    name: 'upload-freezes',
    cause: 'transfer_stall',
    status: 'degraded',
    stage: (lab) => fault.freezeAfter(lab, 'original', 20_000),
    seen: [fault.UPLOAD, TIMED_OUT],
  },
  {
    name: 'throttled-both-ways',
    cause: 'throttled',
    status: 'degraded',
    stage: (lab) => fault.throttle(lab, ['edge', 'core'], '128kbit'),
    seen: [`${fault.DOWNLOAD}; sleep 1`, /timed out.* with [1-9]\d* out of/],
  },
  {
    name: 'throttled-to-a-trickle',
    cause: 'throttled',
    status: 'degraded',
    async stage(lab) {
      // As large as a real chain, so that the handshakes alone fill the queue.
      lab.api.useCertificate(
        await lab.issue([API_NAME, ...Array.from({ length: 120 }, (_, index) => `alias-${index}.lab.test`)]),
      );
      await fault.throttle(lab, ['edge', 'core'], '64kbit');
    },
    seen: [`${fault.DOWNLOAD}; sleep 4`, TIMED_OUT],
    // What the last check asked for is still in the queue.
    beforeRepeat: (lab) => lab.look('sleep 6'),
  },
  {
    name: 'throttled-upload',
    cause: 'throttled',
    status: 'degraded',
    stage: (lab) => fault.throttle(lab, ['core'], '64kbit'),
    seen: [`${fault.UPLOAD} -m 1; sleep 7`, TIMED_OUT],
  },
  {
    name: 'some-connections-reset',
    cause: 'connection_resets',
    status: 'degraded',
    stage: (lab) => fault.resetConnections(lab, 'numgen random mod 3'),
    seen: SOME_RESET,
    isRandom: true,
  },
  {
    name: 'one-reset-in-eight',
    cause: 'connection_resets',
    status: 'degraded',
    stage: (lab) => fault.resetConnections(lab, 'numgen inc mod 8'),
    seen: SOME_RESET,
  },
];
