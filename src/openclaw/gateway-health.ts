import { connect } from 'node:net';
import { errorCode } from '../base/errors.js';
import { isObject, type JsonObject } from '../base/json.js';

// The gateway's probes on loopback, which need no login.

const MAX_ANSWER_CHARS = 16 * 1024;
const LISTENING_MS = 500;

export interface GatewayHealth {
  /** `hangs`: it takes the connection and says nothing. `closed`: nothing listens, or not a gateway. */
  state: 'ready' | 'unready' | 'starting' | 'draining' | 'hangs' | 'closed';
  /** With `unready`: whether Telegram is among the channels that fail. */
  is_telegram_failing: boolean;
  /** Its crash-loop breaker holds Telegram back. */
  is_telegram_suppressed: boolean;
  /** Since it last started, which it can do without a new process. */
  uptime_sec: number | null;
}

/** HTTP/1.0 on a bare socket: it is asked in every cycle, and an HTTP client costs several times as much. */
function ask(port: number, path: string, timeoutMs: number): Promise<JsonObject | 'hangs' | 'closed'> {
  return new Promise((resolve) => {
    let text = '';
    const socket = connect({ host: '127.0.0.1', port });
    const finish = (answer: JsonObject | 'hangs' | 'closed') => {
      clearTimeout(timer);
      socket.destroy();
      resolve(answer);
    };
    // If we were the busy one, an answer may already be waiting: let it go first.
    const timer = setTimeout(() => setImmediate(finish, 'hangs'), timeoutMs);
    socket.setEncoding('latin1').write(`GET ${path} HTTP/1.0\r\nHost: 127.0.0.1:${port}\r\n\r\n`);
    socket.on('data', (chunk: string) => {
      text += chunk;
      if (text.length > MAX_ANSWER_CHARS) finish('closed');
    });
    socket.on('error', (error) => finish(errorCode(error) === 'ETIMEDOUT' ? 'hangs' : 'closed'));
    socket.on('end', () => finish(bodyOf(text) ?? 'closed'));
  });
}

/** A path that the gateway does not know gets 200 and a page, so only the body tells. */
function bodyOf(answer: string): JsonObject | null {
  try {
    const body: unknown = JSON.parse(answer.slice(answer.indexOf('\r\n\r\n')));
    return isObject(body) ? body : null;
  } catch {
    return null;
  }
}

export async function isGatewayListening(port: number): Promise<boolean> {
  const answer = await ask(port, '/healthz', LISTENING_MS);
  return typeof answer === 'object' && answer.status === 'live';
}

export async function readGatewayHealth(port: number, timeoutMs: number): Promise<GatewayHealth> {
  const answer = await ask(port, '/readyz', timeoutMs);
  if (typeof answer === 'string' || typeof answer.ready !== 'boolean')
    return {
      state: answer === 'hangs' ? answer : 'closed',
      is_telegram_failing: false,
      is_telegram_suppressed: false,
      uptime_sec: null,
    };
  const failing = [answer.failing ?? []].flat().map(String);
  const has = (pattern: RegExp) => failing.some((name) => pattern.test(name));
  const unready = has(/draining/) ? 'draining' : has(/start/) ? 'starting' : 'unready';
  return {
    state: answer.ready ? 'ready' : unready,
    is_telegram_failing: has(/^telegram/),
    is_telegram_suppressed: [answer.suppressed].flat().includes('telegram'),
    uptime_sec: typeof answer.uptimeMs === 'number' ? Math.round(answer.uptimeMs / 1000) : null,
  };
}
