import fc from 'fast-check';
import { expect, test } from 'vitest';
import { newExchange } from '../../src/probes/http/exchange.js';
import { readReply } from '../../src/telegram/reply.js';
import { readWebhookInfo } from '../../src/telegram/webhook-info.js';

const reply = (status, body, responseHeaders = {}) =>
  readReply(
    'getMe',
    {
      ...newExchange({ method: 'GET', path: '/' }, 443, 1),
      status,
      body: Buffer.from(body),
      responseHeaders,
    },
    3600,
  );

test('whatever a server sends, only `ok: true` is success, and a 429 gives a sane wait', () => {
  const body = fc.oneof(
    fc.string(),
    fc.json(),
    fc
      .record({
        ok: fc.jsonValue(),
        result: fc.jsonValue(),
        parameters: fc.record({ retry_after: fc.jsonValue() }),
      })
      .map(JSON.stringify),
  );
  fc.assert(
    fc.property(fc.constantFrom(200, 302, 401, 429, 502), body, fc.string(), (status, text, header) => {
      const read = reply(status, text, { 'retry-after': header });
      expect(read.outcome === 'ok').toBe(status < 400 && text.startsWith('{"ok":true'));
      expect(read.retryAfterSec > 0 && read.retryAfterSec <= 3600).toBe(status === 429);
      expect(readWebhookInfo(read)?.pending ?? 0).toBeTypeOf('number');
    }),
    { seed: 5, numRuns: 500 },
  );
});

test("the Retry-After header counts when the body is a proxy's HTML", () => {
  expect(reply(429, '<html>', { 'retry-after': '12' }).retryAfterSec).toBe(12);
});

test("the webhook's URL is not kept", () => {
  const result = {
    url: 'https://hook.test/secret',
    last_error_message: 'cannot reach https://hook.test/secret',
  };
  expect(JSON.stringify(readWebhookInfo(reply(200, JSON.stringify({ ok: true, result }))))).not.toContain(
    'secret',
  );
});
