import { CAUSES, type CauseId } from './catalogue.js';
import type { Cause } from './cause.js';

/** A log from a newer version may name a cause that the catalogue lacks. */
export function causeText(id: string): Pick<Cause, 'title' | 'meaning' | 'fix'> {
  return Object.hasOwn(CAUSES, id) ? CAUSES[id as CauseId] : { title: id, meaning: '', fix: '' };
}
