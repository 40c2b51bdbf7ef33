import { shellWord } from '../../base/quoting.js';
import { launchdPlist, launchdSteps } from '../../daemon/service/launchd.js';
import { systemdSteps, systemdUnit } from '../../daemon/service/systemd.js';
import { CONFIG_FLAG, defineCommand, PID_FILE_FLAG } from '../command.js';
import { print, printError, printWarnings } from '../terminal.js';

const FORMATS = {
  systemd: { render: systemdUnit, steps: systemdSteps },
  launchd: { render: launchdPlist, steps: launchdSteps },
};

const NATIVE_FORMAT: keyof typeof FORMATS = process.platform === 'darwin' ? 'launchd' : 'systemd';

export const serviceCommand = defineCommand({
  usage: 'service',
  describe: 'Print a systemd user unit or a launchd plist, and how to install it',
  options: (yargs) =>
    yargs.options({
      ...CONFIG_FLAG,
      ...PID_FILE_FLAG,
      format: {
        choices: ['systemd', 'launchd'] as const,
        default: NATIVE_FORMAT,
        describe: 'The service manager',
      },
      name: { type: 'string', requiresArg: true, default: 'netdiag', describe: "The service's name" },
    }),
  examples: [
    ['netdiag service > ~/.config/systemd/user/netdiag.service', 'Linux'],
    ['netdiag service > ~/Library/LaunchAgents/local.netdiag.plist', 'macOS'],
  ],
  async run(args) {
    const { loadConfig } = await import('../../config/load.js');
    const { planService, planWarnings } = await import('../../daemon/service/plan.js');
    const config = loadConfig(args.config, { tokenIsOptional: true });
    const plan = planService(config, args.name, args.pidFile);
    const { render, steps } = FORMATS[args.format];
    print(render(plan));
    const again = ['netdiag', ...process.argv.slice(2)].map(shellWord).join(' ');
    for (const line of ['', 'To install it:', ...steps(plan, again).map((step) => `  ${step}`)])
      printError(line);
    printWarnings([...config.resolved.warnings, ...planWarnings(config, plan)]);
    return 0;
  },
});
