import { Readable } from 'node:stream';
import { pause, stopwatch } from '../../base/deadline.js';
import type { Headers } from '../../log/record.js';
import { ProbeError } from '../failure.js';
import type { HttpClient } from './client.js';
import type { Exchange, HttpRequest } from './exchange.js';

/** A body in writes of this size and this far apart, so that each leaves as a packet of its own. */
export interface BodyPace {
  bytes: number;
  gapMs: number;
}

function inPieces(body: Buffer, { bytes, gapMs }: BodyPace): Readable {
  async function* pieces() {
    // The headers leave with the first piece.
    yield body.subarray(0, 1);
    for (let start = 1; start < body.length; start += bytes) {
      await pause(gapMs);
      yield body.subarray(start, start + bytes);
    }
  }
  return Readable.from(pieces());
}

function flatten(headers: Record<string, string | string[] | undefined>): Headers {
  return Object.fromEntries(
    Object.entries(headers).map(([name, value]) => [name, [value ?? ''].flat().join(', ')]),
  );
}

/** Sends one request, and fills in the exchange as the answer arrives. */
export function transmit(
  client: HttpClient,
  request: HttpRequest,
  exchange: Exchange,
  maxBytes: number,
  pace: BodyPace | null,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    let elapsed = stopwatch();
    const { method, path } = request;
    const body = pace && request.body ? inPieces(Buffer.from(request.body), pace) : request.body;
    client.dispatch(
      { method, path, body, headers: exchange.request.headers, idempotent: false },
      {
        onRequestStart() {
          exchange.mayHaveLeft = true;
          exchange.tcpState = 'http_request_sent';
          elapsed = stopwatch();
        },
        onResponseStart(_controller, status, headers) {
          if (status < 200) return;
          exchange.timings.first_byte = elapsed();
          elapsed = stopwatch();
          exchange.phase = 'transfer';
          exchange.tcpState = 'http_response_received';
          exchange.status = status;
          exchange.responseHeaders = flatten(headers);
        },
        onResponseData(controller, chunk) {
          size += chunk.length;
          if (size > maxBytes)
            controller.abort(new ProbeError('response_too_large', 'response_body_too_large'));
          else chunks.push(chunk);
        },
        onResponseEnd() {
          exchange.timings.transfer = elapsed();
          exchange.body = Buffer.concat(chunks);
          exchange.tcpState = 'tcp_closed';
          resolve();
        },
        onResponseError: (_controller, error) => reject(error),
      },
    );
  });
}
