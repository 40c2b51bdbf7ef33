import { asAmount, asFields, asText, type Fields } from '../../base/fields.js';
import type { Entry } from '../../log/read/entry.js';
import { TimestampClock } from '../time/timestamp-clock.js';
import { judgeAttempt } from './causes.js';
import { Outage } from './outage.js';
import { PathChanges } from './path-changes.js';

/** Its own durations are monotonic. Within this much of the timestamps, they are the exact figure. */
const CLOCKS_AGREE_MS = 1000;

interface Cycle {
  failedAttempts: number;
  firstFailureAt: number | null;
  lastAttempt: Entry | null;
  lossPercent: number | null;
}

const newCycle = (): Cycle => ({
  failedAttempts: 0,
  firstFailureAt: null,
  lastAttempt: null,
  lossPercent: null,
});

/** In place: a copy of each record would add a tenth to the time of a report. */
function withDetails(entry: Entry, added: Fields): Entry {
  Object.assign(entry.details, added);
  return entry;
}

/** A record that the log does not have, and so has no line. */
const implied = (beside: Entry, event: string, details: Fields): Entry => ({
  ...beside,
  event,
  level: 'INFO',
  details,
  line: '',
});

/** Gives one run of netdiag.py what our records have: a run clock, outcomes, incidents and route changes. */
export class Translator {
  private readonly path = new PathChanges();
  private readonly clock = new TimestampClock();
  private viaProxy = false;
  private cycle = newCycle();
  private outage: Outage | null = null;

  translate(entry: Entry): Entry[] {
    const { details } = entry;
    this.clock.advance(entry.time);
    switch (entry.event) {
      case 'worker_start':
        this.viaProxy = asText(details.proxy_url) !== null;
        return [entry];
      case 'worker_stop': {
        const runtime = asAmount(asFields(details.summary).total_runtime_sec);
        return [withDetails(entry, { monitored_ms: this.exact(runtime === null ? null : runtime * 1000) })];
      }
      case 'telegram_request':
        if (details.telegram_method === 'getMe') this.addAttempt(entry);
        return [entry];
      case 'packet_loss_probe':
        this.cycle.lossPercent = entry.loss_percent;
        return [entry];
      case 'connectivity_drop':
        this.outage = this.startOutage(entry.time);
        return [
          withDetails(entry, { monitored_ms: this.clock.now }),
          this.verdict(entry, 'incident_opened', this.outage),
        ];
      case 'recovery_detected':
        return this.recover(entry);
      case 'active_cycle_result':
        return this.endCycle(entry);
      case 'dns_resolved':
        return [withDetails(entry, this.path.addLookup(entry))];
      case 'mtu_discovery':
        return [withDetails(entry, this.path.addMtu(entry))];
      case 'traceroute_result': {
        const change = this.path.addTrace(entry);
        return change ? [entry, implied(entry, 'route_changed', change)] : [entry];
      }
      default:
        return [entry];
    }
  }

  private exact(moment: number | null): number {
    return moment !== null && Math.abs(moment - this.clock.now) < CLOCKS_AGREE_MS ? moment : this.clock.now;
  }

  private addAttempt(attempt: Entry): void {
    this.cycle.lastAttempt = attempt;
    if (attempt.details.telegram_ok) return;
    this.cycle.failedAttempts += 1;
    this.cycle.firstFailureAt ??= attempt.time;
  }

  private startOutage(time: number, since = this.clock.now): Outage {
    const { firstFailureAt, lastAttempt } = this.cycle;
    const failure = lastAttempt?.details.telegram_ok ? null : lastAttempt;
    return new Outage(
      time,
      since,
      Math.min(time, firstFailureAt ?? time),
      judgeAttempt(failure, this.viaProxy),
    );
  }

  private verdict(beside: Entry, event: string, outage: Outage): Entry {
    return implied(beside, event, { ...outage.details(outage.judgement), monitored_ms: this.clock.now });
  }

  private recover(entry: Entry): Entry[] {
    const logged = asAmount(entry.details.downtime_ms);
    const outage =
      this.outage ?? this.startOutage(entry.time - (logged ?? 0), this.clock.now - (logged ?? 0));
    const downtime = logged ?? this.clock.now - outage.since;
    const edge = { monitored_ms: this.exact(outage.since + downtime) };
    this.outage = null;
    const closing = { ...outage.details(outage.mainJudgement), ...edge, duration_ms: downtime };
    return [withDetails(entry, edge), implied(entry, 'incident_closed', closing)];
  }

  private endCycle(entry: Entry): Entry[] {
    const { failedAttempts, lastAttempt, lossPercent } = this.cycle;
    const worked = entry.details.ping_success === true;
    const verdicts: Entry[] = [];
    if (worked) this.outage = null;
    else {
      // With no outage open, the drop was rotated away or lies before the part that is read.
      const startMissing = this.outage === null;
      this.outage ??= this.startOutage(entry.time);
      this.outage.addCycle(judgeAttempt(lastAttempt, this.viaProxy), lastAttempt, lossPercent);
      verdicts.push(
        withDetails(this.verdict(entry, 'incident_updated', this.outage), { start_missing: startMissing }),
      );
    }
    this.cycle = newCycle();
    const cycle = withDetails(entry, {
      monitored_ms: this.clock.now,
      outcome: worked ? 'ok' : 'failed',
      failed_attempts: failedAttempts,
      incident_id: this.outage?.id ?? null,
      cause: this.outage?.judgement.cause ?? null,
    });
    cycle.timings_ms = { tls: lastAttempt?.handshake_ms };
    return [...verdicts, cycle];
  }
}
