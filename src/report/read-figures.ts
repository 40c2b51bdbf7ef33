import { asTime } from '../base/fields.js';
import { AROUND_MS } from '../figures/incidents/incident-collector.js';
import { LogFigures } from '../figures/log-figures.js';
import { OUTAGE_ID_PREFIX } from '../figures/predecessor/outage.js';
import { incidentsOfCycle } from '../figures/time/time-sheet.js';
import type { Entry } from '../log/read/entry.js';
import type { LogFile } from '../log/read/files.js';
import { type ReadOptions, readEntries } from '../log/read/reader.js';
import { ALL_TIME, isWithin, type TimeWindow } from '../log/read/window.js';
import type { SharingFilter } from './sharing-filter.js';

const DAY_MS = 86_400_000;
const MAX_FOUND = 64;

export const around = ({ since, until }: TimeWindow) => ({
  since: since - AROUND_MS,
  until: until + AROUND_MS,
});

/** The last few records of the window that pass. Only lines with the needle are parsed, so this is quick. */
export async function find(
  files: LogFile[],
  window: TimeWindow,
  needle: string,
  passes: (entry: Entry) => boolean,
): Promise<Entry[]> {
  if (files.some(({ form }) => form === 'pipe')) return [];
  const found: Entry[] = [];
  for await (const entries of readEntries(files, { window, needle })) {
    found.push(...entries.filter((entry) => isWithin(window, entry.time) && passes(entry)));
    found.splice(0, found.length - MAX_FOUND);
  }
  return found;
}

/** The last verdict, or netdiag.py's drop, of an incident that was under way at `until`. */
async function findOpening(files: LogFile[], id: string, until: number): Promise<Entry | undefined> {
  const search = (window: TimeWindow) =>
    id.startsWith(OUTAGE_ID_PREFIX)
      ? find(files, window, 'connectivity_drop', ({ event }) => event === 'connectivity_drop')
      : find(
          files,
          window,
          'evidence"',
          ({ event, details }) => /^incident_(opened|updated)$/.test(event) && details.incident_id === id,
        );
  return (
    (await search({ since: until - DAY_MS, until })).at(-1) ??
    (await search({ since: -Infinity, until: until - DAY_MS })).at(-1)
  );
}

/** The worker closes an incident only after a spell of health, and then dates its end back. */
async function findLateClosings(files: LogFile[], ids: Set<unknown>, until: number): Promise<Entry[]> {
  if (ids.size === 0) return [];
  return find(
    files,
    { since: until, until: until + DAY_MS },
    'incident_closed',
    ({ event, details }) =>
      event === 'incident_closed' &&
      ids.has(details.incident_id) &&
      (asTime(details.ended_at_utc) ?? until) < until,
  );
}

/** Follows which incidents no record has closed yet. */
function trackOpen(openIds: Set<unknown>, { event, details }: Entry): void {
  const listed = event === 'active_cycle_result' ? incidentsOfCycle(details) : null;
  if (listed) openIds.clear();
  for (const { incident_id } of listed ?? []) openIds.add(incident_id);
  if (event === 'incident_closed') openIds.delete(details.incident_id);
  else if (event.startsWith('incident_')) openIds.add(details.incident_id);
}

export interface FiguresOptions extends ReadOptions {
  /** The files are a worker's own log, and not some that were named. */
  isAsWritten?: boolean;
}

async function onePass(
  files: LogFile[],
  filter: SharingFilter,
  options: FiguresOptions,
  openings: Entry[] = [],
): Promise<LogFigures> {
  const { window = ALL_TIME } = options;
  const figures = new LogFigures(window, options.isAsWritten);
  const add = (entry: Entry) => {
    filter.learn(entry);
    figures.add(entry);
  };
  openings.forEach(add);
  const openIds = new Set<unknown>();
  let hasLookedAhead = !Number.isFinite(window.until);
  for await (const entries of readEntries(files, { ...options, window: around(window) })) {
    for (const entry of entries) {
      if (!hasLookedAhead && entry.time < window.until) trackOpen(openIds, entry);
      else if (!hasLookedAhead) {
        hasLookedAhead = true;
        // Now, while the run is still the one that would write the closing record.
        for (const closing of await findLateClosings(files, openIds, window.until))
          add({ ...closing, time: window.until });
      }
      add(entry);
    }
  }
  figures.finish();
  return figures;
}

/** Reads the window and a little around it, and goes back for the start of incidents that began long before. */
export async function readFigures(
  files: LogFile[],
  filter: SharingFilter,
  options: FiguresOptions = {},
): Promise<LogFigures> {
  const figures = await onePass(files, filter, options);
  const { window = ALL_TIME, isAsWritten } = options;
  if (!Number.isFinite(window.since)) return figures;
  const stories = figures.incidents.result();
  const openings: Entry[] = [];
  for (const { mark, seenAt, startMissing } of stories) {
    if (!startMissing || seenAt > (stories[0]?.seenAt ?? 0) + AROUND_MS) continue;
    const opening = await findOpening(files, mark.id, Math.min(window.since, seenAt));
    if (opening) openings.push(opening);
  }
  openings.sort((a, b) => a.time - b.time);
  return openings.length > 0 ? onePass(files, filter, { window, isAsWritten }, openings) : figures;
}
