import { BotObserver } from '../../bot/observer.js';
import { processDetails } from '../../bot/process-record.js';
import { followBot } from '../../bot/route.js';
import { aliveIn, type BotSighting, countConnections, lacksDescriptors } from '../../bot/sighting.js';
import { START_SEC } from '../../diagnosis/causes/bot/patience.js';
import { CRASH_LOOP_RESTARTS } from '../../diagnosis/causes/bot/running.js';
import { type GatewayHealth, readGatewayHealth } from '../../openclaw/gateway-health.js';
import { BUDGET_MS } from '../../survey/budgets.js';
import type { RunContext } from '../context.js';
import type { Lapses } from './bot-lapses.js';

const RECORD_EVERY_MS = 300_000;
const UNWELL_GATEWAY = ['starting', 'draining', 'hangs'];

/** The bot's process, looked at in every cycle whether or not the path works. */
export class ProcessWatch {
  readonly observer: BotObserver;
  sighting: BotSighting | undefined;
  gateway: GatewayHealth | undefined;
  /** New processes in a row, none of which was there in two cycles. */
  restarts = 0;
  private lastIdentity: string | null = null;
  private asking: Promise<void> = Promise.resolve();
  private recorded = { at: -Infinity, gist: '' };

  constructor(
    private readonly run: RunContext,
    private readonly lapses: Lapses,
  ) {
    this.observer = new BotObserver(run.config);
  }

  /** Established, to the port of the API or the proxy. Null where they cannot be seen. */
  get connections(): number | null {
    const { api, config } = this.run;
    const connections = aliveIn(this.sighting)?.connections;
    const { proxy, route } = api.network;
    const ports = [config.resolved.api.port, proxy?.port, route.bot?.proxy?.port];
    return connections ? countConnections(connections, ports) : null;
  }

  /** The gateway's answer is not awaited here: a hung gateway must not hold up the cycle's requests. */
  async look(): Promise<void> {
    if (!this.observer.isWanted) return;
    const wasSeen = this.sighting !== undefined;
    this.sighting = await this.observer.glance();
    await followBot(this.run.api, this.observer, this.sighting);
    const { identity, gatewayPort: port } = this.observer;
    if (identity !== null && identity === this.lastIdentity) this.restarts = 0;
    else if (identity !== null && wasSeen) {
      this.restarts += 1;
      // What waited for the old process is not the new one's fault yet.
      this.lapses.forget('backlog', 'connection', 'webhook');
    }
    this.lastIdentity = identity ?? this.lastIdentity;
    const isAskable = port !== null && this.sighting.state === 'running';
    this.asking = Promise.resolve(
      isAskable ? readGatewayHealth(port, BUDGET_MS.botEndpoint) : undefined,
    ).then((health) => {
      this.gateway = health;
    });
  }

  /** What is amiss with the process, grace or no grace. */
  async conclude(): Promise<string | null> {
    await this.asking;
    const { sighting, gateway } = this;
    if (!sighting) return null;
    this.record(sighting);
    const alive = aliveIn(sighting);
    const trouble =
      (this.restarts >= CRASH_LOOP_RESTARTS && 'restarting again and again') ||
      (['gone', 'frozen'].includes(sighting.state) && sighting.state) ||
      (gateway && UNWELL_GATEWAY.includes(gateway.state) && gateway.state) ||
      (gateway?.state === 'closed' && this.mayBeLoading() && 'not listening') ||
      (alive && lacksDescriptors(alive) && 'out of descriptors') ||
      null;
    // A process that has only just appeared ends no lapse: it may be gone again by the next cycle.
    this.lapses.note('process', trouble !== null || (alive !== null && this.restarts > 0));
    return trouble;
  }

  private mayBeLoading(): boolean {
    const isYoung = (aliveIn(this.sighting)?.uptime_sec ?? Infinity) < START_SEC;
    return isYoung ? !this.connections : this.connections === 0 && this.run.config.bot.mode === 'polling';
  }

  private record(sighting: BotSighting): void {
    const { clock, journal } = this.run;
    const details = processDetails(sighting, this.gateway, this.connections);
    const gist = [
      details.state,
      details.pid,
      details.reason,
      details.gateway,
      details.connections === 0,
    ].join();
    if (gist === this.recorded.gist && clock.now() - this.recorded.at < RECORD_EVERY_MS) return;
    this.recorded = { at: clock.now(), gist };
    journal.write('bot_process', ['gone', 'frozen'].includes(details.state) ? 'WARNING' : 'INFO', {
      details,
    });
  }
}
