import { crc32 } from 'node:zlib';
import { asFields, asText } from '../../base/fields.js';
import { shorten } from '../../base/text.js';
import type { Entry } from '../../log/read/entry.js';
import { maskTokens } from '../../privacy/secrets.js';
import type { ErrorSignature } from '../model.js';

const MAX_SIGNATURES = 200;
const MAX_EXAMPLE_LENGTH = 1000;
/** The key of all kinds past the limit. */
const OTHER = -1;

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
    details.reason,
    Array.isArray(details.problems) && details.problems[0],
    typeof details.threshold_ms === 'number' && `over ${details.threshold_ms} ms`,
    Boolean(entry.loss_percent) && 'pings were lost',
  ].find(asText);
  return { kind: kind.filter(Boolean).join(', '), message: asText(message) ?? '' };
}

/** The problem that a record tells of, if any. Records with the same `key` are of one kind. */
export function problemIn(entry: Entry): { key: number; example: string } | null {
  const problem = describeProblem(entry);
  if (!problem) return null;
  const shape = problem.message.slice(0, 300).replace(/[\da-f]*:[\da-f]*:[\da-f:]+|[\d.]*\d/g, '0');
  return {
    // A hash, as the key is stored, and a secret whose digits are gone can no longer be masked.
    key: crc32(`${entry.event} ${entry.level} ${problem.kind} ${shape}`),
    example: [problem.kind, problem.message].filter(Boolean).join(': '),
  };
}

export type PackedSignatures = [key: number, signature: ErrorSignature][];

/** Errors and warnings, counted by kind. */
export class Signatures {
  private readonly signatures = new Map<number, ErrorSignature>();

  /** Returns the key of the record's problem, if it tells of one. */
  add(entry: Entry): number | null {
    const problem = problemIn(entry);
    if (!problem) return null;
    const { event, level, timestamp_utc: time } = entry;
    const known = this.signatures.get(problem.key);
    // Masked first: a token cut in two would lose the shape that it is known by.
    const example =
      known && known.first_utc <= time ? '' : shorten(maskTokens(problem.example), MAX_EXAMPLE_LENGTH);
    this.addSignature(problem.key, { count: 1, level, event, example, first_utc: time, last_utc: time });
    return problem.key;
  }

  pack(): PackedSignatures {
    return [...this.signatures];
  }

  merge(packed: PackedSignatures): void {
    for (const [key, signature] of packed) this.addSignature(key, signature);
  }

  result(): ErrorSignature[] {
    return [...this.signatures.values()].sort(
      (a, b) => b.count - a.count || Date.parse(a.first_utc) - Date.parse(b.first_utc),
    );
  }

  private addSignature(key: number, added: ErrorSignature): void {
    const known = this.signatures.get(key);
    if (known) {
      known.count += added.count;
      if (added.last_utc > known.last_utc) known.last_utc = added.last_utc;
      if (added.first_utc < known.first_utc)
        Object.assign(known, { first_utc: added.first_utc, example: added.example });
    } else if (this.signatures.size < MAX_SIGNATURES || key === OTHER) this.signatures.set(key, { ...added });
    else
      this.addSignature(OTHER, {
        ...added,
        event: 'other',
        example: `kinds after the first ${MAX_SIGNATURES}`,
      });
  }
}
