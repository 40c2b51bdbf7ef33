import { asTime } from '../base/fields.js';
import { AROUND_MS } from '../figures/incident-collector.js';
import { LogFigures } from '../figures/log-figures.js';
import { OUTAGE_ID_PREFIX } from '../figures/predecessor/outage.js';
import type { Entry } from '../log/read/entry.js';
import type { LogFile } from '../log/read/files.js';
import { type ReadOptions, readEntries } from '../log/read/reader.js';
import { ALL_TIME, isWithin, type TimeWindow } from '../log/read/window.js';
import type { SharingFilter } from './sharing-filter.js';

const DAY_MS = 86_400_000;

/** The last record of the window that passes. Only lines with the needle are parsed, so this is quick. */
async function findLast(
  files: LogFile[],
  window: TimeWindow,
  needle: string,
  passes: (entry: Entry) => boolean,
): Promise<Entry | undefined> {
  if (files.some(({ form }) => form === 'pipe')) return undefined;
  let found: Entry | undefined;
  for await (const entries of readEntries(files, { window, needle })) {
    found = entries.findLast((entry) => isWithin(window, entry.time) && passes(entry)) ?? found;
  }
  return found;
}

/** The last verdict, or netdiag.py's drop, of an incident that was under way at `until`. */
async function findOpening(files: LogFile[], id: string, until: number): Promise<Entry | undefined> {
  const search = (window: TimeWindow) =>
    id.startsWith(OUTAGE_ID_PREFIX)
      ? findLast(files, window, 'connectivity_drop', ({ event }) => event === 'connectivity_drop')
      : findLast(
          files,
          window,
          'evidence"',
          ({ event, details }) => /^incident_(opened|updated)$/.test(event) && details.incident_id === id,
        );
  return (
    (await search({ since: until - DAY_MS, until })) ?? search({ since: -Infinity, until: until - DAY_MS })
  );
}

/** The worker closes an incident only after a spell of health, and then dates its end back. */
function findLateClosing(files: LogFile[], id: string, until: number): Promise<Entry | undefined> {
  return findLast(
    files,
    { since: until, until: until + DAY_MS },
    'incident_closed',
    ({ event, details }) =>
      event === 'incident_closed' &&
      details.incident_id === id &&
      (asTime(details.ended_at_utc) ?? until) < until,
  );
}

async function onePass(
  files: LogFile[],
  filter: SharingFilter,
  options: ReadOptions,
  opening?: Entry,
): Promise<LogFigures> {
  const { window = ALL_TIME } = options;
  const figures = new LogFigures(window);
  const add = (entry?: Entry) => {
    if (!entry) return;
    filter.learn(entry);
    figures.add(entry);
  };
  add(opening);
  const around = { since: window.since - AROUND_MS, until: window.until + AROUND_MS };
  let hasLookedAhead = !Number.isFinite(window.until);
  const lookAhead = async () => {
    const { openId } = figures.incidents;
    hasLookedAhead = true;
    if (openId) add(await findLateClosing(files, openId, window.until));
  };
  for await (const entries of readEntries(files, { ...options, window: around })) {
    for (const entry of entries) {
      // Now, while the run is still the one that would write the closing record.
      if (!hasLookedAhead && entry.time >= window.until) await lookAhead();
      add(entry);
    }
  }
  figures.finish();
  return figures;
}

/** Reads the window and a little around it, and goes back for the start of an incident that began long before. */
export async function readFigures(
  files: LogFile[],
  filter: SharingFilter,
  options: ReadOptions = {},
): Promise<LogFigures> {
  const figures = await onePass(files, filter, options);
  const { since } = options.window ?? ALL_TIME;
  const [first] = figures.incidents.result();
  if (!first?.startMissing || !Number.isFinite(since)) return figures;
  const opening = await findOpening(files, first.mark.id, Math.min(since, first.seenAt));
  return opening ? onePass(files, filter, { window: options.window }, opening) : figures;
}
