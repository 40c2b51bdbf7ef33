import { asFields, asText } from '../base/fields.js';
import { shorten } from '../base/text.js';
import type { Entry } from '../log/read/entry.js';
import { maskTokens } from '../privacy/secrets.js';
import type { ErrorSignature } from './model.js';

const MAX_SIGNATURES = 200;
const MAX_EXAMPLE_LENGTH = 1000;

/** These are warnings too, but they sum up failures that have records of their own. */
const CONCLUSIONS = /^(incident_\w+|connectivity_drop|survey_result|route_changed|host_suspended)$/;

/** `kind` must match exactly; `message` but for its numbers. */
function describeProblem(entry: Entry): { kind: string; message: string } | null {
  const { event, details, level, status_code: status } = entry;
  if (event === 'active_cycle_result') {
    const error = asText(asFields(details.delivery_result).error);
    return error && details.ping_success ? { kind: 'delivery', message: error } : null;
  }
  if ((level !== 'ERROR' && level !== 'WARNING') || CONCLUSIONS.test(event)) return null;
  const failure = asFields(details.failure);
  const code = asText(failure.code);
  const kind = [
    asText(details.telegram_method),
    status === null ? null : `HTTP ${status}`,
    code ? `${code} in ${asText(failure.phase)}` : entry.socket_error && `at ${entry.tcp_state}`,
  ];
  const message = [
    entry.socket_error,
    entry.api_description,
    details.error,
    details.not_measured,
    details.stderr,
    details.tool,
    typeof details.threshold_ms === 'number' && `over ${details.threshold_ms} ms`,
    Boolean(entry.loss_percent) && 'pings were lost',
  ].find(asText);
  return { kind: kind.filter(Boolean).join(', '), message: asText(message) ?? '' };
}

/** Errors and warnings, counted by kind. */
export class Signatures {
  private readonly signatures = new Map<string, ErrorSignature>();

  /** Returns what identifies the record's problem, if it tells of one. */
  add(entry: Entry): string | null {
    const problem = describeProblem(entry);
    if (!problem) return null;
    const { event, level, timestamp_utc } = entry;
    const shape = problem.message.slice(0, 300).replace(/[\da-f]*:[\da-f]*:[\da-f:]+|[\d.]*\d/g, '0');
    const key = `${event} ${level} ${problem.kind} ${shape}`;
    const isListed = this.signatures.has(key) || this.signatures.size < MAX_SIGNATURES;
    const signature = this.signatures.get(isListed ? key : '') ?? {
      count: 0,
      level,
      event: isListed ? event : 'other',
      // Masked first: a token cut in two would lose the shape that it is known by.
      example: isListed
        ? shorten(maskTokens([problem.kind, problem.message].filter(Boolean).join(': ')), MAX_EXAMPLE_LENGTH)
        : `kinds after the first ${MAX_SIGNATURES}`,
      first_utc: timestamp_utc,
      last_utc: timestamp_utc,
    };
    signature.count += 1;
    signature.last_utc = timestamp_utc;
    this.signatures.set(isListed ? key : '', signature);
    return key;
  }

  result(): ErrorSignature[] {
    return [...this.signatures.values()].sort((a, b) => b.count - a.count);
  }
}
