import type { IncomingMessage, RequestListener } from 'node:http';
import { parseHostPort } from '../base/addresses.js';
import { listen } from '../base/listen.js';
import type { Config } from '../config/config.js';
import { ConfigError } from '../config/config-error.js';
import type { LogRecord } from '../log/record.js';
import { createInstruments } from './instruments.js';
import { Observer, type ScrapedWorker } from './observer.js';

// From Node 22, importing node:http starts Node's own undici too, which sets a global.
const { createServer } = process.getBuiltinModule('node:http');

/** Idle clients must not use up the descriptors that the probes need. */
const MAX_CONNECTIONS = 64;
const IDLE_TIMEOUT_MS = 10_000;

export interface MetricsServer {
  observe(record: LogRecord): void;
  /** Moves to the config's address, and keeps the counts. If it cannot, it throws and stays where it was. */
  reconfigure(config: Config): Promise<void>;
  close(): Promise<void>;
}

/** Returns the function that stops listening. */
async function listenAt(hostPort: string, respond: RequestListener): Promise<() => Promise<void>> {
  if (hostPort === '') return async () => {};
  const address = parseHostPort(hostPort);
  if (!address) throw new ConfigError(['metrics.listen: must be host:port']);
  const server = createServer(respond);
  server.maxConnections = MAX_CONNECTIONS;
  server.timeout = IDLE_TIMEOUT_MS;
  await listen(server, address, 'metrics.listen');
  return () =>
    new Promise((resolve) => {
      server.close(() => resolve());
      server.closeAllConnections();
    });
}

/** Serves `/metrics` and `/healthz` at `metrics.listen`. */
export async function startMetrics(config: Config, worker: ScrapedWorker): Promise<MetricsServer> {
  const instruments = createInstruments();
  const observer = new Observer(instruments, worker);
  observer.configure(config);

  async function answer({ method, url = '' }: IncomingMessage): Promise<[status: number, body: string]> {
    const [path] = url.split('?');
    if (path !== '/metrics' && path !== '/healthz') return [404, 'netdiag serves /metrics and /healthz\n'];
    if (method !== 'GET' && method !== 'HEAD') return [405, 'use GET\n'];
    if (path === '/healthz')
      return worker.isHealthy() ? [200, 'ok\n'] : [503, 'the probe loops have stalled\n'];
    observer.beforeScrape();
    return [200, await instruments.registry.metrics()];
  }

  const respond: RequestListener = (request, response) => {
    answer(request).then(
      ([status, body]) =>
        response.writeHead(status, { 'Content-Type': instruments.registry.contentType }).end(body),
      () => response.writeHead(500).end(),
    );
  };
  let hostPort = config.metrics.listen;
  let stopListening = await listenAt(hostPort, respond);

  return {
    observe: (record) => observer.observe(record),
    async reconfigure(edited) {
      if (edited.metrics.listen !== hostPort) {
        // The old address goes first: the new one may have the same port.
        await stopListening();
        try {
          stopListening = await listenAt(edited.metrics.listen, respond);
        } catch (error) {
          stopListening = await listenAt(hostPort, respond);
          throw error;
        }
        hostPort = edited.metrics.listen;
      }
      observer.configure(edited);
    },
    close: () => stopListening(),
  };
}
