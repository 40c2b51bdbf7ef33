import { createSocket, type Socket } from 'node:dgram';
import { isIP } from 'node:net';
import type { HostPort } from '../../base/addresses.js';
import { untilAborted } from '../../base/deadline.js';
import { ProbeError } from '../failure.js';
import { type DnsReply, decodeReply, encodeQuestion, type Question } from './message.js';

/** One lost datagram must not read as a dead server. */
const RESEND_MS = 700;

interface Waiting {
  question: Question;
  resolve(reply: DnsReply): void;
  reject(error: unknown): void;
}

/** The questions of one lookup to one resolver. They share a socket, as the C library's do. */
export class UdpResolver {
  private readonly socket: Socket;
  private readonly waiting = new Set<Waiting>();
  private readonly asked = new Set<number>();
  private resend: NodeJS.Timeout | undefined;
  private sawGarbage = false;

  constructor(server: HostPort) {
    this.socket = createSocket(isIP(server.host) === 6 ? 'udp6' : 'udp4')
      .on('error', (error) => this.fail(error))
      .on('message', (message) => this.receive(message))
      .once('connect', () => {
        this.resend = setInterval(() => this.send(), RESEND_MS);
        this.send();
      });
    // Connected, so that a closed port is an error at once and strangers' packets are filtered out.
    this.socket.connect(server.port, server.host);
  }

  /** To be called in the turn in which this was made, before the socket has connected. */
  async ask(question: Question, signal: AbortSignal): Promise<DnsReply> {
    this.asked.add(question.id);
    const reply = new Promise<DnsReply>((resolve, reject) => this.waiting.add({ question, resolve, reject }));
    try {
      return await untilAborted(reply, signal);
    } catch (error) {
      throw this.sawGarbage
        ? new ProbeError('invalid_response', 'sent garbage or the answer to another question')
        : error;
    }
  }

  close(): void {
    clearInterval(this.resend);
    this.socket.removeAllListeners('connect').close();
  }

  private send(): void {
    for (const { question } of this.waiting)
      this.socket.send(encodeQuestion(question), (error) => error && this.fail(error));
  }

  private receive(message: Buffer): void {
    for (const waiting of this.waiting) {
      const reply = decodeReply(message, waiting.question);
      if (!reply) continue;
      this.waiting.delete(waiting);
      waiting.resolve(reply);
      return;
    }
    // A second answer to a question that was sent twice is no garbage. After garbage, the real one may follow.
    const id = message.length >= 2 ? message.readUInt16BE(0) : -1;
    this.sawGarbage ||= !this.asked.has(id) || [...this.waiting].some(({ question }) => question.id === id);
  }

  private fail(error: unknown): void {
    for (const { reject } of this.waiting) reject(error);
    this.waiting.clear();
  }
}
