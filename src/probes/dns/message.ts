import { isIP } from 'node:net';
import { decode, encode, RECURSION_DESIRED } from 'dns-packet';

export type AddressType = 'A' | 'AAAA';

export interface Question {
  id: number;
  name: string;
  type: AddressType;
}

export interface DnsReply {
  rcode: string;
  truncated: boolean;
  records: { ip: string; ttl: number }[];
}

export function encodeQuestion({ id, name, type }: Question): Buffer {
  return encode({ type: 'query', id, flags: RECURSION_DESIRED, questions: [{ name, type }] });
}

const canonical = (name: string) => name.toLowerCase().replace(/\.$/, '');

function tryDecode(message: Buffer) {
  try {
    const packet = decode(message);
    // dns-packet reads past the end of a cut record without complaint.
    return decode.bytes <= message.length ? packet : null;
  } catch {
    return null;
  }
}

/** Null for garbage, and for an answer to another question. */
export function decodeReply(message: Buffer, question: Question): DnsReply | null {
  if (message.length < 12 || message.readUInt16BE(0) !== question.id) return null;
  const flags = message.readUInt16BE(2);
  if ((flags & 0x8000) === 0) return null;
  // A truncated reply may end in the middle of a record, so its header is all that can be trusted.
  if (flags & 0x0200) return { rcode: 'NOERROR', truncated: true, records: [] };

  const packet = tryDecode(message);
  if (!packet) return null;
  const { rcode } = packet as unknown as { rcode: string };
  const [asked] = packet.questions ?? [];
  const isOurs = asked?.type === question.type && canonical(asked.name) === canonical(question.name);
  // Some servers refuse without repeating the question.
  if (asked ? !isOurs : rcode === 'NOERROR' || rcode === 'NXDOMAIN') return null;

  const answers = packet.answers ?? [];
  const aliases = new Set([canonical(question.name)]);
  for (const alias of aliases) {
    for (const answer of answers) {
      if (answer.type === 'CNAME' && canonical(answer.name) === alias) aliases.add(canonical(answer.data));
    }
  }
  const records = answers.flatMap((answer) =>
    (answer.type === 'A' || answer.type === 'AAAA') &&
    answer.type === question.type &&
    aliases.has(canonical(answer.name)) &&
    isIP(answer.data)
      ? [{ ip: answer.data, ttl: answer.ttl ?? 0 }]
      : [],
  );
  return { rcode, truncated: false, records };
}
