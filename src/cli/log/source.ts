import { setFlagsFromString } from 'node:v8';
import { UsageError } from '../../base/errors.js';
import type { Config } from '../../config/config.js';
import { ConfigError } from '../../config/config-error.js';
import { loadConfig } from '../../config/load.js';
import { isHistoryFolder, volumeNumbers } from '../../figures/history/folder.js';
import { STANDARD_INPUT } from '../../log/read/bytes.js';
import { filesOfLog, type LogFile, LogFileError, namedFiles } from '../../log/read/files.js';
import { LogFollower } from '../../log/read/follow.js';
import { MAX_LINE_BYTES } from '../../log/read/lines.js';
import { EntryParser, type ReadOptions } from '../../log/read/reader.js';
import { parseTime, type TimeWindow } from '../../log/read/window.js';
import { type SharingFilter, sharingFilterFor } from '../../report/sharing-filter.js';
import { counted } from '../../report/wording.js';
import { printError, printWarnings, progressLine } from '../terminal.js';
import type { LogArguments } from './flags.js';

/** Quicker work shows no progress, which would only flicker. */
const PROGRESS_AFTER_MS = 400;

/** Left alone, V8 takes more memory the longer it reads, though what is live stays the same. */
const STEADY_HEAP_FLAGS = ['--semi-space-growth-factor=1', '--heap-growing-percent=30'];

export interface LogSource {
  files: LogFile[];
  /** The paths at which new records would appear. */
  logPaths: string[];
  /** Null if files were named, which are read without a history. */
  configuredLog: string | null;
  hasHistory: boolean;
  window: TimeWindow;
  filter: SharingFilter;
  parser: EntryParser;
  follower: LogFollower | null;
}

export const warn = (text: string) => printWarnings([text]);

function windowOf({ since, until }: LogArguments): TimeWindow {
  const now = Date.now();
  const edge = (flag: string, text: string | undefined, open: number, after?: number) => {
    const time = text === undefined ? open : parseTime(text, now, after);
    if (time !== null) return time;
    throw new UsageError(
      `--${flag} ${JSON.stringify(text)} is not a time. Use an age (90m, 2h, 7d), a date (2026-03-14) or a time (22:00, "2026-03-14 22:00", 2026-03-14T22:00+03:00)`,
    );
  };
  const start = edge('since', since, -Infinity);
  const window = { since: start, until: edge('until', until, Infinity, start) };
  if (window.since < window.until) return window;
  const [from, to] = [window.since, window.until].map((time) => new Date(time).toISOString());
  throw new UsageError(
    `--since (${from}) must be earlier than --until (${to}); a date alone means the start of that day`,
  );
}

function fileNames({ files = [], _: rest }: LogArguments): string[] {
  // yargs drops a lone dash from a list.
  const standardInput = process.argv.includes(STANDARD_INPUT) ? [STANDARD_INPUT] : [];
  const names = [...files, ...rest.slice(1).map(String), ...standardInput];
  // `logs/*` names the history's folder too.
  const logs = names.filter((name) => !isHistoryFolder(name));
  return logs.length > 0 ? logs : names;
}

/** With files named, a config only adds secrets to mask, so one that was not asked for may be broken. */
function configFor(args: LogArguments): Config | null {
  try {
    return loadConfig(args.config, { tokenIsOptional: true });
  } catch (error) {
    if (error instanceof ConfigError && fileNames(args).length > 0 && !args.config) return null;
    throw error;
  }
}

/** With `follow`, the log need not exist yet. With `useHistory`, its history is enough. */
export async function openLogSource(
  args: LogArguments,
  follow = false,
  useHistory = false,
): Promise<LogSource> {
  for (const flag of STEADY_HEAP_FLAGS) setFlagsFromString(flag);
  const window = windowOf(args);
  const config = configFor(args);
  const named = fileNames(args);
  const logPath = config?.logging.log_file_path ?? '';
  const logPaths = named.length > 0 ? named : [logPath];
  const parser = new EntryParser();
  // Before the files are listed, so that it takes any file that the list lacks for a new one.
  const follower = follow ? new LogFollower(logPaths, parser) : null;
  const files = await (named.length > 0 ? namedFiles(named, warn) : filesOfLog(logPath, warn)).catch(
    (error) => {
      throw error instanceof LogFileError ? new UsageError(error.message) : error;
    },
  );
  const hasHistory = useHistory && named.length === 0 && volumeNumbers(logPath).length > 0;
  if (files.length === 0 && !follow && !hasHistory) {
    throw new UsageError(
      `no log at ${logPath}. Start the worker (netdiag start), or name log files or a --config`,
    );
  }
  return {
    files,
    logPaths,
    configuredLog: named.length > 0 ? null : logPath,
    hasHistory,
    window,
    filter: await sharingFilterFor(config, args.anonymize),
    parser,
    follower,
  };
}

/** `work` may `hide` the progress line for good, before it prints. */
export async function withProgress<Result>(
  work: (show: ReadOptions['progress'], hide: () => void) => Promise<Result>,
): Promise<Result> {
  const line = progressLine();
  let showFrom = performance.now() + PROGRESS_AFTER_MS;
  let shownTenths = -1;
  const show = (share: number) => {
    const tenths = Math.floor(share * 10);
    if (tenths === shownTenths || performance.now() < showFrom) return;
    shownTenths = tenths;
    line.show(`Reading the log: ${tenths * 10}%`);
  };
  const hide = () => {
    if (shownTenths >= 0 && showFrom !== Infinity) line.clear();
    showFrom = Infinity;
  };
  try {
    return await work(show, hide);
  } finally {
    hide();
  }
}

/** Says what was left out, and refuses input that holds nothing else. */
export function accountForSkippedLines({ parser, files, hasHistory, follower }: LogSource): void {
  const { damagedLines, overlongLines, records } = parser;
  const reasons = [
    ...(damagedLines > 0 ? [counted(damagedLines, 'torn or foreign line')] : []),
    ...(overlongLines > 0
      ? [`${counted(overlongLines, 'line')} over the limit of ${MAX_LINE_BYTES / 2 ** 20} MiB`]
      : []),
  ].join(' and ');
  if (records > 0 || hasHistory || files.some(({ first }) => first)) {
    if (reasons !== '') printError(`Skipped ${reasons}.`);
    return;
  }
  if (reasons === '' && follower) return;
  const path = files.length === 1 ? files[0]?.path : 'these files';
  const why = reasons === '' ? 'there is nothing to read' : `skipped ${reasons}`;
  throw new UsageError(
    `no netdiag record in ${path === STANDARD_INPUT ? 'the standard input' : path}: ${why}. A log has one JSON record a line, plain or gzip`,
  );
}
