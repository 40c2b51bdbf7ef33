import { BLOCKING_CAUSES } from './blocking.js';
import { CERTIFICATES_CAUSES } from './certificates.js';
import { DNS_CAUSES } from './dns.js';
import { accessNotes } from './notes.js';

/** What keeps a working link from reaching the API: false names, filters and certificates. */
export const ACCESS = {
  causes: [...CERTIFICATES_CAUSES, ...BLOCKING_CAUSES, ...DNS_CAUSES],
  notes: accessNotes,
};
