import { describeProcess, processDetails } from '../../../bot/process-record.js';
import type { Facts } from '../../facts.js';
import { holdsConnection, isCutOff } from './connections.js';

/** A sentence to follow that of a healthy path, with its leading space. Empty where no bot was looked for. */
export function botSummary({ seen }: Facts): string {
  const state = seen.bot_process?.state;
  if (state === 'unseen') return ' The bot itself was not seen.';
  if (state !== 'running') return '';
  return holdsConnection(seen) ? ' The bot runs, and is connected.' : ' The bot runs.';
}

/** The checklist's line for a bot with no fault. An accepted token says nothing of the bot, and earns no tick. */
export function botLine({ seen, tokenCalls }: Facts): { state: 'pass' | 'untested'; text: string } {
  const { bot_process: sighting, gateway, delivery, settings } = seen;
  const isAccepted = tokenCalls.some(({ status }) => status === 200);
  const proofs = [
    ...(isAccepted ? ['token accepted'] : []),
    ...(delivery?.request.status === 200 ? ['message delivered'] : []),
  ];
  if (!sighting || sighting.state === 'unseen')
    return {
      state: 'untested',
      text: isAccepted ? `${proofs.join(', ')}; the bot itself was not seen` : 'not tested',
    };
  const { state, text } = describeProcess(processDetails(sighting, gateway, Number(holdsConnection(seen))));
  const isIdle = settings.bot_mode === 'polling' && isCutOff(seen);
  return {
    state: state === 'pass' && isAccepted && !isIdle ? 'pass' : 'untested',
    text: [isIdle && state === 'pass' ? `${text}, not connected` : text, ...proofs].join(', '),
  };
}
