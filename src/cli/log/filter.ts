import { UsageError } from '../../base/errors.js';
import type { Entry } from '../../log/read/entry.js';
import { ALL_TIME, type TimeWindow } from '../../log/read/window.js';
import { type LogSource, withProgress } from './source.js';

const LEVELS = ['ERROR', 'WARNING', 'INFO', 'DEBUG', 'TRACE'];

export function levelFilter(level?: string): (entry: Entry) => boolean {
  if (level === undefined) return () => true;
  const rank = LEVELS.indexOf(
    level
      .trim()
      .toUpperCase()
      .replace(/^WARN$/, 'WARNING'),
  );
  if (rank < 0)
    throw new UsageError(`--level ${JSON.stringify(level)} is not one of ${LEVELS.join(', ').toLowerCase()}`);
  const wanted = LEVELS.slice(0, rank + 1);
  return (entry) => wanted.includes(entry.level);
}

export function eventFilter(events?: string | string[]): (entry: Entry) => boolean {
  if (events === undefined) return () => true;
  const names = [events].flat().flatMap((list) => list.trim().split(/\s*,\s*/));
  const wrong = names.find((name) => !/^[\w*]+$/.test(name));
  if (wrong !== undefined)
    throw new UsageError(`--event ${JSON.stringify(wrong)} is not an event name, such as telegram_request`);
  const pattern = new RegExp(`^(${names.join('|').replace(/\*+/g, '\\w*')})$`, 'i');
  return (entry) => pattern.test(entry.event);
}

/** From an incident's first failure to its closing record, within the source's own window. */
export async function incidentWindow({ files, filter, window }: LogSource, id: string): Promise<TimeWindow> {
  if (files.some(({ form }) => form === 'pipe'))
    throw new UsageError('--incident reads the log twice, so it needs files, not a pipe');
  const { readFigures } = await import('../../report/read-figures.js');
  const figures = await withProgress((progress) => readFigures(files, filter, { window, progress }));
  const incidents = figures.incidents.result();
  const exact =
    id === 'last' ? incidents.slice(-1) : incidents.filter(({ mark }) => mark.id === id).slice(-1);
  const [incident, ...others] =
    exact.length > 0 ? exact : incidents.filter(({ mark }) => id !== '' && mark.id.startsWith(id));
  if (!incident)
    throw new UsageError(
      `no incident ${JSON.stringify(id)} in this period of the log. netdiag report lists the ids, also of incidents whose records are gone`,
    );
  if (others.length > 0)
    throw new UsageError(
      `${others.length + 1} incidents start with ${JSON.stringify(id)}; give more of the id`,
    );
  const isOpen = figures.report().incidents[incidents.indexOf(incident)]?.state === 'open';
  return {
    since: Math.max(window.since, incident.firstRecordAt),
    until: Math.min(window.until, isOpen ? ALL_TIME.until : incident.lastRecordAt + 1),
  };
}
