import type { TestResult } from '../../alerts/test-alert.js';
import { ConfigError } from '../../config/config-error.js';
import { CONFIG_FLAG, defineCommand, PROXY_FLAG } from '../command.js';
import { painter, print, printJson, printWarnings } from '../terminal.js';

function describe({ result, status_code, answer, via_proxy, host }: TestResult): string {
  const outcome = painter(process.stdout)(result === 'delivered' ? 'green' : 'red', result);
  const status = status_code === null ? '' : `, HTTP ${status_code}`;
  return `${outcome}${host ? ` at ${host}` : ''}${via_proxy ? ' through the proxy' : ''}${status}${answer && `: ${answer}`}`;
}

export const alertTestCommand = defineCommand({
  usage: 'alert-test',
  describe: 'Send a test alert and a heartbeat, and show the answers',
  options: (yargs) =>
    yargs.options({
      ...CONFIG_FLAG,
      ...PROXY_FLAG,
      json: { type: 'boolean', describe: 'Print the answers as JSON' },
    }),
  examples: [['netdiag alert-test', 'Exit 0 if every receiver took it, else 1']],
  async run(args) {
    const { loadConfig } = await import('../../config/load.js');
    const { readMute } = await import('../../alerts/mute.js');
    const { sendTestAlert } = await import('../../alerts/test-alert.js');
    const config = loadConfig(args.config, { proxy: args.proxy, tokenIsOptional: true });
    if (config.alerts.webhooks.length === 0 && config.alerts.heartbeat_url === '') {
      throw new ConfigError(
        [
          'alerts.webhooks: there is no receiver. Add one, such as {"url": "https://ntfy.sh/YOUR-TOPIC", "format": "ntfy"}',
        ],
        config.resolved.warnings,
      );
    }
    printWarnings(config.resolved.warnings);
    const mute = readMute(config.logging.log_file_path);
    if (mute) printWarnings([`alerts are muted until ${mute.until_utc}; this test is sent all the same`]);
    const results = await sendTestAlert(config);
    if (args.json) printJson(results);
    else for (const result of results) print(`${result.receiver} (${result.format}): ${describe(result)}`);
    return results.every(({ result }) => result === 'delivered') ? 0 : 1;
  },
});
