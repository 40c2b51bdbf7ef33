import { setTimeout as sleep } from 'node:timers/promises';

export type Params = Record<string, unknown>;

export interface ApiAnswer {
  status: number;
  body: Params;
}

export function success(result: unknown): ApiAnswer {
  return { status: 200, body: { ok: true, result } };
}

export function refusal(status: number, description: string, parameters?: Params): ApiAnswer {
  return { status, body: { ok: false, error_code: status, description, parameters } };
}

export function tooManyRequests(seconds: number): ApiAnswer {
  return refusal(429, `Too Many Requests: retry after ${seconds}`, { retry_after: seconds });
}

/** What a server says while it restarts. */
export const RESTARTING = tooManyRequests(5);

/** A 500 from the core is tried again after 1, 2 and 4 s, and only then passed on, as a flood wait. */
export async function coreFailure(afterMs = 7000): Promise<ApiAnswer> {
  await sleep(afterMs, undefined, { ref: false });
  return tooManyRequests(8);
}
