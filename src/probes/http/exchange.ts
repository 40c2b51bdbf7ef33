import {
  type Headers,
  noTimings,
  noTls,
  type Phase,
  type TcpState,
  type Timings,
  type TlsFields,
} from '../../log/record.js';
import type { Failure } from '../failure.js';

export interface HttpRequest {
  method: 'GET' | 'POST';
  path: string;
  headers?: Headers;
  body?: string | Buffer;
}

/** Everything measured about one request. The stages fill it in as they go, so a failure keeps its part. */
export interface Exchange {
  request: { method: string; path: string; headers: Headers };
  source: { ip: string | null; port: number | null };
  /** The peer of the TCP connection: the proxy, if there is one. */
  destination: { ip: string | null; port: number };
  reusedConnection: boolean;
  phase: Phase;
  tcpState: TcpState;
  timings: Timings;
  tls: TlsFields;
  /** True once any byte of the request may have left this host. */
  mayHaveLeft: boolean;
  status: number | null;
  responseHeaders: Headers;
  body: Buffer;
  /** HTTP bytes, headers included. */
  bytesSent: number;
  bytesReceived: number;
  /** Connect, proxy, TLS and HTTP, without DNS. For a failure, the time until it failed. */
  roundTripMs: number | null;
  /** The deadline that applied: the connect timeout if that is what ran out. */
  timeoutMs: number;
  failure: Failure | null;
  stack: string | null;
}

export function newExchange(
  { method, path, headers = {} }: HttpRequest,
  port: number,
  timeoutMs: number,
): Exchange {
  return {
    request: { method, path, headers },
    source: { ip: null, port: null },
    destination: { ip: null, port },
    reusedConnection: false,
    phase: 'dns',
    tcpState: 'dns_unresolved',
    timings: noTimings(),
    tls: noTls(),
    mayHaveLeft: false,
    status: null,
    responseHeaders: {},
    body: Buffer.alloc(0),
    bytesSent: 0,
    bytesReceived: 0,
    roundTripMs: null,
    timeoutMs,
    failure: null,
    stack: null,
  };
}
