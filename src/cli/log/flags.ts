import { UsageError } from '../../base/errors.js';
import { CONFIG_FLAG } from '../command.js';

/** yargs makes a list of a flag that is given twice. */
export function once(flag: string) {
  return (value: string | string[]): string => {
    if (Array.isArray(value)) throw new UsageError(`--${flag} may be given only once`);
    return value;
  };
}

export const FILES_ARGUMENT = {
  type: 'string',
  array: true,
  describe: 'Log files, plain or gzip; - is stdin (default: the configured log with its rotated files)',
} as const;

/** What `report` and `logs` share. */
export const LOG_FLAGS = {
  ...CONFIG_FLAG,
  since: {
    type: 'string',
    requiresArg: true,
    coerce: once('since'),
    describe: 'From: 2h, 2026-03-14, 22:00 or 2026-03-14T22:00Z; local time unless a zone is given',
  },
  until: {
    type: 'string',
    requiresArg: true,
    coerce: once('until'),
    describe: 'Up to, but not including; as --since',
  },
  anonymize: {
    type: 'boolean',
    describe: 'Also mask chat ids, your addresses and host name, proxy and own API server',
  },
} as const;

export interface LogArguments {
  /** The command's name, then what follows `--`. */
  _: (string | number)[];
  files?: string[];
  config?: string;
  since?: string;
  until?: string;
  anonymize?: boolean;
}
