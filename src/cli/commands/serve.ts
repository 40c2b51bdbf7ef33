import { once } from 'node:events';
import { formatHostPort, type HostPort, parseHostPort } from '../../base/addresses.js';
import { UsageError } from '../../base/errors.js';
import { CONFIG_FLAG, defineCommand } from '../command.js';
import { print, printWarnings } from '../terminal.js';

const DEFAULT_ADDRESS = { host: '127.0.0.1', port: 8642 };

/** A port alone stays on loopback. */
function addressOf(listen: unknown): HostPort {
  if (typeof listen !== 'string') throw new UsageError('--listen may be given only once');
  const text = listen.trim().replace(/^http:\/\/|\/$/g, '');
  const address = parseHostPort(
    text.replace(/^:?(?=\d+$)/, `${DEFAULT_ADDRESS.host}:`),
    DEFAULT_ADDRESS.port,
  );
  if (address) return address;
  throw new UsageError(
    `--listen ${JSON.stringify(listen)} is not HOST:PORT, such as ${formatHostPort(DEFAULT_ADDRESS)}`,
  );
}

export const serveCommand = defineCommand({
  usage: 'serve',
  describe: 'Serve a live page: the state now, and up to a year of charts',
  options: (yargs) =>
    yargs.options({
      ...CONFIG_FLAG,
      listen: {
        type: 'string',
        requiresArg: true,
        default: formatHostPort(DEFAULT_ADDRESS),
        describe: 'HOST:PORT. The page has no login',
      },
    }),
  examples: [
    ['netdiag serve', 'For this host alone'],
    ['netdiag serve --listen 0.0.0.0:8642', 'For your whole network'],
  ],
  async run(args) {
    const address = addressOf(args.listen);
    const { startLivePage } = await import('../../report/live/server.js');
    const { Site } = await import('../../report/live/site.js');
    const site = new Site(args.config);
    const server = await startLivePage(site, address);
    printWarnings([...site.warnings, ...server.warnings]);
    print(`The live page is at ${server.url} (Ctrl-C stops it)`);
    await Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
    await server.close();
    return 0;
  },
});
