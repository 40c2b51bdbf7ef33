import { gate, waitFor } from '../base/deadline.js';
import { CAUSE_IDS, CAUSES, type CauseId } from '../diagnosis/catalogue.js';
import { type Assessment, assess } from '../diagnosis/diagnose.js';
import type { WorkerKnowledge } from '../survey/context.js';
import { survey } from '../survey/survey.js';
import type { RunContext } from './context.js';
import type { IncidentBook } from './incidents/book.js';
import { Investigator } from './incidents/investigator.js';
import { Bell, repeat } from './schedule.js';
import { Turns } from './turns.js';
import { BotWatch } from './watches/bot.js';
import { BotRouteWatch } from './watches/bot-route.js';
import { ActiveCycle } from './watches/cycle.js';
import { DeepProbes } from './watches/deep.js';
import { DeliveryWatch } from './watches/delivery.js';
import { DnsWatch } from './watches/dns.js';
import { MtuWatch } from './watches/mtu.js';
import type { Outages } from './watches/outages.js';
import { RouteWatch } from './watches/route.js';
import { WakeWatch } from './watches/wake.js';

/** If the first cycle's requests hang, the other loops start without waiting for them. */
const FIRST_CYCLE_WAIT_MS = 2000;
/** Limits on new connections count by the second. */
const REST_AFTER_BURST_MS = 1000;

/** What outlives the loops when the config changes. */
export interface LoopSurroundings {
  book: IncidentBook;
  outages: Outages;
  onRecovered(): void;
  onSurveyed(assessment: Assessment): void;
}

/** Every loop of one config. They run until the context's signal aborts. */
export class Loops {
  /** Settles once they have all let go. */
  readonly ended: Promise<void>;
  private readonly startedAt: number;
  private readonly turns: Turns;
  private readonly dns: DnsWatch;
  private readonly bot: BotWatch;
  private readonly delivery: DeliveryWatch;
  private readonly deep: DeepProbes;
  private readonly investigator: Investigator;
  private readonly cycle: ActiveCycle;
  private readonly bell = new Bell();
  private readonly firstQuiet = gate();

  constructor(
    private readonly run: RunContext,
    around: LoopSurroundings,
  ) {
    const { config, clock, signal } = run;
    this.startedAt = clock.now();
    this.turns = new Turns(Math.min(REST_AFTER_BURST_MS, config.intervals_sec.ping * 500), signal);
    this.dns = new DnsWatch(run);
    this.bot = new BotWatch(run);
    this.delivery = new DeliveryWatch(run);
    this.investigator = new Investigator(run, {
      book: around.book,
      turns: this.turns,
      survey: (stop) => this.survey(stop),
      loopFindings: () => ({ chat_unreachable: this.delivery.finding, idle_timeout: this.deep.idleFinding }),
      tooEarlyFor: () => this.tooEarlyFor(),
      onSurveyed: around.onSurveyed,
    });
    this.deep = new DeepProbes(run, this.dns, this.investigator);
    this.cycle = new ActiveCycle(run, {
      dns: this.dns,
      bot: this.bot,
      delivery: this.delivery,
      investigator: this.investigator,
      outages: around.outages,
      wake: new WakeWatch(run, () => this.bell.ring()),
      onRecovered: around.onRecovered,
      onQuiet: this.firstQuiet.open,
    });
    this.ended = this.runAll();
  }

  lookAgain(): void {
    this.investigator.lookAgain();
  }

  private async survey(signal: AbortSignal): Promise<Assessment> {
    const { api, pinger, journal, openIncidents } = this.run;
    const knowledge: WorkerKnowledge = {
      delivery: this.delivery.fault,
      idle: this.deep.idle,
      conflict: this.delivery.conflict,
      suspectsResets:
        this.cycle.hasMetResets || openIncidents().some(({ cause }) => cause === 'connection_resets'),
      lastAddress: journal.context.destination_ip,
      ...this.bot.knowledge(),
    };
    const assessment = assess(journal.redactor.value(await survey(api, pinger, knowledge, { signal })));
    if (!signal.aborted) journal.write('survey_result', 'DEBUG', { details: assessment.verdict });
    return assessment;
  }

  /** What is wrong with a bot shows only once it has lasted for the grace. */
  private tooEarlyFor(): CauseId[] {
    const { config, clock } = this.run;
    const isEarly = config.bot.mode !== 'none' && clock.now() - this.startedAt < config.bot.grace_sec * 1000;
    return isEarly ? CAUSE_IDS.filter((id) => id !== 'chat_unreachable' && CAUSES[id].layer === 'bot') : [];
  }

  private async runAll(): Promise<void> {
    const { run, cycle, bell, firstQuiet, delivery, deep, investigator, turns } = this;
    const { config, clock, journal, signal } = run;
    const { intervals_sec: intervals } = config;
    const active = repeat(
      intervals.ping * 1000,
      signal,
      (nextInMs) => cycle.tick(nextInMs),
      (error) => journal.loopError('cycle', error),
      bell,
    );

    // Starting after the cycle's requests keeps every later slot clear of them too.
    await waitFor(firstQuiet.opened, FIRST_CYCLE_WAIT_MS, signal);
    const route = new RouteWatch(run);
    const botRoutes = new BotRouteWatch(run);
    const mtu = new MtuWatch(run);
    await Promise.all([
      active,
      // Beside the cycle, so that another account that hangs cannot hold it up.
      this.sideLoop('cycle', intervals.ping, async () => {
        const startedAt = clock.now();
        const symptom = await botRoutes.look();
        if (!clock.mayBeSpoiled(startedAt)) investigator.report('route', symptom, startedAt);
      }),
      this.sideLoop('dns', intervals.dns_reresolve, () => turns.take(() => deep.addresses())),
      this.sideLoop('traceroute', intervals.traceroute, () => route.tick()),
      this.sideLoop('mtu', intervals.mtu_test, async () => {
        await mtu.tick();
        await turns.take(() => deep.transfers());
      }),
      config.diagnostics.idle_probe_sec > 0 &&
        this.sideLoop('idle', intervals.mtu_test, () => deep.idleConnection()),
    ]);
    await Promise.all([investigator.whenIdle(), delivery.close()]);
  }

  /** On a Mac every loop is due at the moment of waking, before the network is back. */
  private sideLoop(name: string, intervalSec: number, tick: () => Promise<void>): Promise<void> {
    const { clock, journal, signal } = this.run;
    const whenAwake = async () => {
      await clock.afterWakeGrace(signal);
      if (!signal.aborted) await tick();
    };
    return repeat(intervalSec * 1000, signal, whenAwake, (error) => journal.loopError(name, error));
  }
}
