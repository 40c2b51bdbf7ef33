import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { errorCode } from '../base/errors.js';
import { readOwnJson } from '../base/files.js';
import { isObject } from '../base/json.js';
import { child, OpenClawDocument } from './document.js';
import { dotEnvFiles } from './locate.js';

// What a running gateway leaves on disk.

const DEFAULT_PORT = 18789;
const LOCK_NAME = /^gateway\.\w+\.lock$/;

export interface GatewayLock {
  path: string;
  pid: number;
  port: number | null;
  /** On Linux, the process's start in clock ticks since boot. */
  startTime: number | null;
  /** False if it names the config by a path that does not lead to it here, as one from a container does. */
  isOfThisHost: boolean;
}

function stateFolders(configPath: string): string[] {
  return dotEnvFiles(configPath, process.env).map((file) => dirname(file));
}

/** Where the gateway of this config keeps its state; null if none has ever run with it here. */
export function usedStateFolder(configPath: string): string | null {
  const isUsed = (folder: string) => ['tmp', 'state', 'logs'].some((name) => existsSync(join(folder, name)));
  return stateFolders(configPath).find(isUsed) ?? null;
}

export function gatewayServiceName(configPath: string): string {
  const named = /^\.openclaw-(.+)$/.exec(basename(dirname(configPath)))?.[1] ?? process.env.OPENCLAW_PROFILE;
  const profile = named === 'default' ? '' : named?.trim();
  if (process.platform === 'darwin') return `ai.openclaw.${profile || 'gateway'}`;
  return profile ? `openclaw-gateway-${profile}` : 'openclaw-gateway';
}

/** Throws if the folder is there and closed to us. */
function entriesOf(folder: string, pattern: RegExp): string[] {
  try {
    return readdirSync(folder).flatMap((name) => (pattern.test(name) ? [join(folder, name)] : []));
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes(errorCode(error) ?? '')) return [];
    throw new Error(`${folder} may not be read by this user`);
  }
}

function isSameFile(one: unknown, other: string): boolean {
  return typeof one === 'string' && existsSync(one) && realpathSync(one) === realpathSync(other);
}

function readLock(path: string, configPath: string): GatewayLock[] {
  const file = statSync(path, { throwIfNoEntry: false });
  const lock = file?.isFile() ? readOwnJson(path) : null;
  if (file && lock === null && file.uid !== process.getuid?.())
    throw new Error(`${path} belongs to another user`);
  // `doctor` and others take the same lock while the gateway is stopped.
  if (!isObject(lock) || (lock.role ?? 'gateway') !== 'gateway') return [];
  const whole = (value: unknown) => (Number.isSafeInteger(value) && Number(value) > 0 ? Number(value) : null);
  const pid = whole(lock.pid);
  const isOfThisHost = lock.configPath === undefined || isSameFile(lock.configPath, configPath);
  return pid ? [{ path, pid, port: whole(lock.port), startTime: whole(lock.startTime), isOfThisHost }] : [];
}

/** Live or stale. Throws if their folder may not be read. */
export function readGatewayLocks(configPath: string): GatewayLock[] {
  const locksIn = (folder: string) =>
    entriesOf(folder, LOCK_NAME).flatMap((path) => readLock(path, configPath));
  const inState = stateFolders(configPath).flatMap((state) =>
    entriesOf(join(state, 'tmp'), /^openclaw(-\d+)?$/)
      .flatMap(locksIn)
      .filter(({ isOfThisHost }) => isOfThisHost || state === dirname(configPath)),
  );
  // Older versions keep the locks of all configs in the temporary folder.
  const shared = locksIn(join(tmpdir(), `openclaw-${process.getuid?.()}`));
  return [...inState, ...shared.filter(({ isOfThisHost }) => isOfThisHost)];
}

export function pidsOfOtherProfiles(configPath: string): number[] {
  const state = dirname(configPath);
  return entriesOf(dirname(state), /^\.openclaw(-|$)/)
    .map((folder) => join(folder, 'openclaw.json'))
    .filter((path) => path !== configPath && existsSync(path))
    .flatMap((path) => readGatewayLocks(path).map(({ pid }) => pid));
}

export function readGatewaySettings(configPath: string): { port: number; isRemote: boolean } {
  const document = new OpenClawDocument(configPath, process.env);
  const setting = (name: string) => document.textIfReadable(child(document.root, 'gateway', name));
  return {
    port: Number(document.env.OPENCLAW_GATEWAY_PORT) || Number(setting('port')) || DEFAULT_PORT,
    isRemote: setting('mode') === 'remote',
  };
}
