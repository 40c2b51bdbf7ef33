import { pause } from '../base/deadline.js';
import type { Config } from '../config/config.js';
import { type ConfigFollower, type Edit, problemsOf } from './config-follower.js';
import type { RunContext } from './context.js';
import type { StateFiles } from './state-files.js';

/** Edits are looked for once an interval, and at least this often. Not by the cycle: it may be hanging. */
const MAX_POLL_MS = 10_000;

export interface EditParts {
  follower: ConfigFollower;
  state: StateFiles;
  context(): RunContext;
  /** Throws, and changes nothing, if the config cannot be put to use. */
  apply(config: Config): Promise<void>;
}

function reject({ state, context }: EditParts, problems: string[], files: string[]): void {
  const { journal } = context();
  const error = journal.redactor.text(problems.join('; '));
  if (error === state.configError) return;
  state.configError = error;
  journal.write('config_rejected', 'WARNING', { details: { files, problems } });
  journal.warn(`the edited config is not applied, and the old one stays in use: ${error}`);
  state.healthChanged();
}

async function takeUp(parts: EditParts, edit: Edit): Promise<void> {
  const { follower, state, context } = parts;
  const { files } = edit;
  if (edit.kind === 'rejected') return reject(parts, edit.problems, files);
  const former = follower.config;
  if (edit.kind === 'changed') {
    try {
      await parts.apply(edit.config);
    } catch (error) {
      follower.tryAgain();
      return reject(parts, problemsOf(error), files);
    }
    follower.adopt(edit.config);
  } else if (context().openIncidents().length > 0) {
    // The edit may still matter to the bot, which reads more of these files than we do.
    context().lookAgain();
  }
  if (edit.kind === 'same' && state.configError === null) return;
  const { journal } = context();
  const warnings = follower.config.resolved.warnings.filter(
    (text) => !former.resolved.warnings.includes(text),
  );
  state.configError = null;
  journal.write('config_reloaded', 'INFO', { details: { files, warnings } });
  for (const warning of warnings) journal.warn(warning);
  state.healthChanged();
}

/** Applies edits to the config's files until the signal aborts. */
export async function followEdits(parts: EditParts, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    const { config, journal } = parts.context();
    await pause(Math.min(config.intervals_sec.ping * 1000, MAX_POLL_MS), signal);
    try {
      const edit = signal.aborted ? null : await parts.follower.poll(signal);
      if (edit && !signal.aborted) await takeUp(parts, edit);
    } catch (error) {
      journal.loopError('config', error);
    }
  }
}
