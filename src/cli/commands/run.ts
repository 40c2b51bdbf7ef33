import { CONFIG_FLAG, defineCommand, PID_FILE_FLAG, PROXY_FLAG } from '../command.js';

export const runCommand = defineCommand({
  usage: 'run',
  describe: 'Watch in the foreground; print the summary when stopped',
  options: (yargs) =>
    yargs.options({
      ...CONFIG_FLAG,
      ...PROXY_FLAG,
      ...PID_FILE_FLAG,
      background: { type: 'boolean', hidden: true },
    }),
  examples: [['netdiag run --config config.json'], ['netdiag run --proxy socks5://127.0.0.1:1080']],
  async run({ config, proxy, pidFile }) {
    // Before anything slow, so that an early signal still gets its summary.
    const stopSignal = new Promise<NodeJS.Signals>((resolve) => {
      for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, resolve);
    });
    const { keepMemorySmall } = await import('../v8-flags.js');
    keepMemorySmall();
    const { runInForeground } = await import('../process/foreground.js');
    return runInForeground({ config, proxy, pidFile, stopSignal });
  },
});
