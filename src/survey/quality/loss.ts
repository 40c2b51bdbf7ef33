import { pause, sharedController, stopwatch, waitFor, withDeadline } from '../../base/deadline.js';
import {
  FEWEST_REQUESTS,
  isClearlyClean,
  isClearlyLossy,
  TELLING_SAMPLES,
} from '../../diagnosis/loss-test.js';
import type { LossSamples } from '../../diagnosis/observed/link.js';
import type { HttpChannel } from '../../probes/http/channel.js';
import { BUDGET_MS, CONNECTIONS } from '../budgets.js';
import type { SurveyContext } from '../context.js';
import type { WorkingPath } from '../experiment.js';
import { type TimedRequest, tallyLoss } from './loss-tally.js';
import { isNarrow } from './narrow-link.js';

/** A long round trip needs more connections to finish in time, and so does a link that loses packets. */
const MIN_LANES = 4;
const MAX_LANES = 8;
/** The fewest that tell a loss from a pause. */
const NARROW_LANES = 2;
const MS_PER_LANE = 16;
/** However near the server is, a connection asks no more often than this. */
const REQUEST_GAP_MS = 20;
/** Enough to tell 7% from the threshold of 5% 99 times in 100. */
const MAX_REQUESTS = 800;
const LOOK_EVERY_MS = 60;

/** Connections that each send small requests without the token, one after another. */
class Lanes {
  readonly answered: TimedRequest[] = [];
  /** When each request that is under way began. */
  readonly waiting = new Map<HttpChannel, number>();
  private readonly runs: Promise<void>[] = [];
  private readonly end = sharedController();
  running = 0;
  opened = 0;
  /** False ends every lane after its request. */
  isWanted = true;

  constructor(
    private readonly context: SurveyContext,
    private readonly path: WorkingPath,
  ) {}

  /** One that was cut is not replaced, since that may have been a limit. */
  growTo(count: number): void {
    const { api, ledger } = this.context;
    while (this.runs.length < Math.min(count, MAX_LANES) && ledger.allows(CONNECTIONS.reserved)) {
      this.running += 1;
      this.runs.push(
        api
          .withChannel(this.path.route, (channel) => this.run(channel))
          .finally(() => {
            this.running -= 1;
          }),
      );
    }
  }

  async stop(graceMs: number): Promise<void> {
    this.isWanted = false;
    await waitFor(Promise.all(this.runs), graceMs, this.context.signal);
    this.end.abort();
    await Promise.all(this.runs);
  }

  private async run(channel: HttpChannel): Promise<void> {
    const { context, path } = this;
    const { signal } = this.end;
    const first = await context.api.knock(channel, { signal, timeoutMs: BUDGET_MS.address });
    if (first.exchange.failure) return;
    this.opened += 1;
    const timeoutMs = BUDGET_MS.lossRequest + 8 * path.roundTripMs;
    while (this.isWanted && channel.state === 'open') {
      const startMs = performance.now();
      this.waiting.set(channel, startMs);
      const { exchange } = await context.api.knock(channel, { signal, timeoutMs });
      this.waiting.delete(channel);
      // One that never gets its answer was frozen or cut, which is no measure of loss.
      if (exchange.failure) return;
      const endMs = performance.now();
      // Another answer than before is a limit on requests, and the bot shares it.
      if (exchange.status !== first.exchange.status) this.isWanted = false;
      else this.answered.push({ startMs, endMs });
      if (endMs - startMs < REQUEST_GAP_MS) await pause(REQUEST_GAP_MS - (endMs - startMs), signal);
    }
  }
}

/** Measures loss on open connections, which no limit on new ones touches. It stops once the answer is clear. */
export function sampleLoss(context: SurveyContext, path: WorkingPath): Promise<LossSamples> {
  const threshold = { threshold_percent: context.api.config.diagnostics.loss_threshold_percent };
  const allowedMs = Math.max(BUDGET_MS.quietLoss, context.remainingMs() - BUDGET_MS.hops);
  const quietMs = BUDGET_MS.quietLoss + 12 * path.roundTripMs;
  const elapsed = stopwatch();
  return withDeadline(allowedMs, context.signal, async (deadline) => {
    const lanes = new Lanes(context, path);
    const usual = Math.max(MIN_LANES, Math.ceil(path.roundTripMs / MS_PER_LANE));
    const wanted = (lost: number) => {
      if (isNarrow(context)) return Math.min(lanes.opened + 1, NARROW_LANES);
      return lost >= TELLING_SAMPLES ? MAX_LANES : usual;
    };
    lanes.growTo(wanted(0));
    while (lanes.running > 0 && lanes.isWanted && !deadline.aborted) {
      await pause(LOOK_EVERY_MS, deadline);
      const count = { ...tallyLoss(lanes.answered), ...threshold };
      lanes.growTo(wanted(count.lost));
      if (count.requests < FEWEST_REQUESTS && elapsed() < 2 * quietMs) continue;
      const behind = [...lanes.waiting.values()].filter(
        (at) => performance.now() - at > count.promptMs,
      ).length;
      const atWorst = { ...count, lost: count.lost + behind, requests: count.requests + behind };
      const isQuiet =
        count.lost + count.unclear === 0 && elapsed() > quietMs && (behind === 0 || elapsed() > 2 * quietMs);
      if (isQuiet || isClearlyClean(atWorst) || isClearlyLossy(count) || count.requests >= MAX_REQUESTS)
        break;
    }
    // Those under way are mostly the late ones, and heavy loss would read too low without them.
    await lanes.stop(
      isClearlyLossy({ ...tallyLoss(lanes.answered), ...threshold }) ? BUDGET_MS.lastAnswers : 0,
    );
    const { promptMs: _promptMs, ...count } = tallyLoss(lanes.answered);
    return { ...count, connections: lanes.opened, ...threshold };
  });
}
