import { EXHAUSTION_CAUSES } from './exhaustion.js';
import { botGaps, botNotes } from './notes.js';
import { POLLING_CAUSES } from './polling.js';
import { WEBHOOK_CAUSES } from './webhook.js';

/** The watched bot: its process, its polling and its webhook. */
export const BOT = {
  causes: [...EXHAUSTION_CAUSES, ...WEBHOOK_CAUSES, ...POLLING_CAUSES],
  notes: botNotes,
  gaps: botGaps,
};
