import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { alertFor, reminderAlert, worsenedAlert } from '../../src/alerts/alert.js';
import { Courier } from '../../src/alerts/courier.js';
import { newsOf } from '../../src/alerts/news.js';
import { AlertQueue } from '../../src/alerts/queue.js';
import { resolveConfig } from '../../src/config/load.js';
import { incidentOf } from './receivers.js';

const opening = (id, status = 'down') => alertFor('opened', incidentOf(id, { status }));
const closing = (id, status = 'down') => alertFor('closed', incidentOf(id, { status }));
const idsOf = (alerts) => alerts.map(({ id }) => id);

describe('the schedule', () => {
  /** The seconds at which `count` alerts are attempted, on a simulated clock. */
  async function schedule(
    count,
    { status = 'down', ...limits },
    answerAt,
    meanwhile = async (_courier) => {},
  ) {
    vi.useFakeTimers();
    onTestFinished(() => vi.useRealTimers());
    const start = performance.now();
    const times = [];
    const send = async () => {
      times.push((performance.now() - start) / 1000);
      return { status_code: 0, retryAfterMs: 0, result: 'delivered', ...answerAt(times.length) };
    };
    const pending = Array.from({ length: count }, (_, n) => opening(`${n}`, status));
    const { alerts } = resolveConfig({ alerts: limits }, { env: {} });
    const queue = new AlertQueue({ pending, open: [] }, 100);
    const courier = new Courier(
      queue,
      { receiver: { send }, limits: alerts, onAttempt() {} },
      new AbortController().signal,
    );
    courier.wake();
    await meanwhile(courier);
    await vi.runAllTimersAsync();
    return times;
  }
  const failing =
    (attempts, extra = {}) =>
    (attempt) =>
      attempt <= attempts ? { result: 'failed', ...extra } : {};
  const networkReturnsAt = (seconds) => async (courier) => {
    await vi.advanceTimersByTimeAsync(seconds * 1000);
    courier.endBackoff();
  };

  test('what the rate limit holds back is sent later', async () => {
    expect(await schedule(5, { rate_limit_per_min: 2 }, failing(0))).toEqual([0, 0, 60, 60, 120]);
  });
  test('an outage waits for no lesser alert, though they have used up the minute', async () => {
    const outageAt10 = async (courier) => {
      await vi.advanceTimersByTimeAsync(10_000);
      courier.queue.add(opening('outage'));
      courier.wake();
    };
    const limits = { rate_limit_per_min: 1, status: 'degraded' };
    expect(await schedule(3, limits, failing(0), outageAt10)).toEqual([0, 10, 70, 130]);
  });
  test('nor does a rise, behind its own opening', async () => {
    const rise = async (courier) => {
      courier.queue.add(worsenedAlert(incidentOf('2')));
      await vi.advanceTimersByTimeAsync(0);
    };
    const limits = { rate_limit_per_min: 1, status: 'degraded' };
    expect(await schedule(3, limits, failing(0), rise)).toEqual([0, 0, 0, 60]);
  });
  test('a rate below 1 stretches the minute', async () => {
    expect(await schedule(2, { rate_limit_per_min: 0.1 }, failing(0))).toEqual([0, 600]);
  });
  test('the backoff doubles up to its cap, and failures use up no rate', async () => {
    expect(await schedule(2, { max_backoff_sec: 5 }, failing(5))).toEqual([0, 1, 3, 7, 12, 17, 17]);
  });
  test("the network's return cuts the backoff short", async () => {
    expect(await schedule(1, {}, failing(4), networkReturnsAt(8))).toEqual([0, 1, 3, 7, 8]);
  });
  test('but not a Retry-After', async () => {
    expect(await schedule(1, {}, failing(1, { retryAfterMs: 30_000 }), networkReturnsAt(8))).toEqual([0, 30]);
  });
});

describe('a full queue', () => {
  function queueOf(...alerts) {
    const queue = new AlertQueue({ pending: [], open: [] }, 4);
    const dropped = alerts.flatMap((alert) => queue.add(alert));
    return { kept: idsOf(queue.state.pending), dropped: idsOf(dropped) };
  }
  const whole = (id, status = 'down') => [opening(id, status), closing(id, status)];

  test('drops a lesser incident whole, though an outage is older', () => {
    expect(queueOf(...whole('a'), ...whole('b', 'degraded'), opening('c')).dropped).toEqual([
      'b-opened',
      'b-closed',
    ]);
  });
  test('of outages takes no lesser incident', () => {
    expect(queueOf(...whole('a'), ...whole('b'), opening('c', 'degraded')).dropped).toEqual(['c-opened']);
  });
  test('of outages drops the oldest that is over, for a newer one', () => {
    expect(queueOf(opening('a'), ...whole('b'), ...whole('c')).kept).toEqual([
      'a-opened',
      'c-opened',
      'c-closed',
    ]);
  });
  test('drops a reminder first', () => {
    const reminder = reminderAlert(incidentOf('a'), 1);
    expect(queueOf(...whole('b', 'degraded'), reminder, ...whole('c')).dropped).toEqual(['a-reminder-1']);
  });

  test('leaves no incident half told, and no lasting outage untold, however they overlap', () => {
    const { alerts: settings } = resolveConfig({}, { env: {} });
    const step = fc.tuple(
      fc.constantFrom('degraded', 'down', 'close', 'close', 'attempt', 'deliver'),
      fc.nat(3),
    );
    fc.assert(
      fc.property(fc.array(step, { maxLength: 120, size: 'max' }), (steps) => {
        const queue = new AlertQueue({ pending: [], open: [] }, 4);
        const open = new Map();
        const heard = new Map();
        const attempt = (isAnswered) => {
          const { alert } = queue.next(heard.size % 3) ?? {};
          if (!alert) return false;
          queue.noteAttempt(alert);
          if (!isAnswered) return true;
          queue.remove(alert);
          return heard.set(
            alert.incident_id,
            `${heard.get(alert.incident_id) ?? ''}${alert.reason}:${alert.status} `,
          );
        };
        const close = (slot) => {
          const incident = open.get(slot);
          open.delete(slot);
          if (incident && queue.toldOf(incident.incident_id)) queue.add(alertFor('closed', incident));
        };
        for (const [index, [action, slot]] of steps.entries()) {
          if (action === 'close') close(slot);
          else if (action === 'attempt' || action === 'deliver') attempt(action === 'deliver');
          else if (open.get(slot)?.status !== 'down') {
            open.set(slot, incidentOf(open.get(slot)?.incident_id ?? `${index}`, { status: action }));
            const news = newsOf(open.get(slot), queue, settings);
            if (news) queue.add(news);
          }
          // Each of the four that can be open at once, and the one attempted, may hold three alerts.
          expect(queue.state.pending.length).toBeLessThanOrEqual(4 + 5 * 3);
        }
        while (attempt(true));
        for (const { incident_id, status } of open.values()) {
          if (status === 'down') expect(heard.get(incident_id)).toMatch(/:down $/);
        }
        for (const slot of [...open.keys()]) close(slot);
        while (attempt(true));
        for (const story of heard.values()) {
          expect(story).toMatch(
            /^(opened:degraded recovered:degraded|(opened:degraded worsened|opened):down recovered:down) $/,
          );
        }
      }),
      { seed: 1, numRuns: 300 },
    );
  });
});
