import { defineCommand } from '../command.js';

export const demoCommand = defineCommand({
  usage: 'demo',
  describe: 'Watch netdiag name a few staged faults, on loopback only',
  findsOwnSetup: true,
  options: (yargs) => yargs,
  examples: [['netdiag demo', 'Needs no config, token or network; ends by itself']],
  async run() {
    const { playDemo } = await import('../demo-script.js');
    await playDemo();
    return 0;
  },
});
