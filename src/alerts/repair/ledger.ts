import { existsSync } from 'node:fs';
import * as v from 'valibot';
import { readOwnJson, writeFileAtomically } from '../../base/files.js';
import { companionPath } from '../../log/segments.js';
import { type Moment, msBetween } from './clock.js';

const VERSION = 1;
const HOUR_MS = 3_600_000;
/** Three unclean starts in five minutes make OpenClaw start without its channels. */
export const MIN_GAP_MS = 180_000;
/** No fewer than `repair.max_per_hour` can be. */
const KEPT_RUNS = 20;

const runSchema = v.object({
  at: v.object({ wall_ms: v.number(), since_boot_ms: v.number(), boot_id: v.nullable(v.string()) }),
  incident_id: v.string(),
  cause: v.string(),
  command: v.string(),
  /** Null while the command runs. */
  ending: v.nullable(v.object({ text: v.string(), exit_code: v.nullable(v.number()) })),
  outcome: v.picklist(['pending', 'came_back', 'not_back', 'unknown']),
});
const fileSchema = v.object({ version: v.literal(VERSION), runs: v.array(runSchema) });

export type RepairRun = v.InferOutput<typeof runSchema>;

/** The latest runs, on disk, so that the limits hold across restarts. */
export class RepairLedger {
  private readonly path: string;
  private runs: RepairRun[];
  /** Set if the file could not be read: there may have been a run a moment ago. */
  private readonly blindSince: Moment | null;

  constructor(logPath: string, now: Moment) {
    this.path = companionPath(logPath, 'repairs');
    const parsed = v.safeParse(fileSchema, readOwnJson(this.path));
    this.runs = parsed.success ? parsed.output.runs : [];
    this.blindSince = !parsed.success && existsSync(this.path) ? now : null;
  }

  get last(): RepairRun | undefined {
    return this.runs.at(-1);
  }

  lastFor(incidentId: string): RepairRun | undefined {
    return this.runs.findLast(({ incident_id }) => incident_id === incidentId);
  }

  runsInHour(now: Moment): number {
    return this.runs.filter(({ at }) => msBetween(at, now) < HOUR_MS).length;
  }

  isTooSoon(now: Moment): boolean {
    const since = this.last?.at ?? this.blindSince;
    return since !== null && msBetween(since, now) < MIN_GAP_MS;
  }

  /** Throws if it cannot be saved, and the run is then not counted. */
  add(run: RepairRun): void {
    const runs = [...this.runs, run].slice(-KEPT_RUNS);
    this.write(runs);
    this.runs = runs;
  }

  update(run: RepairRun, changes: Partial<RepairRun>): void {
    Object.assign(run, changes);
    try {
      this.write(this.runs);
    } catch {
      // The run itself is on disk; at worst the next worker judges it again.
    }
  }

  private write(runs: RepairRun[]): void {
    writeFileAtomically(this.path, `${JSON.stringify({ version: VERSION, runs })}\n`);
  }
}
