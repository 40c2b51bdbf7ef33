import { pause } from '../base/deadline.js';
import type { BotApi } from './api.js';
import { replyError } from './reply.js';

export interface IdleResult {
  /** `closed`: cleanly, which is no fault. `dead`: with no FIN, while a new connection works. */
  outcome: 'alive' | 'closed' | 'dead' | 'not_measured';
  idle_sec: number;
  error: string | null;
}

/** Leaves a connection silent, as a long poll does, and then uses it again. */
export function testIdleConnection(api: BotApi, signal: AbortSignal): Promise<IdleResult> {
  const idleSec = api.config.diagnostics.idle_probe_sec;
  const result = (outcome: IdleResult['outcome'], error: string | null = null) => ({
    outcome,
    idle_sec: idleSec,
    error,
  });
  return api.withChannel({}, async (channel) => {
    const first = await api.probe(channel, { signal });
    if (first.outcome === 'failed') return result('not_measured', replyError(first));
    await pause(idleSec * 1000, signal);
    if (channel.state === 'closed') return result('closed');

    let error: string | null = 'reset or timed out while idle';
    if (channel.state === 'open') {
      const again = await api.probe(channel, { signal });
      const code = again.exchange.failure?.code;
      if (code !== 'timeout' && code !== 'reset') return result(code === 'closed' ? 'closed' : 'alive');
      error = replyError(again);
    }
    const fresh = await api.probe(channel, { signal });
    return fresh.outcome === 'failed'
      ? result('not_measured', 'a new connection failed too')
      : result('dead', error);
  });
}
