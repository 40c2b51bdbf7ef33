import { asText, type Fields } from '../../base/fields.js';
import type { IncidentMark } from './fault.js';

/** Enough to know a repeated closing, or a cycle that still names a closed incident. */
const MAX_REMEMBERED = 200;

/** The latest incidents by their id. */
export class IncidentMarks {
  private readonly marks = new Map<string, IncidentMark>();

  /** `isStanding`: the incident is open in the current run, and so is never forgotten. */
  constructor(private readonly isStanding: (id: string) => boolean) {}

  /** A record that has lost its id is taken for the latest incident's. */
  idIn(details: Fields): string {
    return asText(details.incident_id) ?? [...this.marks.keys()].at(-1) ?? 'unnamed';
  }

  isClosed(id: string): boolean {
    return this.marks.get(id)?.closed ?? false;
  }

  /** The open incident with this id, or else a new one. */
  open(id: string): IncidentMark {
    const { marks } = this;
    const known = marks.get(id);
    const mark = known && !known.closed ? known : { id, closed: false, inWindow: false };
    marks.delete(id);
    marks.set(id, mark);
    for (const old of marks.keys()) {
      if (marks.size <= MAX_REMEMBERED) break;
      if (!this.isStanding(old)) marks.delete(old);
    }
    return mark;
  }
}
