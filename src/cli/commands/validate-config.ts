import { EXIT_USAGE } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import { ConfigError } from '../../config/config-error.js';
import { CONFIG_FLAG, defineCommand, PROXY_FLAG } from '../command.js';
import { print, printJson, printWarnings } from '../terminal.js';

export const validateConfigCommand = defineCommand({
  usage: 'validate-config',
  describe: 'Check the config and show it with its defaults, secrets hidden',
  options: (yargs) => yargs.options({ ...CONFIG_FLAG, ...PROXY_FLAG }),
  examples: [['netdiag validate-config --config config.json']],
  async run(args) {
    const { loadConfig } = await import('../../config/load.js');
    const { hideSecrets } = await import('../../privacy/shown-config.js');
    const { maskTokens } = await import('../../privacy/secrets.js');
    const { repairWarnings } = await import('../../alerts/repair/warnings.js');
    try {
      const config = loadConfig(args.config, { proxy: args.proxy });
      print('valid');
      printJson(hideSecrets(config));
      printWarnings([...config.resolved.warnings, ...repairWarnings(config)]);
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
