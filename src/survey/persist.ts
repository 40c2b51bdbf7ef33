import { pause } from '../base/deadline.js';
import type { Reply } from '../telegram/reply.js';
import { isWorthRetrying } from '../telegram/retry.js';
import { BUDGET_MS } from './budgets.js';
import type { SurveyContext } from './context.js';

const ATTEMPTS = 3;
const RETRY_GAP_MS = 100;

/** A quick failure is tried again, so that a blip is no verdict. */
export async function persist({ signal }: SurveyContext, request: () => Promise<Reply>): Promise<Reply> {
  let reply = await request();
  for (let attempt = 1; attempt < ATTEMPTS && isWorthRetrying(reply); attempt++) {
    if ((reply.exchange.roundTripMs ?? 0) > BUDGET_MS.aside || reply.exchange.failure?.phase === 'dns') break;
    await pause(RETRY_GAP_MS, signal);
    const again = await request();
    if (signal.aborted) break;
    reply = again;
  }
  return reply;
}
