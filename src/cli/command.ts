import type { ArgumentsCamelCase, Argv } from 'yargs';

export type Example = [command: string, purpose?: string];

/** One a line: yargs would set them in two columns, and break a long command in the middle. */
export function listExamples(examples: Example[]): string {
  const blocks = examples.map(([command, purpose]) => `${purpose ? `  # ${purpose}\n` : ''}  ${command}`);
  return `Examples:\n${blocks.join('\n')}`;
}

export interface Command<Options> {
  /** As yargs takes it: `report [files..]`. */
  usage: string;
  describe: string;
  /** It finds its config and pid file by itself, or needs none. For any other, both flags are filled in. */
  findsOwnSetup?: true;
  options(yargs: Argv): Argv<Options>;
  examples: Example[];
  /** Returns the exit code. Heavy modules are imported in here, so that other commands start fast. */
  run(args: ArgumentsCamelCase<Options>): Promise<number>;
}

/** Infers the type of a command's arguments from its flags. */
export function defineCommand<Options>(command: Command<Options>): Command<Options> {
  return command;
}

export const CONFIG_FLAG = {
  config: {
    type: 'string',
    requiresArg: true,
    describe:
      'Config file (default: NETDIAG_CONFIG, else ./config.json, else the one that init or start remembered)',
  },
} as const;

export const PROXY_FLAG = {
  proxy: { type: 'string', requiresArg: true, describe: 'Proxy URL; wins over network.proxy_url' },
} as const;

export const PID_FILE_FLAG = {
  'pid-file': {
    type: 'string',
    requiresArg: true,
    default: '',
    defaultDescription: './logs/netdiag.pid, or the remembered one',
    describe: "The worker's pid file",
  },
} as const;
