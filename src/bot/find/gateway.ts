import { statSync } from 'node:fs';
import {
  type GatewayLock,
  pidsOfOtherProfiles,
  readGatewayLocks,
  readGatewaySettings,
  usedStateFolder,
} from '../../openclaw/gateway-files.js';
import { isGatewayListening } from '../../openclaw/gateway-health.js';
import { unseen } from '../sighting.js';
import type { ProcessEntry, ProcessTable } from '../system/process-table.js';
import { gone, HIDDEN_USERS, type Located, missed } from './located.js';
import { isAloneInContainer, OWN_CONTAINER } from './named.js';
import { roleOf } from './roles.js';

/** A gateway takes its lock only once it has loaded. */
const LOADING_SEC = 60;
/** The variables that say where its config is, the strongest first. */
const PLACES = ['OPENCLAW_CONFIG_PATH', 'OPENCLAW_STATE_DIR', 'OPENCLAW_HOME', 'HOME'];

const isGateway = (entry: ProcessEntry) =>
  roleOf(entry) === 'program' &&
  /^(openclaw|clawdbot)-gateway|(openclaw|clawdbot)\S* (--profile \S+ )?gateway( run| --|$)/.test(
    entry.words.join(' '),
  );

function holds(lock: GatewayLock, entry: ProcessEntry): boolean {
  if (process.platform === 'linux' && lock.startTime) return entry.birthmark === String(lock.startTime);
  return /openclaw|clawdbot/.test(entry.words.join(' '));
}

async function holderOf(table: ProcessTable, lock: GatewayLock): Promise<ProcessEntry | undefined> {
  const entry = await table.read(lock.pid);
  if (entry && holds(lock, entry)) return entry;
  if (process.platform !== 'linux') return undefined;
  // A container's gateway has another pid here, and the same start.
  return (await table.list()).find((other) => holds(lock, other) && table.innerPid(other.pid) === lock.pid);
}

async function whyUnseen(
  table: ProcessTable,
  configPath: string,
  lock?: GatewayLock,
): Promise<string | null> {
  const { port, isRemote } = readGatewaySettings(configPath);
  if (isRemote) return "OpenClaw's gateway.mode is remote";
  if (!lock && !usedStateFolder(configPath)) return "no gateway has run with OpenClaw's config on this host";
  if (lock && !lock.isOfThisHost) return 'its lock file was written in a container or on another host';
  if (lock && table.hidesOthers() && statSync(lock.path).uid !== process.getuid?.()) return HIDDEN_USERS;
  const isListening = await isGatewayListening(lock?.port ?? port);
  return isListening
    ? `a gateway answers on port ${lock?.port ?? port}, and its process does not show here`
    : null;
}

/** A profile leaves no trace on the process, so a young gateway is this config's if it may be, and is no other's. */
async function isAnyLoading(table: ProcessTable, configPath: string): Promise<boolean> {
  const young = (await table.list()).filter(
    (entry) => entry.uid === process.getuid?.() && entry.uptimeSec < LOADING_SEC && isGateway(entry),
  );
  for (const { pid } of young) {
    const env = await table.environment(pid, (name) => PLACES.includes(name));
    const place = PLACES.map((name) => env?.[name]).find(Boolean);
    if (place && configPath.startsWith(place) && !pidsOfOtherProfiles(configPath).includes(pid)) return true;
  }
  return false;
}

export async function findGateway(table: ProcessTable, configPath: string): Promise<Located> {
  const locks = readGatewayLocks(configPath);
  for (const lock of locks) {
    const entry = await holderOf(table, lock);
    if (entry) return { state: 'found', found_by: 'lock', entry, port: lock.port };
  }
  const [stale] = locks;
  const obstacle = await whyUnseen(table, configPath, stale);
  if (obstacle) return unseen(obstacle);
  if (stale && (await isAloneInContainer(table, stale.path))) return missed('lock', OWN_CONTAINER);
  const reason = stale
    ? `The gateway, process ${stale.pid}, ended without removing its lock file: it crashed or was killed`
    : 'The gateway has no lock file: it was stopped, or never started';
  return { ...gone('lock', reason), is_starting: await isAnyLoading(table, configPath) };
}
