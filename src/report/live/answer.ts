import { shellWord } from '../../base/quoting.js';
import { formatDuration } from '../../base/time.js';
import { causeText } from '../../diagnosis/cause-text.js';
import { run, type Step } from '../../diagnosis/steps.js';
import type { Mood } from '../page/document.js';
import { counted } from '../wording.js';
import type { Present } from './present.js';

/** To "does the bot work?". */
export interface Answer {
  mood: Mood;
  title: string;
  detail: string;
  steps?: Step[];
}

/** In whole seconds: the page is no stopwatch. */
export const roughly = (ms: number): string => formatDuration(Math.max(1, Math.round(ms / 1000)) * 1000);

export const netdiagCommand = (name: string, { configPath }: Present): string =>
  `netdiag ${name}${configPath ? ` --config ${shellWord(configPath)}` : ''}`;

/** Null while the worker is measuring. Else nothing is known, which is neither up nor down. */
function withoutWorker(present: Present): Answer | null {
  const { worker, logPath } = present;
  const unknown = (title: string, detail: string, ...steps: Step[]): Answer => ({
    mood: 'none',
    title: `Not known: ${title}`,
    detail,
    steps,
  });
  const start = run('Start it:', netdiagCommand('start', present));
  switch (worker.kind) {
    case 'never_started':
      return unknown('the worker has not been started', `There is no record in ${logPath}.`, start);
    case 'stopped':
      return unknown(
        'the worker is stopped',
        `Nothing has been measured for ${roughly(worker.silentMs)}.`,
        start,
      );
    case 'died':
      return unknown(
        'the worker is dead',
        `It ended without being stopped. Nothing has been measured for ${roughly(worker.silentMs)}.`,
        start,
      );
    case 'hung':
      return unknown(
        'the worker hangs',
        `Its process (pid ${worker.pid}) is there, but has ended no cycle for ${roughly(worker.silentMs)}.`,
        // `restart` asks it to stop, which one that hangs does not hear.
        run('End it:', `kill -KILL ${worker.pid}`),
        run('Then start it, unless a service does:', netdiagCommand('start', present)),
      );
    case 'not_logging':
      return unknown(
        'the log is not being written',
        `The worker runs, but cannot write ${logPath}: ${worker.reason}.`,
        run('For the state now:', netdiagCommand('check', present)),
      );
    case 'starting':
      return unknown(
        'waiting for a first result',
        'The worker has just started, or this host has just woken.',
      );
    case 'running':
      return null;
  }
}

function withWorker({ incidents, cycleError, bot }: Present): Answer {
  const [worst, ...others] = incidents;
  const title =
    worst && `${causeText(worst.cause ?? 'unknown').title}${worst.account ? ` (${worst.account})` : ''}`;
  const more = others.length > 0 ? ` ${counted(others.length, 'more incident')} open.` : '';
  const detail = worst ? `For ${roughly(worst.lastedMs)}.${more}` : '';
  if (worst?.status === 'down') return { mood: 'down', title: `The bot is down: ${title}`, detail };
  // Before a lesser incident, which must not call a bot working that may just have stopped.
  if (cycleError)
    return {
      mood: 'degraded',
      title: 'In doubt: the last request failed',
      detail: `${cycleError}. If that lasts, its cause is named here.`,
    };
  if (bot.mood === 'degraded')
    return {
      mood: 'degraded',
      title: `In doubt: the bot's ${bot.brief}`,
      detail: 'Telegram is reachable. If the bot does not come back within its grace, an incident opens.',
    };
  if (worst) return { mood: 'degraded', title: `The bot is degraded: ${title}`, detail };
  return bot.mood === 'ok'
    ? {
        mood: 'ok',
        title: 'The bot works',
        detail: 'Its process runs, Telegram answers, and no incident is open.',
      }
    : {
        mood: 'ok',
        title: 'The path to Telegram works',
        detail: `No incident is open. The bot's ${bot.brief}.`,
      };
}

export const answerFor = (present: Present): Answer => withoutWorker(present) ?? withWorker(present);
