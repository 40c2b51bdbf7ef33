import { existsSync, readFileSync, rmSync } from 'node:fs';
import { errorCode } from '../base/errors.js';
import { exclusively } from '../base/exclusive.js';
import { readOwnJson, writeFileAtomically } from '../base/files.js';
import { inspectProcess } from '../base/process-identity.js';

/** Kept beside the pid file, which must hold the bare pid. */
interface Identity {
  pid: number;
  birthmark: string | null;
  summary_path: string;
}

export type PidState =
  | { kind: 'absent' }
  | { kind: 'invalid' }
  | { kind: 'stale' }
  | { kind: 'running'; pid: number; summaryPath: string | null };

/** Anyone may see whether the worker runs; these files hold no secret. */
const READABLE = 0o644;
/** For a pid file with no identity beside it, as netdiag.py leaves. */
const WORKER_COMMAND = /(^|[/ ])netdiag(\.py|\.js)? (.* )?run( |$)/;

export const isWorkerCommand = (pid: number): boolean =>
  WORKER_COMMAND.test(inspectProcess(pid)?.commandLine ?? '');

const identityPath = (path: string) => `${path}.json`;

export function readPidFile(path: string): PidState {
  let text: string;
  try {
    text = readFileSync(path, 'utf8').trim();
  } catch (error) {
    if (errorCode(error) === 'EISDIR') return { kind: 'invalid' };
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return { kind: 'absent' };
    throw error;
  }
  // Zero and negative numbers would signal whole process groups.
  if (!/^[1-9]\d{0,8}$/.test(text)) return { kind: 'invalid' };
  const pid = Number(text);
  const found = inspectProcess(pid);
  if (!found) return { kind: 'stale' };
  const identity = readOwnJson(identityPath(path)) as Identity | null;
  if (identity?.pid !== pid)
    return WORKER_COMMAND.test(found.commandLine)
      ? { kind: 'running', pid, summaryPath: null }
      : { kind: 'stale' };
  return identity.birthmark === found.birthmark
    ? { kind: 'running', pid, summaryPath: identity.summary_path }
    : { kind: 'stale' };
}

export function removePidFile(path: string): void {
  rmSync(path, { force: true });
  rmSync(identityPath(path), { force: true });
}

/** This process's claim to be the worker. */
export class PidFile {
  constructor(
    private readonly path: string,
    private readonly summaryPath: string,
  ) {}

  /** Returns the pid of the worker that already runs, or null if the claim is ours. */
  claim(): Promise<number | null> {
    // Otherwise two starts could both find the file stale and both replace it.
    return exclusively(this.path, () => {
      const state = readPidFile(this.path);
      if (state.kind === 'running' && state.pid !== process.pid) return state.pid;
      this.write();
      return null;
    });
  }

  /** Writes it again if its folder was deleted, so that `stop` and `status` keep working. */
  restore(): void {
    try {
      if (!existsSync(this.path)) this.write();
    } catch {
      // The next cycle tries again.
    }
  }

  release(): void {
    try {
      if (readFileSync(this.path, 'utf8').trim() === String(process.pid)) removePidFile(this.path);
    } catch {
      // Already gone, or read-only: then it reads as stale.
    }
  }

  private write(): void {
    const identity: Identity = {
      pid: process.pid,
      birthmark: inspectProcess(process.pid)?.birthmark ?? null,
      summary_path: this.summaryPath,
    };
    writeFileAtomically(identityPath(this.path), JSON.stringify(identity), READABLE);
    writeFileAtomically(this.path, String(process.pid), READABLE);
  }
}
