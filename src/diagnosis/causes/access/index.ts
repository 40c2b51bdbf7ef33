import { BLOCKING_CAUSES } from './blocking.js';
import { captivePortal } from './captive-portal.js';
import { CERTIFICATE_CAUSES } from './certificates.js';
import { FALSE_NAME_CAUSES } from './false-names.js';
import { accessNotes } from './notes.js';
import { RESOLVER_CAUSES } from './resolvers.js';
import { THIS_HOST_CAUSES } from './this-host.js';
import { timeoutTooShort } from './timeouts.js';

/** What keeps a working link from reaching the API: false names, filters and certificates. */
export const ACCESS = {
  causes: [
    timeoutTooShort,
    captivePortal,
    ...THIS_HOST_CAUSES,
    ...CERTIFICATE_CAUSES,
    ...BLOCKING_CAUSES,
    ...FALSE_NAME_CAUSES,
    ...RESOLVER_CAUSES,
  ],
  notes: accessNotes,
};
