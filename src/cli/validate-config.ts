import { ConfigError } from '../config/errors.js';
import { printable } from '../log/text.js';
import { CONFIG_FLAG, defineCommand, EXIT_USAGE, PROXY_FLAG } from './command.js';
import { print, printJson, printWarnings } from './terminal.js';

export const validateConfigCommand = defineCommand({
  usage: 'validate-config',
  describe: 'Check the config and show it with its defaults, secrets hidden',
  options: (yargs) =>
    yargs.options({ ...CONFIG_FLAG, ...PROXY_FLAG }).example('$0 validate-config --config config.json', ''),
  async run(args) {
    const { loadConfig } = await import('../config/load.js');
    const { hideSecrets, maskTokens } = await import('../log/redaction.js');
    try {
      const config = loadConfig(args.config, { proxy: args.proxy });
      print('valid');
      printJson(hideSecrets(config));
      printWarnings(config.resolved.warnings);
      return 0;
    } catch (error) {
      if (!(error instanceof ConfigError)) throw error;
      print(
        ['invalid:', ...error.problems.map((problem) => ` - ${printable(maskTokens(problem))}`)].join('\n'),
      );
      printWarnings(error.warnings);
      return EXIT_USAGE;
    }
  },
});
