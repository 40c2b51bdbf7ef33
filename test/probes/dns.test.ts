import { createServer, isIP } from 'node:net';
import { decode, encode, streamDecode, streamEncode, TRUNCATED_RESPONSE } from 'dns-packet';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeReply } from '../../src/probes/dns/message.js';
import { queryResolver } from '../../src/probes/dns/query.js';
import { listen, udpServer } from '../support/servers.js';

const NAME = 'api.lab.test';

function replyTo({ id, questions }) {
  const answers = [
    { type: 'CNAME', name: NAME, data: 'edge.lab.test' },
    { type: 'A', name: 'EDGE.lab.test', ttl: 77, data: '192.0.2.7' },
    { type: 'A', name: 'unrelated.test', ttl: 77, data: '192.0.2.66' },
  ];
  return { type: 'response', id, questions, answers };
}

const ask = (port) => queryResolver(`127.0.0.1:${port}`, NAME, ['A'], AbortSignal.timeout(20_000));
const FOUND = { status: 'ok', records: [{ ip: '192.0.2.7', ttl: 77, record_type: 'A' }] };

test('a truncated reply is asked for again over TCP, which may arrive in pieces', async () => {
  const port = await udpServer((query) => [
    encode({ ...replyTo(decode(query)), flags: TRUNCATED_RESPONSE }).subarray(0, 40),
  ]);
  const tcp = createServer((socket) =>
    socket.once('data', (query) => {
      const reply = streamEncode(replyTo(streamDecode(query)));
      socket.write(reply.subarray(0, 1), () => setTimeout(() => socket.end(reply.subarray(1)), 20));
    }),
  );
  await listen(tcp, port);
  expect(await ask(port)).toMatchObject(FOUND);
});

test('a lost datagram, and garbage before the real answer, do no harm', async () => {
  let queries = 0;
  const port = await udpServer((query) =>
    queries++ === 0 ? [] : [Buffer.from('garbage'), encode(replyTo(decode(query)))],
  );
  expect(await ask(port)).toMatchObject(FOUND);
});

test('no damage to a reply makes the parser throw or invent something that is no address', () => {
  const question = { id: 7, name: NAME, type: 'A' };
  const whole = encode(replyTo({ id: 7, questions: [question] }));
  fc.assert(
    fc.property(
      fc.nat(whole.length),
      fc.array(fc.tuple(fc.nat(whole.length - 1), fc.nat(255)), { maxLength: 4 }),
      (cut, changes) => {
        const damaged = Buffer.from(whole);
        for (const [index, byte] of changes) damaged[index] = byte;
        expect((decodeReply(damaged, question)?.records ?? []).every(({ ip }) => isIP(ip) === 4)).toBe(true);
        if (cut < whole.length) expect(decodeReply(whole.subarray(0, cut), question)).toBeNull();
      },
    ),
    { seed: 4, numRuns: 1000 },
  );
});
