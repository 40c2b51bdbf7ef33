import type { RepairReport } from '../alerts/alert.js';
import type { AlertDispatcher } from '../alerts/dispatcher.js';
import type { Heartbeat } from '../alerts/heartbeat.js';
import { readMute } from '../alerts/mute.js';
import type { WaysOut } from '../alerts/receiver.js';
import type { Repairer } from '../alerts/repair/repairer.js';
import { sharedController } from '../base/deadline.js';
import { longestSilenceMs } from '../config/cycle-time.js';
import type { Assessment } from '../diagnosis/diagnose.js';
import type { ClosedIncident, Incident } from '../diagnosis/verdict.js';
import type { LogRecord } from '../log/record.js';
import { createNetwork } from '../probes/network.js';
import { sendToChat } from '../telegram/messages.js';
import type { Reply } from '../telegram/reply.js';
import type { RunContext } from './context.js';
import { logAttempt } from './request-record.js';

/** How soon the end of a mute, a reminder, a beat or a repair's deadline is noticed. */
const TICK_MS = 1000;

/** What is done about incidents, beyond the log. Each part is loaded only if it is turned on. */
export class Notifier {
  private alerts: AlertDispatcher | null = null;
  private heartbeat: Heartbeat | null = null;
  private repairer: Repairer | null = null;
  private readonly incidents = new Map<string, Incident>();
  private readonly closing = sharedController();
  private timer: NodeJS.Timeout | undefined;
  private requestSurvey: (() => void) | null = null;
  private lastSurvey: Assessment | null = null;
  private lastCycle = { at: -Infinity, hasEverWorked: false };
  /** The longest of the outages that have ended while another went on. */
  private untold: { incident: ClosedIncident; repair: RepairReport | null } | null = null;

  constructor(private run: RunContext) {}

  async open(): Promise<void> {
    const { config, journal } = this.run;
    const { webhooks, heartbeat_url: heartbeatUrl } = config.alerts;
    if (webhooks.length > 0 && !this.alerts) {
      const { AlertDispatcher } = await import('../alerts/dispatcher.js');
      this.alerts = new AlertDispatcher(config, this.waysOut(), (level, details) =>
        this.run.journal.write('alert_delivery', level, { details }),
      );
    }
    if (heartbeatUrl !== '' && !this.heartbeat) {
      const { Heartbeat } = await import('../alerts/heartbeat.js');
      this.heartbeat = new Heartbeat((level, details) =>
        this.run.journal.write('heartbeat', level, { details }),
      );
    }
    this.heartbeat?.configure(config, this.waysOut());
    if (config.repair.command.length > 0) {
      const { Repairer } = await import('../alerts/repair/repairer.js');
      const { repairWarnings } = await import('../alerts/repair/warnings.js');
      for (const warning of repairWarnings(config)) journal.warnOnce(warning, warning);
      this.repairer ??= new Repairer({
        config: () => this.run.config,
        openIncidents: () => [...this.incidents.values()],
        requestSurvey: () => this.requestSurvey?.(),
        write: (event, level, details) => this.run.journal.write(event, level, { details }),
        onFailed: (incidentId, report) => this.alerts?.repairFailed(incidentId, report),
      });
    }
  }

  start(requestSurvey: () => void): void {
    this.requestSurvey = requestSurvey;
    this.alerts?.start();
    if (this.closing.signal.aborted || !(this.alerts || this.heartbeat || this.repairer)) return;
    this.timer ??= setInterval(() => this.guarded(() => this.tick()), TICK_MS);
  }

  /** Takes up a reloaded config. What is queued, on its way or running goes on. */
  async reconfigure(run: RunContext): Promise<void> {
    this.run = run;
    this.alerts?.reconfigure(run.config, this.waysOut());
    await this.open();
    for (const incident of this.incidents.values()) this.alerts?.incident('updated', incident);
    if (this.requestSurvey) this.start(this.requestSurvey);
  }

  observe({ event, details }: LogRecord): void {
    if (event !== 'active_cycle_result') return;
    const hasEverWorked = this.lastCycle.hasEverWorked || details.outcome === 'ok';
    this.lastCycle = { at: performance.now(), hasEverWorked };
  }

  /** Call after the incidents have taken the survey. */
  surveyed(assessment: Assessment): void {
    this.lastSurvey = assessment;
    this.guarded(() => this.repairer?.surveyed(assessment));
  }

  incident(event: 'opened' | 'updated' | 'closed', incident: Incident | ClosedIncident): void {
    if (event !== 'closed' || !('duration_ms' in incident)) {
      this.incidents.set(incident.incident_id, incident);
      this.alerts?.incident(event, incident);
      return;
    }
    // One that this run never saw open is a closing repeated after a kill.
    const wasOpen = this.incidents.delete(incident.incident_id);
    const wasSeenToEnd = !incident.unmeasured;
    const repair = this.repairer?.closed(incident, wasSeenToEnd) ?? null;
    this.alerts?.incident(event, incident, repair);
    this.networkIsBack();
    // Only after an outage: a bot that was merely degraded never went silent.
    const isLongest = incident.duration_ms >= (this.untold?.incident.duration_ms ?? 0);
    if (wasOpen && wasSeenToEnd && incident.status === 'down' && isLongest)
      this.untold = { incident, repair };
    const isStillDown = [...this.incidents.values()].some(
      ({ status, account }) => status === 'down' && (!account || account === incident.account),
    );
    if (!isStillDown) this.tellChat().catch((error) => this.run.journal.loopError('alert', error));
  }

  networkIsBack(): void {
    this.alerts?.networkIsBack();
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    this.closing.abort();
    this.repairer?.stop();
    await Promise.all([this.alerts?.stop(), this.heartbeat?.stop()]);
  }

  private waysOut(): WaysOut {
    return { network: createNetwork(this.run.config), botProxy: () => this.run.api.network.proxy };
  }

  private isDown(): boolean {
    return [...this.incidents.values()].some(({ status }) => status === 'down');
  }

  private tick(): void {
    const { lastSurvey: survey, lastCycle: cycle } = this;
    this.alerts?.tick(({ cause }) => survey !== null && !survey.ruledOut.some((id) => id === cause));
    this.repairer?.tick();
    // A worker that hangs, or has measured nothing yet, must not vouch for the bot.
    const isCycling = performance.now() - cycle.at < longestSilenceMs(this.run.config);
    if (isCycling && (cycle.hasEverWorked || survey !== null) && !this.isDown()) {
      this.heartbeat?.beat().catch((error) => this.run.journal.loopError('heartbeat', error));
    }
  }

  private guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.run.journal.loopError('alert', error);
    }
  }

  private async tellChat(): Promise<void> {
    const { untold } = this;
    const { config, api, journal } = this.run;
    this.untold = null;
    if (!untold || !config.alerts.telegram_on_recovery || config.telegram.personal_chat_id === '') return;
    if (readMute(config.logging.log_file_path)) return;
    const { recoveryMessage } = await import('../alerts/recovery-message.js');
    const onAttempt = (reply: Reply, attempt: number) => logAttempt(journal, null, reply, attempt);
    const content = recoveryMessage(untold.incident, untold.repair);
    await api.withChannel({}, (channel) =>
      sendToChat(api, channel, content, { signal: this.closing.signal, retry: true, onAttempt }),
    );
  }
}
