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
