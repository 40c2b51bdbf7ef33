import { gate, onAbort, sharedController, stopwatch, waitFor } from '../base/deadline.js';
import { BotObserver } from '../bot/observer.js';
import type { ControlFact, Observations } from '../diagnosis/observations.js';
import { readHost } from '../probes/host/facts.js';
import type { MeteredNetwork } from '../probes/http/channel.js';
import type { Pinger } from '../probes/icmp/ping.js';
import type { Network } from '../probes/network.js';
import type { BotApi } from '../telegram/api.js';
import { deliveryToken } from '../telegram/messages.js';
import { blankObservations } from './blank.js';
import { BUDGET_MS } from './budgets.js';
import type { SurveyContext, SurveyOptions, WorkerKnowledge } from './context.js';
import { surveyDirectPath } from './direct.js';
import { forgetOtherPeers } from './experiments/bot.js';
import { ConnectionLedger } from './ledger.js';
import { PLAN } from './plan.js';
import { surveyProxiedPath } from './proxied.js';
import { requestControls } from './requests.js';
import { runStage } from './stage.js';

/** A worker's last ledger, so that its surveys together stay as gentle as one. */
const lastLedgers = new WeakMap<Pinger, ConnectionLedger>();

/** The survey's end, which moves once if the link proves slow. */
function startClock({ signal, spentMs = 0 }: SurveyOptions) {
  const end = sharedController();
  const elapsed = stopwatch();
  let totalMs: number = BUDGET_MS.survey;
  const remainingMs = () => Math.max(0, totalMs - spentMs - elapsed());
  let timer = setTimeout(() => end.abort(), remainingMs());
  const stopListening = onAbort(signal, () => end.abort());
  return {
    signal: end.signal,
    remainingMs,
    allowSlowLink() {
      if (end.signal.aborted) return;
      totalMs = BUDGET_MS.slowSurvey;
      clearTimeout(timer);
      timer = setTimeout(() => end.abort(), remainingMs());
    },
    stop() {
      end.abort();
      clearTimeout(timer);
      stopListening();
    },
  };
}

/** Runs the experiments that tell the causes apart. It measures, and judges nothing. */
export async function survey(
  api: BotApi,
  pinger: Pinger,
  worker: WorkerKnowledge | null,
  options: SurveyOptions = {},
): Promise<Observations> {
  const blank = blankObservations(api, worker);
  const seen = { ...blank, ...options.known, settings: { ...blank.settings, ...options.known?.settings } };
  const heldSec = () => Math.ceil(Math.max(api.heldSec(), api.heldSec(deliveryToken(api.config))));
  const heldAtStart = heldSec();
  const ledger = new ConnectionLedger(
    api.config.resolved.api,
    worker?.suspectsResets,
    lastLedgers.get(pinger),
  );
  lastLedgers.set(pinger, ledger);
  const apiOver = (network: Network): BotApi => {
    const metered: MeteredNetwork = { ...network, meter: ledger };
    return api.over(metered);
  };
  const [comparing, compared] = [gate(), gate()];
  const comparingSince = comparing.opened.then(() => performance.now());
  let controls: Promise<ControlFact[]> | undefined;
  const clock = startClock(options);
  const context: SurveyContext = {
    api: apiOver(api.network),
    apiOver,
    ledger,
    bot: options.bot ?? worker?.observer ?? new BotObserver(api.config),
    pinger,
    seen,
    worker,
    options,
    signal: clock.signal,
    remainingMs: clock.remainingMs,
    allowSlowLink: clock.allowSlowLink,
    controls() {
      controls ??= Promise.all(requestControls(context, api.network.proxy)).then((facts) => {
        seen.controls = facts;
        return facts;
      });
      return controls;
    },
    compared() {
      comparing.open();
      return seen.proxy ? context.controls().then(() => {}) : compared.opened;
    },
    progress: options.onProgress ?? (() => {}),
  };

  try {
    const reading = readHost(clock.signal).then((host) => {
      seen.host = host;
    });
    const [beside, path] = await Promise.all([
      runStage(PLAN, 'start', context, null),
      reading.then(() =>
        seen.proxy ? surveyProxiedPath(context) : surveyDirectPath(context, comparing, compared.open),
      ),
    ]);
    comparing.open();
    const leftover = Promise.all([beside.leftover, path.leftover]);
    await waitFor(leftover, notesMs(context, performance.now() - (await comparingSince)), clock.signal);
    clock.stop();
    await leftover;
    forgetOtherPeers(seen);
    seen.rate_limit_sec = heldSec() || heldAtStart || null;
    return seen;
  } finally {
    clock.stop();
  }
}

/** How much longer to wait for what is left. Where the bot's request failed, it may all be evidence. */
function notesMs({ seen, remainingMs }: SurveyContext, comparedMs: number): number {
  const main = seen.main.at(-1);
  if (main?.failure !== null) return remainingMs();
  const requestMs = seen.connections?.fastest_round_trip_ms ?? main.round_trip_ms ?? 0;
  const leastMs = seen.mtu || seen.proxy ? 0 : BUDGET_MS.lateMtu;
  return Math.max(BUDGET_MS.notes + 4 * requestMs - comparedMs, leastMs);
}
