import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIP } from 'node:net';
import { type Answer, decode, encode, type Packet, RECURSION_AVAILABLE } from 'dns-packet';

const RCODES = { ok: 0, servfail: 2, nxdomain: 3 };

/** traceroute's probes to loopback go to ports in the same range as ours. */
function tryDecode(query: Buffer): Packet | null {
  try {
    return decode(query);
  } catch {
    return null;
  }
}

/** A DNS server over UDP whose zone and health can be changed while it runs. */
export class DnsStandIn {
  readonly zone = new Map<string, string[]>();
  ttl = 300;
  behaviour: 'ok' | 'servfail' | 'silent' = 'ok';
  /** `ip:port`, as a config takes it. */
  address = '';
  private readonly socket: Socket = createSocket('udp4');

  async listen(host = '127.0.0.1', port = 0): Promise<this> {
    this.socket.on('message', (query, peer) => {
      const reply = this.answer(query);
      if (reply) this.socket.send(reply, peer.port, peer.address);
    });
    await once(this.socket.bind(port, host), 'listening');
    this.address = `${host}:${this.socket.address().port}`;
    return this;
  }

  /** The reply to one DNS message, whatever carried it. */
  answer(query: Buffer): Buffer | null {
    const { id, questions } = tryDecode(query) ?? {};
    const [question] = questions ?? [];
    if (!question || this.behaviour === 'silent') return null;
    const addresses = this.behaviour === 'ok' ? this.zone.get(question.name.toLowerCase()) : [];
    const answers = (addresses ?? [])
      .map(
        (data): Answer => ({
          type: isIP(data) === 6 ? 'AAAA' : 'A',
          name: question.name,
          ttl: this.ttl,
          data,
        }),
      )
      .filter(({ type }) => type === question.type);
    const flags = RECURSION_AVAILABLE | RCODES[addresses ? this.behaviour : 'nxdomain'];
    return encode({ type: 'response', id, flags, questions, answers });
  }

  close(): void {
    this.socket.close();
  }
}
