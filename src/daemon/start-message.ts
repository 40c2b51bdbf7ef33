/** Carries `--proxy` from `start` to its worker: an argument would show the password to `ps`. */
export const PROXY_VARIABLE = 'NETDIAG_START_PROXY';

/** What a worker launched by `start` tells it, once. */
export type StartMessage =
  | { kind: 'ready'; warnings: string[] }
  | { kind: 'already_running'; pid: number }
  | { kind: 'config_error'; problems: string[]; warnings: string[] }
  | { kind: 'failed'; message: string };
