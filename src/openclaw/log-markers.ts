import type { LogEvent, Marker } from './log-line.js';

/** A turn tries its model several times, so one or two failures say nothing. */
const TELLING_MODEL_ERRORS = 3;
/** A refused key, no credit or no such model: trying again changes nothing. */
const FINAL_STATUSES = ['401', '402', '403', '404'];

export interface ModelTrouble {
  /** False while the turn still tries. */
  has_given_up: boolean;
  age_sec: number;
  /** Of the model's last answer; null if it gave none. */
  status: number | null;
}

/** What the last ten minutes of OpenClaw's log say, since the gateway last started. Ages are of the last such line. */
export interface BotLogMarkers {
  stalls: number;
  conflicts: number;
  last_stall_age_sec: number | null;
  last_conflict_age_sec: number | null;
  /** It began to poll, which does not prove that a poll works. */
  polling_age_sec?: number | null;
  update_age_sec?: number | null;
  /** A turn got through its model. */
  answer_age_sec?: number | null;
  stray_webhook_age_sec?: number | null;
  breaker_age_sec?: number | null;
  /** A call to Telegram failed on the network. */
  cut_age_sec?: number | null;
  cut_code?: string | null;
  model?: ModelTrouble | null;
}

/** A failed turn is answered too, with an apology, so a reply counts only if no failure came just before it. */
function followModel(events: LogEvent[]): { errors: LogEvent[]; answer: LogEvent | undefined } {
  let errors: LogEvent[] = [];
  let answer: LogEvent | undefined;
  let isTurnLost = false;
  for (const event of events) {
    const { marker, detail } = event;
    if (marker === 'inbound') isTurnLost = false;
    if (marker === 'model_error' || marker === 'gave_up') errors.push(event);
    if (marker === 'gave_up' || (marker === 'model_error' && FINAL_STATUSES.includes(detail)))
      isTurnLost = true;
    if (marker === 'model_ok' || (marker === 'reply' && !isTurnLost)) {
      errors = [];
      answer = event;
      isTurnLost = false;
    }
  }
  return { errors, answer };
}

/** `events` are in order of time. */
export function summarize(events: LogEvent[], now: number): BotLogMarkers {
  const sinceStart = events.slice(events.findLastIndex(({ marker }) => marker === 'started') + 1);
  const all = (kind: Marker, among = sinceStart) => among.filter(({ marker }) => marker === kind);
  const age = (event?: LogEvent) => (event ? Math.max(0, Math.round((now - event.time) / 1000)) : null);
  const ageOf = (kind: Marker, among = sinceStart) => age(all(kind, among).at(-1));

  const { errors, answer } = followModel(sinceStart);
  const status = all('model_error', errors).at(-1)?.detail ?? '';
  const hasGivenUp = all('gave_up', errors).length > 0 || FINAL_STATUSES.includes(status);
  const model = {
    has_given_up: hasGivenUp,
    age_sec: age(errors.at(-1)) ?? 0,
    status: Number(status) || null,
  };
  return {
    stalls: all('stall').length,
    conflicts: all('conflict').length,
    last_stall_age_sec: ageOf('stall'),
    last_conflict_age_sec: ageOf('conflict'),
    // These two are written around the moment at which it says that it has started.
    polling_age_sec: ageOf('polling', events),
    breaker_age_sec: ageOf('breaker', events),
    update_age_sec: ageOf('update'),
    answer_age_sec: age(answer),
    stray_webhook_age_sec: ageOf('stray_webhook'),
    cut_age_sec: ageOf('cut'),
    cut_code: all('cut').findLast(({ detail }) => detail)?.detail ?? null,
    model: hasGivenUp || errors.length >= TELLING_MODEL_ERRORS ? model : null,
  };
}
