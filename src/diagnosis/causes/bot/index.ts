import { botNotAnswering, dependencyUnreachable } from './answering.js';
import { pollConflict } from './conflict.js';
import { localExhaustion } from './exhaustion.js';
import { botGaps, botNotes } from './notes.js';
import { botNotPolling } from './polling.js';
import { botNotRunning } from './running.js';
import { updatesFiltered, webhookFailing, webhookMissing } from './webhook.js';

/** The watched bot: its process, its polling, its webhook and its answers. */
export const BOT = {
  causes: [
    localExhaustion,
    pollConflict,
    botNotRunning,
    webhookMissing,
    webhookFailing,
    updatesFiltered,
    botNotPolling,
    dependencyUnreachable,
    botNotAnswering,
  ],
  notes: botNotes,
  gaps: botGaps,
};
