import { asText } from '../../base/fields.js';
import { shorten } from '../../base/text.js';
import type { Entry } from '../../log/read/entry.js';
import type { ReportedRepair } from '../model.js';

const OUTCOMES = new Map([
  [true, 'the bot came back'],
  [false, 'the bot did not come back'],
]);

/** Of a `repair_started` or a `repair_result`. */
export function describeRepair({ event, details }: Entry): Omit<ReportedRepair, 'timestamp_utc'> {
  const ran = `Ran ${shorten(asText(details.command) ?? 'repair.command', 200)}`;
  const cameBack = typeof details.came_back === 'boolean' ? details.came_back : null;
  if (event !== 'repair_result') return { description: ran, bot_came_back: null };
  const ending = asText(details.ending);
  const outcome =
    (cameBack !== null && OUTCOMES.get(cameBack)) || 'it is not known whether the bot came back';
  return {
    description: `${ran}${ending ? ` (${shorten(ending, 200)})` : ''}; ${outcome}`,
    bot_came_back: cameBack,
  };
}
