import { asAmount, asFields, asList, asText, asTexts, type Fields } from '../base/fields.js';
import { formatDuration } from '../base/time.js';
import { describeRepair } from '../figures/incidents/repair.js';
import { changeIn } from '../figures/measures/changes.js';
import { readHops } from '../figures/measures/route.js';
import { incidentsOfCycle } from '../figures/time/time-sheet.js';
import type { Entry } from '../log/read/entry.js';
import { counted, milliseconds } from './wording.js';

type Words = (string | null | false)[];

function amount(value: unknown, format: (amount: number) => string): string | null {
  const number = asAmount(value);
  return number === null ? null : format(number);
}

function request({
  details,
  status_code,
  socket_error,
  destination_ip,
  round_trip_latency_ms,
  api_description,
}: Entry): Words {
  const phase = asText(asFields(details.failure).phase);
  return [
    asText(details.telegram_method) ?? 'request',
    destination_ip,
    amount(status_code, (status) => `HTTP ${status}`),
    amount(round_trip_latency_ms, milliseconds),
    socket_error ?? api_description ?? asText(details.error),
    phase && `(in ${phase})`,
  ];
}

function cycle({ details, round_trip_latency_ms }: Entry): Words {
  const delivery = asFields(details.delivery_result);
  const causes = (incidentsOfCycle(details) ?? []).flatMap(({ cause }) => asText(cause) ?? []);
  return [
    asText(details.outcome) ?? (details.ping_success ? 'ok' : 'failed'),
    details.ping_success ? amount(round_trip_latency_ms, milliseconds) : asText(details.error),
    delivery.delivery_confirmed
      ? 'message delivered'
      : asText(delivery.error) && `message failed: ${delivery.error}`,
    causes.length > 0 && `[${causes.join(', ')}]`,
  ];
}

function hopProbe({ details }: Entry): Words {
  const hops = asList(details.hops).map((element) => {
    const { ip, sent, answered } = asFields(element);
    return `${asText(ip) ?? '*'}${ip && answered !== sent ? ` (${asAmount(answered)}/${asAmount(sent)})` : ''}`;
  });
  return [hops.join(' > ') || asText(details.not_measured)];
}

const repair = (entry: Entry): Words => [
  asText(entry.details.incident_id),
  describeRepair(entry).description,
];

function verdict({ details }: Entry): Words {
  return [
    asText(details.incident_id),
    asText(details.cause) ?? asText(details.status),
    asText(details.account) && `(account ${details.account})`,
    amount(details.duration_ms, (ms) => `after ${formatDuration(ms)}`) ?? asText(details.summary),
    details.unmeasured === true && 'no longer measured',
  ];
}

const DESCRIBERS = new Map<string, (entry: Entry) => Words>([
  ['telegram_request', request],
  ['active_cycle_result', cycle],
  ['incident_opened', verdict],
  ['incident_updated', verdict],
  ['incident_closed', verdict],
  ['survey_result', verdict],
  ['hop_probe', hopProbe],
  ['repair_started', repair],
  ['repair_result', repair],
  [
    'repair_skipped',
    ({ details }) => [
      asText(details.incident_id),
      `not run: ${asText(details.reason) ?? 'no reason logged'}`,
    ],
  ],
  [
    'config_reloaded',
    ({ details }) => [`applied ${asTexts(details.files).join(', ')}`, ...asTexts(details.warnings)],
  ],
  [
    'config_rejected',
    ({ details }) => [`not applied: ${asTexts(details.files).join(', ')}`, ...asTexts(details.problems)],
  ],
  [
    'dns_resolved',
    ({ details }) => [
      asTexts(details.addresses).join(' ') || asText(details.selected_ip),
      asText(details.error),
    ],
  ],
  [
    'packet_loss_probe',
    ({ details, loss_percent }) => [
      asText(details.target),
      amount(loss_percent, (percent) => `${percent}% lost`) ?? 'not measured',
      asText(details.not_measured),
    ],
  ],
  [
    'traceroute_result',
    ({ details }) => [
      readHops(details.hops)
        .map(({ ip }) => ip ?? '*')
        .join(' > ') || asText(details.not_measured),
    ],
  ],
  [
    'mtu_discovery',
    ({ details }) => [amount(details.detected_mtu, (mtu) => `MTU ${mtu}`) ?? asText(details.not_measured)],
  ],
  ['connectivity_drop', ({ details }) => [asText(details.error)]],
  [
    'recovery_detected',
    ({ details }) => [amount(details.downtime_ms, (ms) => `after ${formatDuration(ms)}`)],
  ],
  ['host_suspended', ({ details }) => [amount(details.duration_ms, (ms) => `for ${formatDuration(ms)}`)]],
  [
    'latency_anomaly',
    ({ details, round_trip_latency_ms }) => [
      amount(round_trip_latency_ms, milliseconds),
      amount(details.threshold_ms, (ms) => `(threshold ${ms} ms)`),
    ],
  ],
  [
    'worker_stop',
    ({ details }) => {
      const summary = asFields(details.summary);
      return [
        amount(summary.total_pings, (pings) => counted(pings, 'cycle')),
        amount(summary.failed_pings, (failed) => `${failed} failed`),
      ];
    },
  ],
]);

function plainDetails(details: Fields): Words {
  return Object.entries(details).map(
    ([key, value]) =>
      value !== null &&
      key !== 'monitored_ms' &&
      `${key}=${typeof value === 'object' ? JSON.stringify(value) : value}`,
  );
}

/** What a record says, in a few words. The entry must be masked already, and the words are not yet printable. */
export function describeRecord(entry: Entry): string {
  const words = DESCRIBERS.get(entry.event)?.(entry) ?? [entry.socket_error, ...plainDetails(entry.details)];
  return changeIn(entry)?.description ?? words.filter(Boolean).join('  ');
}
