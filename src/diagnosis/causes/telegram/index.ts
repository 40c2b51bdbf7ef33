import type { Note } from '../../cause.js';
import type { Facts } from '../../facts.js';
import { ACCOUNT_CAUSES } from './account.js';
import { API_ROOT_CAUSES } from './api-root.js';
import { SERVICE_CAUSES, wasRestarting } from './service.js';

/** What the API's server answers, for all bots or for this one. */
export const TELEGRAM = {
  causes: [...ACCOUNT_CAUSES, ...API_ROOT_CAUSES, ...SERVICE_CAUSES],
  notes: (facts: Facts): Note[] => [
    wasRestarting(facts) && 'The server asked once for a wait of 5 s, as it does when it restarts',
    facts.seen.media?.outcome === 'local' &&
      'The Bot API server runs with --local: the bot must be able to read its data folder, under the same path',
  ],
  gaps: ({ seen: { media } }: Facts): Note[] => [
    media?.outcome === 'not_measured' && `Fetching a file: ${media.reason}`,
  ],
};
