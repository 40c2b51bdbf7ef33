import { connect } from 'node:net';
import { type HostPort, parseResolver } from '../../base/addresses.js';
import { stopwatch, untilAborted } from '../../base/deadline.js';
import { type FailureCode, ProbeError, toFailure } from '../failure.js';
import { type AddressType, type DnsReply, decodeReply, encodeQuestion, type Question } from './message.js';
import { UdpResolver } from './udp.js';

export interface AddressRecord {
  ip: string;
  ttl: number;
  record_type: AddressType;
}

/** What one resolver says about a name. */
export interface ResolverAnswer {
  resolver: string;
  /** `empty`: the name exists, with no address. `error`: an answer such as SERVFAIL. `silent`: none at all. */
  status: 'ok' | 'nxdomain' | 'empty' | 'error' | 'silent';
  records: AddressRecord[];
  /** The types whose answer is definite, even if it is "none". */
  answered_types: AddressType[];
  duration_ms: number;
  error: string | null;
  error_code: FailureCode | null;
}

export function addressTypes(ipv4Only: boolean): AddressType[] {
  return ipv4Only ? ['A'] : ['A', 'AAAA'];
}

async function askOverTcp(server: HostPort, question: Question, signal: AbortSignal): Promise<DnsReply> {
  const query = encodeQuestion(question);
  const socket = connect(server);
  socket.write(Buffer.concat([Buffer.from([query.length >> 8, query.length & 0xff]), query]));
  const reply = new Promise<DnsReply>((resolve, reject) => {
    let received = Buffer.alloc(0);
    const invalid = () => reject(new ProbeError('invalid_response', 'sent no valid answer over TCP'));
    socket.on('error', reject).on('close', invalid);
    socket.on('data', (chunk) => {
      received = Buffer.concat([received, chunk]);
      if (received.length < 2 || received.length < 2 + received.readUInt16BE(0)) return;
      const decoded = decodeReply(received.subarray(2, 2 + received.readUInt16BE(0)), question);
      if (decoded && !decoded.truncated) resolve(decoded);
      else invalid();
    });
  });
  return untilAborted(reply, signal).finally(() => socket.destroy());
}

/** Asks for each type with `ask`, and folds the replies into one answer. */
export async function collectAnswer(
  resolver: string,
  types: AddressType[],
  ask: (type: AddressType) => Promise<DnsReply>,
): Promise<ResolverAnswer> {
  const elapsed = stopwatch();
  const results = await Promise.allSettled(types.map(async (type) => ({ type, ...(await ask(type)) })));
  const replies = results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  const definite = replies.filter(({ rcode }) => rcode === 'NOERROR' || rcode === 'NXDOMAIN');
  const records = definite.flatMap(({ type, records }) =>
    records.map((record) => ({ ...record, record_type: type })),
  );
  const answer = {
    resolver,
    records,
    answered_types: definite.map(({ type }) => type),
    duration_ms: elapsed(),
    error: null,
    error_code: null,
  };

  if (records.length > 0) return { ...answer, status: 'ok' };
  if (definite.some(({ rcode }) => rcode === 'NXDOMAIN')) return { ...answer, status: 'nxdomain' };
  if (definite.length === types.length) return { ...answer, status: 'empty' };
  const refusal = replies.find((reply) => !definite.includes(reply));
  if (refusal) return { ...answer, status: 'error', error: refusal.rcode };
  const { code, message } = toFailure(results.find((result) => result.status === 'rejected')?.reason, 'dns');
  return {
    ...answer,
    status: code === 'invalid_response' ? 'error' : 'silent',
    error: message,
    error_code: code,
  };
}

/** Asks one resolver (`ip` or `ip:port`) over UDP, and over TCP if the reply is truncated. */
export async function queryResolver(
  resolver: string,
  name: string,
  types: AddressType[],
  signal: AbortSignal,
): Promise<ResolverAnswer> {
  const server = parseResolver(resolver);
  const udp = server && new UdpResolver(server);
  try {
    return await collectAnswer(resolver, types, async (type) => {
      if (!server || !udp) throw new Error('not a resolver address');
      const question = { id: Math.floor(Math.random() * 0x10000), name, type };
      const reply = await udp.ask(question, signal);
      return reply.truncated ? askOverTcp(server, question, signal) : reply;
    });
  } finally {
    udp?.close();
  }
}
