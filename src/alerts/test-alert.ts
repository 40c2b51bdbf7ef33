import type { Config } from '../config/config.js';
import { receiverName } from '../config/webhooks.js';
import { createNetwork } from '../probes/network.js';
import { testAlert } from './alert.js';
import { type Attempt, Receiver } from './receiver.js';

export type TestResult = { receiver: string; format: string } & Omit<Attempt, 'retryAfterMs'>;

/** One attempt to each receiver. The queue is left alone, since a worker may be using it. */
export function sendTestAlert(config: Config): Promise<TestResult[]> {
  const network = createNetwork(config);
  const alert = testAlert();
  return Promise.all(
    config.alerts.webhooks.map(async (webhook, index) => {
      const receiver = new Receiver(webhook, config, network);
      let attempt = await receiver.send(alert);
      if (webhook.format === 'pagerduty' && attempt.result === 'delivered') {
        // Left open, the test would go on paging somebody.
        const resolved = await receiver.send({ ...alert, event: 'incident_closed' });
        if (resolved.result !== 'delivered') {
          attempt = {
            ...resolved,
            answer: `triggered, but not resolved; close it in PagerDuty. ${resolved.answer}`,
          };
        }
      }
      const { retryAfterMs: _, ...shown } = attempt;
      return { receiver: receiverName(index), format: webhook.format, ...shown };
    }),
  );
}
