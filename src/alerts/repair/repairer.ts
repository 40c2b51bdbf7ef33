import { errorMessage } from '../../base/errors.js';
import type { Config } from '../../config/config.js';
import type { Assessment } from '../../diagnosis/diagnose.js';
import type { ClosedIncident, Incident } from '../../diagnosis/verdict.js';
import type { Level } from '../../log/record.js';
import { shownCommand } from '../../privacy/shown-config.js';
import type { RepairReport } from '../alert.js';
import { readMute } from '../mute.js';
import { type Moment, msBetween, systemClock } from './clock.js';
import { type RunningCommand, startCommand } from './command.js';
import { MIN_GAP_MS, RepairLedger, type RepairRun } from './ledger.js';
import {
  cutsOff,
  findingOf,
  isBotDown,
  isRepairable,
  objectionTo,
  showsBotBack,
  showsBotYoungerThan,
} from './policy.js';

/** A survey that was asked for has come by then, or is not coming. */
const SURVEY_WAIT_MS = 20_000;

export interface RepairHost {
  config(): Config;
  openIncidents(): Incident[];
  requestSurvey(): void;
  write(
    event: `repair_${'started' | 'result' | 'skipped'}`,
    level: Level,
    details: Record<string, unknown>,
  ): void;
  onFailed(incidentId: string, report: RepairReport): void;
}

/** Runs `repair.command`, only ever on the survey that has just ended, and follows what comes of it. */
export class Repairer {
  private readonly ledger: RepairLedger;
  private running: RunningCommand | null = null;
  private mayBeTheBot = false;
  /** The incident that waits only for a hold to end. */
  private held: string | null = null;
  private askedAt: Moment | null = null;
  private lastSkip = '';
  private isStopped = false;

  constructor(
    private readonly host: RepairHost,
    private readonly now: () => Moment = systemClock(),
  ) {
    this.ledger = new RepairLedger(host.config().logging.log_file_path, now());
  }

  surveyed(assessment: Assessment): void {
    this.askedAt = null;
    this.held = null;
    if (this.isStopped) return;
    const run = this.pending;
    if (run) {
      this.mayBeTheBot = showsBotYoungerThan(msBetween(run.at, this.now()), assessment);
      this.judge(run, showsBotBack(run.cause, assessment));
    }
    const { command, causes } = this.host.config().repair;
    if (command.length === 0 || this.pending) return;
    for (const incident of this.host.openIncidents().filter((open) => isRepairable(open, causes))) {
      const finding = findingOf(incident, assessment);
      if (finding?.status !== 'down') continue;
      const objection = objectionTo(finding, assessment);
      const hold = objection ? null : this.holdOn(incident);
      if (hold) this.held = incident.incident_id;
      const reason = objection ?? hold ?? this.start(incident);
      if (reason === null) return;
      this.skip(incident, reason);
    }
  }

  /** Asks for a survey when time alone has made something due. */
  tick(): void {
    const run = this.pending;
    if (this.askedAt) {
      if (msBetween(this.askedAt, this.now()) < SURVEY_WAIT_MS) return;
      this.askedAt = null;
      if (run) this.judge(run, false);
      return;
    }
    const waiting = this.host.openIncidents().find(({ incident_id }) => incident_id === this.held);
    if (run ? this.isDue(run) : waiting && this.holdOn(waiting) === null) this.ask();
  }

  /** Call once the incident has left `openIncidents`. Gives the run that cured it, if one did. */
  closed(incident: ClosedIncident, wasSeenToEnd: boolean): RepairReport | null {
    const run = this.ledger.lastFor(incident.incident_id);
    if (!run) return null;
    if (run.outcome !== 'pending') return run.outcome === 'came_back' ? this.reportOf(run) : null;
    // With the bot down for another cause, the run is judged when its time is up.
    if (isBotDown(this.host.openIncidents())) return null;
    this.conclude(run, wasSeenToEnd ? 'came_back' : 'unknown');
    return wasSeenToEnd ? this.reportOf(run) : null;
  }

  /** A command that still runs is left to: it may be the bot. */
  stop(): void {
    this.isStopped = true;
  }

  private get pending(): RepairRun | null {
    const { last } = this.ledger;
    return last?.outcome === 'pending' ? last : null;
  }

  private ask(): void {
    this.askedAt = this.now();
    this.host.requestSurvey();
  }

  private holdOn(incident: Incident): string | null {
    const { logging, repair } = this.host.config();
    const now = this.now();
    if (readMute(logging.log_file_path, now.wall_ms)) return 'alerts are muted';
    if (this.host.openIncidents().some((other) => cutsOff(other, incident))) return 'the path is down';
    if (this.ledger.runsInHour(now) >= repair.max_per_hour) return 'repair.max_per_hour is reached';
    return this.ledger.isTooSoon(now) ? 'the last run was under 3 minutes ago' : null;
  }

  /** Null, or why it was not run. */
  private start({ incident_id, cause }: Incident): string | null {
    const config = this.host.config();
    const facts = { incident_id, cause: cause ?? 'unknown', command: shownCommand(config) };
    const run: RepairRun = { at: this.now(), ...facts, ending: null, outcome: 'pending' };
    try {
      this.ledger.add(run);
    } catch (error) {
      return `the run cannot be counted, so its limits would not hold: ${errorMessage(error)}`;
    }
    this.lastSkip = '';
    this.host.write('repair_started', 'WARNING', { ...facts, runs_left: this.runsLeft() });
    const command = startCommand(config);
    this.running = command;
    this.mayBeTheBot = false;
    void command.ended.then((ending) => {
      if (this.running !== command || this.isStopped) return;
      this.running = null;
      this.ledger.update(run, { ending });
      this.ask();
    });
    return null;
  }

  /** The command is past its deadline, or it failed, or the bot has had its time. */
  private isDue({ at, ending }: RepairRun): boolean {
    const ageMs = msBetween(at, this.now());
    if (this.running) return ageMs >= this.host.config().repair.timeout_sec * 1000;
    return (ending !== null && ending.exit_code !== 0) || ageMs >= MIN_GAP_MS;
  }

  private judge(run: RepairRun, isBack: boolean): void {
    if (!this.isDue(run)) return;
    if (this.running && !isBack && !this.mayBeTheBot) {
      this.running.kill();
      run.ending = { text: 'was killed at its deadline (repair.timeout_sec)', exit_code: null };
    }
    this.conclude(run, isBack ? 'came_back' : 'not_back');
    const open = this.host.openIncidents();
    const incident =
      open.find(({ incident_id }) => incident_id === run.incident_id) ??
      open.find((other) => isBotDown([other]));
    if (!isBack && incident) this.host.onFailed(incident.incident_id, this.reportOf(run));
  }

  private conclude(run: RepairRun, outcome: RepairRun['outcome']): void {
    const unended = this.running ? 'still runs, and is left running' : 'had not ended when netdiag stopped';
    const ending = run.ending ?? { text: unended, exit_code: null };
    this.running = null;
    this.ledger.update(run, { outcome, ending });
    this.host.write('repair_result', outcome === 'not_back' ? 'ERROR' : 'INFO', {
      incident_id: run.incident_id,
      cause: run.cause,
      ...this.reportOf(run),
      came_back: outcome === 'unknown' ? null : outcome === 'came_back',
      exit_code: ending.exit_code,
      duration_ms: msBetween(run.at, this.now()),
    });
  }

  private skip({ incident_id, cause }: Incident, reason: string): void {
    if (this.lastSkip === incident_id + reason) return;
    this.lastSkip = incident_id + reason;
    this.host.write('repair_skipped', 'WARNING', { incident_id, cause, reason });
  }

  private runsLeft(): number {
    return Math.max(0, this.host.config().repair.max_per_hour - this.ledger.runsInHour(this.now()));
  }

  private reportOf({ at, command, ending, outcome }: RepairRun): RepairReport {
    return {
      command,
      started_at_utc: new Date(at.wall_ms).toISOString(),
      ending: ending?.text ?? 'still runs',
      came_back: outcome === 'came_back',
      runs_left: this.runsLeft(),
    };
  }
}
