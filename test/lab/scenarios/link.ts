import * as fault from '../faults.js';
import { API_NAME, CONTROL_NAME } from '../lab.js';
import { both } from '../staging.js';
import { API, CONTROL, GATEWAY, PROVIDER } from '../topology.js';

const { GET_ME, TIMED_OUT } = fault;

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
    says: new RegExp(`hop 2, ${PROVIDER}`),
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
  },
  {
    name: 'lossy-link',
    cause: 'packet_loss',
    status: 'degraded',
    stage: (lab) => fault.losePackets(lab, 25),
    seen: [`ping -q -c60 -i0.005 -W0.2 ${API}`, / [1-9][\d.]*% packet loss/],
  },
  {
    name: 'long-round-trip',
    cause: 'high_latency',
    status: 'degraded',
    delayMs: 230,
    stage() {},
    seen: [`ping -c1 ${API}`, /time=[4-6]\d\d /],
  },
  {
    name: 'black-hole',
    cause: 'mtu_blackhole',
    status: 'degraded',
    stage: (lab) => fault.blackHole(lab, 1380),
    seen: [`ping -c1 -W0.5 -Mdo -s1353 ${API}; ${fault.DOWNLOAD}`, /0 received, 100%.*timed out/s],
    says: /dev eth0 mtu 1380/,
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
    name: 'black-hole-far-away',
    cause: 'mtu_blackhole',
    status: 'degraded',
    delayMs: 90,
    stage: (lab) => fault.blackHole(lab, 1241),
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
    stage: (lab) =>
      lab.filter('provider', [
        `ip daddr ${API} tcp flags syn ct mark set numgen random mod 3`,
        `ip daddr ${API} ct mark 1 tcp flags psh reject with tcp reset`,
      ]),
    seen: [`for i in $(seq 40); do ${GET_ME}; done`, /^(?=.*reset)(?=.*"ok":true)/s],
  },
];
