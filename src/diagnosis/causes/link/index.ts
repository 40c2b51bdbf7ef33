import { mtuBlackhole } from './black-hole.js';
import { HOST_CAUSES } from './host.js';
import { linkGaps, linkNotes } from './notes.js';
import { QUALITY_CAUSES } from './quality.js';
import { TRANSFER_CAUSES } from './transfer.js';
import { UPLINK_CAUSES } from './uplink.js';

/** The link itself: whether there is one, and how well it carries packets. */
export const LINK = {
  causes: [...UPLINK_CAUSES, ...HOST_CAUSES, ...QUALITY_CAUSES, mtuBlackhole, ...TRANSFER_CAUSES],
  notes: linkNotes,
  gaps: linkGaps,
};
