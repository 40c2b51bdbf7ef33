import { asAmount, asText } from '../../base/fields.js';
import { formatDuration } from '../../base/time.js';
import { type BotProcessDetails, describeProcess } from '../../bot/process-record.js';
import type { Entry } from '../../log/read/entry.js';
import type { Row } from '../wording.js';

/** What the latest `bot_process` record says of the bot. */
export interface BotStanding {
  /** `degraded`: something is amiss. Only an incident makes it worse, after the bot's grace. */
  mood: 'ok' | 'degraded' | 'none';
  state: string;
  /** A few words, such as "process 12 is frozen". */
  brief: string;
  /** Why it is gone, or not measured. */
  reason: string | null;
  facts: Row[];
}

const STATE_NAMES = { running: 'Running', frozen: 'Frozen', gone: 'Not running', unseen: 'Not measured' };
const RUNTIME_NAMES = { node: 'Node', other: 'Not Node' };

const NOT_LOOKED_FOR = 'To watch it, set bot.pid_file, bot.service or bot.command.';

function factsOf(details: BotProcessDetails): Row[] {
  const shown = (value: unknown) => asAmount(value)?.toString() ?? null;
  const [open, limit] = [shown(details.descriptors_open), shown(details.descriptors_limit)];
  const rows = [
    ['Pid', shown(details.pid)],
    ['Up for', details.uptime_sec === null ? null : formatDuration(details.uptime_sec * 1000)],
    ['Runtime', details.runtime && RUNTIME_NAMES[details.runtime]],
    ['Connections to Telegram', shown(details.connections)],
    ['Descriptors', open && limit ? `${open} of ${limit}` : open],
    ['Gateway', asText(details.gateway)],
  ];
  return rows.filter((row): row is Row => typeof row[1] === 'string');
}

export function botStanding(record: Entry | undefined, now: number, isPolling: boolean): BotStanding {
  const state = String(record?.details.state);
  if (!record || state === 'unseen' || !Object.hasOwn(STATE_NAMES, state)) {
    const reason = record ? asText(record.details.reason) : NOT_LOOKED_FOR;
    return { mood: 'none', brief: 'process is not measured', reason, state: STATE_NAMES.unseen, facts: [] };
  }
  // It is recorded on each change, so it has run since.
  const uptimeSec = asAmount(record.details.uptime_sec);
  const details = {
    ...(record.details as BotProcessDetails),
    uptime_sec: uptimeSec === null ? null : Math.round(uptimeSec + Math.max(0, now - record.time) / 1000),
  };
  const described = describeProcess(details);
  const standing = {
    state: STATE_NAMES[details.state],
    reason: asText(details.reason),
    facts: factsOf(details),
  };
  // Neither proves a fault: another channel may be what is not ready, and a poll may just have ended.
  if (details.gateway === 'unready') return { ...standing, mood: 'none', brief: described.text };
  if (described.state === 'pass' && isPolling && details.connections === 0)
    return { ...standing, mood: 'none', brief: 'process runs, but was not seen polling' };
  if (described.state === 'pass') return { ...standing, mood: 'ok', brief: 'process runs' };
  return {
    ...standing,
    mood: 'degraded',
    brief: state === 'gone' ? 'process is not running' : described.text,
  };
}
