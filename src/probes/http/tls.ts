import { X509Certificate } from 'node:crypto';
import { isIP, type Socket } from 'node:net';
import {
  checkServerIdentity,
  connect,
  createSecureContext,
  type DetailedPeerCertificate,
  type PeerCertificate,
  rootCertificates,
  type SecureContext,
  type TLSSocket,
} from 'node:tls';
import { untilAborted } from '../../base/deadline.js';
import { shorten } from '../../base/text.js';
import { readTextFile } from '../../base/text-file.js';
import type { Certificate } from '../../log/record.js';
import { ProbeError } from '../failure.js';

function readExtraRoots(): string[] {
  try {
    return process.env.NODE_EXTRA_CA_CERTS ? [readTextFile(process.env.NODE_EXTRA_CA_CERTS)] : [];
  } catch {
    // Node has already warned about it.
    return [];
  }
}

const MAX_CHAIN = 10;

function parseCertificates(bundle: string): X509Certificate[] {
  return (bundle.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? []).flatMap((pem) => {
    try {
      return new X509Certificate(pem);
    } catch {
      // OpenSSL does not trust it either.
      return [];
    }
  });
}

const isSignedBy = (certificate: X509Certificate, issuer: X509Certificate) =>
  issuer.ca && certificate.checkIssued(issuer) && certificate.verify(issuer.publicKey);

/** Node's trust store plus `network.ca_file`. Building a context costs five requests, so there is one. */
export class Trust {
  private cached: SecureContext | undefined;
  private readonly ownRoots: string[];
  private readonly withoutShell: boolean;

  /** `roots` are further PEM texts. `withoutShell` leaves out our own NODE_EXTRA_CA_CERTS, which the bot may lack. */
  constructor(
    caFile: string,
    { roots = [], withoutShell = false }: { roots?: string[]; withoutShell?: boolean } = {},
  ) {
    this.ownRoots = [...(caFile ? [readTextFile(caFile)] : []), ...roots];
    this.withoutShell = withoutShell && Boolean(process.env.NODE_EXTRA_CA_CERTS);
  }

  get context(): SecureContext {
    // `ca` replaces the defaults instead of adding to them.
    this.cached ??= createSecureContext(
      this.ownRoots.length > 0 || this.withoutShell ? { ca: this.roots() } : {},
    );
    return this.cached;
  }

  /**
   * Whether signatures lead from the leaf to one of our roots, whatever the dates. OpenSSL reports only its last
   * complaint, so wrong dates can hide an untrusted issuer. The chain may go on beyond our root, cross-signed.
   */
  anchors(leaf: DetailedPeerCertificate): boolean {
    const roots = this.roots().flatMap(parseCertificates);
    let link: DetailedPeerCertificate | undefined = leaf;
    let below: X509Certificate | undefined;
    for (let depth = 0; depth < MAX_CHAIN && link?.raw; depth++, link = link.issuerCertificate) {
      const certificate = new X509Certificate(link.raw);
      if (below && !isSignedBy(below, certificate)) return false;
      if (roots.some((root) => root.raw.equals(certificate.raw) || isSignedBy(certificate, root)))
        return true;
      below = certificate;
    }
    return false;
  }

  private roots(): string[] {
    return [...rootCertificates, ...(this.withoutShell ? [] : readExtraRoots()), ...this.ownRoots];
  }
}

/** The last verified session with one host. Node 20 would accept it for any other name too. */
export interface SessionSlot {
  ticket?: Buffer;
  /** A resumed handshake shows no certificate, so the one that began the session is kept. */
  certificate?: Certificate | null;
}

export interface Handshake {
  socket: TLSSocket;
  version: string | null;
  cipher: string;
  sessionReused: boolean;
  certificate: Certificate | null;
  /** Set unless the certificate verified. Nothing may be sent then. */
  rejection: ProbeError | null;
}

function isoDate(text: string): string | null {
  const time = Date.parse(text);
  return Number.isNaN(time) ? null : new Date(time).toISOString();
}

function describeCertificate(peer: PeerCertificate): Certificate | null {
  if (!peer.raw) return null;
  const issuer = [...new Set([peer.issuer?.CN ?? [], peer.issuer?.O ?? []].flat())].join(', ');
  const names = peer.subjectaltname?.split(', ').map((name) => name.replace(/^(DNS|IP Address):/, ''));
  return {
    issuer: shorten(issuer || 'unnamed', 200),
    names: (names ?? [peer.subject?.CN ?? []].flat()).slice(0, 10).map((name) => shorten(name, 253)),
    valid_from_utc: isoDate(peer.valid_from),
    expires_at_utc: isoDate(peer.valid_to),
  };
}

function rejectionOf(socket: TLSSocket, name: string, trust: Trust): ProbeError {
  const code = String(socket.authorizationError);
  const peer = socket.getPeerCertificate(true);
  if (/^CERT_(HAS_EXPIRED|NOT_YET_VALID)$/.test(code) && trust.anchors(peer)) {
    const problem = code === 'CERT_HAS_EXPIRED' ? 'has expired' : 'is not yet valid';
    if (!checkServerIdentity(name, peer))
      return new ProbeError('certificate_dates', `certificate ${problem}`, code);
  } else if (code !== 'ERR_TLS_CERT_ALTNAME_INVALID') {
    return new ProbeError('certificate_untrusted', `certificate is not trusted (${code})`, code);
  }
  return new ProbeError('certificate_name', `certificate is not for ${name}`, code);
}

/** `onSecure` fires as the handshake ends, before our own inspection, which must not count as latency. */
export async function shakeHands(
  transport: Socket,
  options: { name: string; trust: Trust; session?: SessionSlot; onSecure?: () => void },
  signal: AbortSignal,
): Promise<Handshake> {
  const { name, trust, session } = options;
  const socket = connect({
    socket: transport,
    host: name,
    servername: isIP(name) ? undefined : name,
    secureContext: trust.context,
    session: session?.ticket,
    ALPNProtocols: ['http/1.1'],
    // Strict mode would hide the certificate that names an interceptor. `rejection` does its job.
    rejectUnauthorized: false,
  });
  let ticket: Buffer | undefined;
  let verified = false;
  if (session) {
    session.ticket = undefined;
    socket.on('session', (offered) => {
      ticket = offered;
      if (verified) session.ticket = offered;
    });
  }
  const secured = new Promise<void>((resolve, reject) => {
    socket
      .on('error', reject)
      .once('close', () => reject(new ProbeError('closed', 'closed during the TLS handshake')));
    socket.once('secureConnect', () => {
      options.onSecure?.();
      resolve();
    });
  });
  await untilAborted(secured, signal).catch((error) => {
    socket.destroy();
    throw error;
  });

  verified = socket.authorized;
  const sessionReused = socket.isSessionReused();
  const certificate = sessionReused
    ? (session?.certificate ?? null)
    : describeCertificate(socket.getPeerCertificate());
  if (session && verified) Object.assign(session, { ticket, certificate });
  const rejection = verified ? null : rejectionOf(socket, name, trust);
  return {
    socket,
    version: socket.getProtocol(),
    cipher: socket.getCipher().name,
    sessionReused,
    certificate,
    rejection,
  };
}
