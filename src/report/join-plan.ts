import type { ShelvedVolume } from '../figures/history/shelf.js';
import type { RecordSpan } from '../figures/history/volume.js';
import { HOUR_MS } from '../figures/measures/hours.js';
import type { TimeWindow } from '../log/read/window.js';

/** A day and a half of a default log, and some 0.4 s of reading. */
const MAX_RECORDS_BY_CYCLE = 30_000;

/** Which measurements come from the history and which from the log. Milestones always come from the history. */
export interface JoinPlan {
  /** As asked, but widened to the whole hour at an edge where the log is gone. */
  window: TimeWindow;
  /** Measured from the log. The history has the other hours, each of which lies wholly in the window. */
  fromLog: TimeWindow[];
  /** The last moment of the window for which the log is gone. */
  hourlyUntil: number;
}

export const touches = (extent: RecordSpan, { since, until }: TimeWindow) =>
  extent !== null && extent[0] < until && extent[1] >= since;

const hourBefore = (time: number) => Math.floor(time / HOUR_MS) * HOUR_MS;
const hourAfter = (time: number) => Math.ceil(time / HOUR_MS) * HOUR_MS;

function recordsIn(volumes: ShelvedVolume[], { since, until }: TimeWindow): number {
  return volumes.reduce((sum, { header: { extent, records } }) => {
    const [first, last] = extent ?? [0, 0];
    return (
      sum + (records * Math.max(0, Math.min(last + 1, until) - Math.max(first, since))) / (last + 1 - first)
    );
  }, 0);
}

/** `byCycle`: charts are drawn, so a short period is worth reading from the log. */
export function planJoin(
  asked: TimeWindow,
  volumes: ShelvedVolume[],
  presentFiles: Set<string>,
  byCycle: boolean,
): JoinPlan {
  const gone = volumes.flatMap(({ header }) => header.sources).filter(({ file }) => !presentFiles.has(file));
  const isGone = (since: number, until: number) =>
    since < until && gone.some(({ extent }) => touches(extent, { since, until }));
  let { since, until } = asked;
  if (isGone(since, Math.min(hourAfter(since), until))) since = hourBefore(since);
  if (isGone(Math.max(hourBefore(until), since), until)) until = hourAfter(until);
  const window = { since, until };
  const hourlyUntil = gone.reduce(
    (last, { extent }) =>
      extent && touches(extent, window) ? Math.max(last, Math.min(extent[1], until)) : last,
    -Infinity,
  );

  const stillLogged = { since: Math.max(since, hourAfter(hourlyUntil + 1)), until };
  const isShort = byCycle && recordsIn(volumes, stillLogged) <= MAX_RECORDS_BY_CYCLE;
  const end = {
    since: Math.min(isShort ? stillLogged.since : Infinity, Math.max(since, hourBefore(until))),
    until,
  };
  const start = { since, until: Math.min(hourAfter(since), end.since) };
  return { window, fromLog: [start, end].filter((part) => part.since < part.until), hourlyUntil };
}

/** Whether the history supplies all the hours that these times fall into. */
export function isFromHistory({ window, fromLog }: JoinPlan, extent: RecordSpan): boolean {
  if (!extent) return false;
  const [start, end] = [hourBefore(extent[0]), hourBefore(extent[1]) + HOUR_MS];
  return (
    start >= window.since && end <= window.until && !fromLog.some((part) => touches([start, end - 1], part))
  );
}

/** Those of the window, with one on each side, and as far back as trouble reaches that the window inherits. */
export function volumesFor(window: TimeWindow, volumes: ShelvedVolume[]): ShelvedVolume[] {
  const reachesIn = ({ header }: ShelvedVolume) => touches(header.extent, { ...window, until: Infinity });
  const startsBeforeEnd = ({ header }: ShelvedVolume) =>
    touches(header.extent, { ...window, since: -Infinity });
  const firstInside = volumes.findIndex(reachesIn);
  let first = Math.max(0, (firstInside < 0 ? volumes.length : firstInside) - 1);
  while (volumes[first - 1]?.header.ends_in_trouble) first -= 1;
  let last = volumes.findLastIndex(startsBeforeEnd) + 1;
  // An incident is closed well after its end, and volumes of a busy log are short.
  const isSoonAfter = (index: number) =>
    (volumes[index]?.header.extent?.[0] ?? Infinity) < window.until + 24 * HOUR_MS;
  while (volumes[last]?.header.ends_in_trouble && isSoonAfter(last + 1)) last += 1;
  return volumes.slice(first, last + 1);
}
