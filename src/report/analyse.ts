import type { Entry } from '../log/reader/entry.js';
import type { LogFile } from '../log/reader/files.js';
import { type ReadOptions, readEntries } from '../log/reader/reader.js';
import { ALL_TIME } from '../log/reader/window.js';
import { Analysis } from './analysis.js';
import type { Incident } from './figures/incident.js';
import { AROUND_MS } from './figures/incidents.js';
import type { Masker } from './masker.js';

const DAY_MS = 86_400_000;

async function onePass(
  files: LogFile[],
  masker: Masker,
  options: ReadOptions,
  primer?: Entry,
): Promise<Analysis> {
  const { window = ALL_TIME } = options;
  const analysis = new Analysis(window);
  const around = { since: window.since - AROUND_MS, until: window.until + AROUND_MS };
  if (primer) {
    masker.learn(primer);
    analysis.add(primer);
  }
  for await (const entries of readEntries(files, { ...options, window: around })) {
    for (const entry of entries) {
      masker.learn(entry);
      analysis.add(entry);
    }
  }
  analysis.finish();
  return analysis;
}

/** The last verdict, or netdiag.py's drop, before the first record that was read of an incident. */
async function findOpening(files: LogFile[], incident: Incident, until: number): Promise<Entry | null> {
  const isDrop = incident.mark.id.startsWith('drop-');
  const needle = isDrop ? 'connectivity_drop' : 'evidence"';
  for (const window of [
    { since: until - DAY_MS, until },
    { since: -Infinity, until: until - DAY_MS },
  ]) {
    let opening: Entry | undefined;
    for await (const entries of readEntries(files, { window, needle })) {
      const opens = ({ event, details }: Entry) =>
        isDrop
          ? event === needle
          : /^incident_(opened|updated)$/.test(event) && details.incident_id === incident.mark.id;
      opening = entries.findLast((entry) => entry.time < until && opens(entry)) ?? opening;
    }
    if (opening) return opening;
  }
  return null;
}

/** Reads the window and a little around it, and goes back for the start of an incident that began long before. */
export async function analyse(
  files: LogFile[],
  masker: Masker,
  options: ReadOptions = {},
): Promise<Analysis> {
  const analysis = await onePass(files, masker, options);
  const { since } = options.window ?? ALL_TIME;
  const [first] = analysis.incidents.result();
  const canGoBack = Number.isFinite(since) && files.every(({ form }) => form !== 'pipe');
  const opening =
    canGoBack && first?.startMissing ? await findOpening(files, first, Math.min(since, first.seenAt)) : null;
  return opening ? onePass(files, masker, { window: options.window }, opening) : analysis;
}
