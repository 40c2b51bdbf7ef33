import type { RequestFact } from '../observations.js';

/** The experiments that tell one obstacle from another. */
export interface ObservedAccess {
  other_name: RequestFact | null;
}
