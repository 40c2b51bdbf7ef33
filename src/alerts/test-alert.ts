import { formatHostPort, originOf } from '../base/addresses.js';
import type { Config } from '../config/config.js';
import { receiverName } from '../config/webhooks.js';
import { createNetwork } from '../probes/network.js';
import { testAlert } from './alert.js';
import { heartbeatReceiver, sendBeat } from './heartbeat.js';
import { type Attempt, Receiver } from './receiver.js';

export type TestResult = {
  receiver: string;
  format: string;
  /** Null unless it failed: with some services the name alone is the secret. */
  host: string | null;
} & Omit<Attempt, 'retryAfterMs'>;

function resultOf(name: string, format: string, { webhook }: Receiver, attempt: Attempt): TestResult {
  const { retryAfterMs: _, ...shown } = attempt;
  const host = attempt.result === 'delivered' ? null : formatHostPort(originOf(new URL(webhook.url)));
  return { receiver: name, format, host, ...shown };
}

async function sendTo(receiver: Receiver): Promise<Attempt> {
  const alert = testAlert();
  const attempt = await receiver.send(alert);
  if (receiver.webhook.format !== 'pagerduty' || attempt.result !== 'delivered') return attempt;
  // Left open, the test would go on paging somebody.
  const resolved = await receiver.send({ ...alert, event: 'incident_closed' });
  return resolved.result === 'delivered'
    ? attempt
    : { ...resolved, answer: `triggered, but not resolved; close it in PagerDuty. ${resolved.answer}` };
}

/** One attempt to each receiver, and one beat. The queue is left alone, since a worker may be using it. */
export function sendTestAlert(config: Config): Promise<TestResult[]> {
  const ways = { network: createNetwork(config) };
  const alerts = config.alerts.webhooks.map(async (webhook, index) => {
    const receiver = new Receiver(webhook, config, ways);
    return resultOf(receiverName(index), webhook.format, receiver, await sendTo(receiver));
  });
  const monitor = heartbeatReceiver(config, ways);
  const beat =
    monitor &&
    sendBeat(monitor).then((attempt) => resultOf('alerts.heartbeat_url', 'heartbeat', monitor, attempt));
  return Promise.all(beat ? [...alerts, beat] : alerts);
}
