/** How the process was looked for. `lock` is OpenClaw's lock file. */
export type FoundBy = 'pid' | 'pid_file' | 'service' | 'command' | 'lock';

export interface BotService {
  manager: 'systemd' | 'launchd';
  /** The unit or the label. */
  name: string;
  scope: 'user' | 'system';
  /** Its definition, where that was found. */
  file: string | null;
}

/** A TCP connection that the process opened. */
export interface BotConnection {
  /** Once stored, null for any peer but the API: whom else the bot talks to is not ours to log. */
  address: string | null;
  port: number;
  /** `stalled`: what it sent is being sent again. `closed`: by the peer, and not yet by the process. */
  state: 'established' | 'connecting' | 'stalled' | 'closed';
  /** Received, and not yet read by the process. */
  unread_bytes: number;
}

/** Null in any field: the system does not show it, as for another user's process. */
export interface BotProcess {
  state: 'running' | 'frozen';
  found_by: FoundBy;
  pid: number;
  uptime_sec: number;
  is_own_user: boolean;
  runtime: 'node' | 'other' | null;
  /** Such as `24.16.0`. */
  node_version: string | null;
  descriptors: { open: number; limit: number | null } | null;
  connections: BotConnection[] | null;
  service: BotService | null;
}

export interface BotGone {
  state: 'gone';
  found_by: FoundBy;
  reason: string;
  /** Its service, or a young process, shows that it is on its way up. */
  is_starting: boolean;
  service: BotService | null;
}

export interface BotUnseen {
  state: 'unseen';
  reason: string;
}

/** What one look at the bot's process shows. Plain JSON, with no command line and no variable in it. */
export type BotSighting = BotProcess | BotGone | BotUnseen;

export const unseen = (reason: string): BotUnseen => ({ state: 'unseen', reason });

export const aliveIn = (sighting: BotSighting | null | undefined): BotProcess | null =>
  sighting?.state === 'running' || sighting?.state === 'frozen' ? sighting : null;

export const NOT_NAMED = 'set bot.pid_file, bot.service or bot.command, or give check --pid';
export const NOT_LOCAL = 'bot.local is false';

/** Absent: there is no live bot to look for. */
export const isNotLookedFor = (sighting: BotSighting | undefined): boolean =>
  !sighting || (sighting.state === 'unseen' && [NOT_NAMED, NOT_LOCAL].includes(sighting.reason));

export const countConnections = (
  connections: BotConnection[],
  ports: (number | null | undefined)[],
): number => connections.filter(({ state, port }) => state === 'established' && ports.includes(port)).length;

/** A process that is at its limit keeps closing one and taking it again. */
export const lacksDescriptors = ({ descriptors }: BotProcess): boolean =>
  descriptors !== null && descriptors.limit !== null && descriptors.open >= descriptors.limit - 1;
