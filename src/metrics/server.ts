import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { parseHostPort } from '../base/addresses.js';
import { errorCode, errorMessage } from '../base/errors.js';
import type { Config } from '../config/config.js';
import { ConfigError } from '../config/config-error.js';
import type { LogRecord } from '../log/record.js';
import { createInstruments } from './instruments.js';
import { Observer } from './observer.js';

// From Node 22, importing node:http starts Node's own undici too, which sets a global.
const { createServer } = process.getBuiltinModule('node:http');

/** Idle clients must not use up the descriptors that the probes need. */
const MAX_CONNECTIONS = 64;
const IDLE_TIMEOUT_MS = 10_000;

const LISTEN_ERRORS: Record<string, string> = {
  EADDRINUSE: 'the port is already in use',
  EADDRNOTAVAIL: 'this host does not have that address',
  EACCES: 'permission denied; use a port above 1023',
};

export interface MetricsServer {
  observe(record: LogRecord): void;
  close(): Promise<void>;
}

/** Serves `/metrics` and `/healthz` at `metrics.listen`. */
export async function startMetrics(config: Config, isHealthy: () => boolean): Promise<MetricsServer> {
  const { listen } = config.metrics;
  const address = parseHostPort(listen);
  if (!address) throw new ConfigError(['metrics.listen: must be host:port']);
  const instruments = createInstruments();
  const observer = new Observer(instruments, config);

  async function answer({ method, url = '' }: IncomingMessage): Promise<[status: number, body: string]> {
    const [path] = url.split('?');
    if (path !== '/metrics' && path !== '/healthz') return [404, 'netdiag serves /metrics and /healthz\n'];
    if (method !== 'GET' && method !== 'HEAD') return [405, 'use GET\n'];
    if (path === '/healthz') return isHealthy() ? [200, 'ok\n'] : [503, 'the probe loops have stalled\n'];
    instruments.healthy.set(isHealthy() ? 1 : 0);
    return [200, await instruments.registry.metrics()];
  }

  const server = createServer((request, response) => {
    answer(request).then(
      ([status, body]) =>
        response.writeHead(status, { 'Content-Type': instruments.registry.contentType }).end(body),
      () => response.writeHead(500).end(),
    );
  });
  server.maxConnections = MAX_CONNECTIONS;
  server.timeout = IDLE_TIMEOUT_MS;
  try {
    await once(server.listen(address.port, address.host), 'listening');
  } catch (error) {
    const reason = LISTEN_ERRORS[errorCode(error) ?? ''] ?? errorMessage(error);
    // Not a ConfigError: the port may come free or the address come up, so a service should retry.
    throw new Error(`metrics.listen: cannot listen on ${listen}: ${reason}`);
  }
  // A failed accept, as when descriptors run out, must not end the worker that is there to report it.
  server.on('error', () => {});

  return {
    observe: (record) => observer.observe(record),
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
