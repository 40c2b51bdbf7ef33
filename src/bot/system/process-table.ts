import type { Environment } from '../../base/environment.js';
import type { BotConnection, BotProcess } from '../sighting.js';

export interface ProcessEntry {
  pid: number;
  parent: number;
  uid: number;
  isStopped: boolean;
  /** Differs for any other process that gets the same pid. On Linux, its start in clock ticks since boot. */
  birthmark: string;
  uptimeSec: number;
  /** May hold secrets: for matching only. */
  words: string[];
}

export type NameFilter = (name: string) => boolean;

export interface OpenFiles extends Pick<BotProcess, 'descriptors' | 'connections'> {
  /** The ids of all its sockets when the connections were read. */
  sockets?: ReadonlySet<string>;
}

/** A read-only view of the system's processes. Nothing here sends a signal. Zombies count as gone. */
export interface ProcessTable {
  /** Null if there is none. Like `list`, it throws if the system cannot be asked. */
  read(pid: number): Promise<ProcessEntry | null>;
  list(): Promise<ProcessEntry[]>;
  /** Null where it may not be read. */
  executable(pid: number): Promise<string | null>;
  workingFolder(pid: number): Promise<string | null>;
  /** `earlier` may be given again for the connections, where nothing suggests that they have changed. */
  openFiles(pid: number, earlier?: OpenFiles): Promise<OpenFiles>;
  /** The wanted ones of the variables that it started with. Null where they may not be read. */
  environment(pid: number, isWanted: NameFilter): Promise<Environment | null>;
  /** True where other users' processes do not show. */
  hidesOthers(): boolean;
  /** True in a container, where the host's processes do not show. */
  isContained(): boolean;
  /** The pid that a process has in its own container; null if it is in ours. */
  innerPid(pid: number): number | null;
}

export interface TcpSocket extends Omit<BotConnection, 'state'> {
  localPort: number;
  state: BotConnection['state'] | 'listening';
}

/** Without the listeners, and the connections that came in through them. */
export function outgoing(sockets: TcpSocket[]): BotConnection[] {
  const listening = new Set(sockets.filter(({ state }) => state === 'listening').map((it) => it.localPort));
  return sockets.flatMap(({ localPort, state, ...peer }) =>
    state === 'listening' || listening.has(localPort) ? [] : [{ ...peer, state }],
  );
}
