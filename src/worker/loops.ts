import { gate, waitFor } from '../base/deadline.js';
import type { RunContext } from './context.js';
import { Investigator } from './incidents/investigator.js';
import type { IncidentTracker } from './incidents/tracker.js';
import { repeat } from './schedule.js';
import { BotWatch } from './watches/bot.js';
import { ActiveCycle } from './watches/cycle.js';
import { DeepProbes } from './watches/deep.js';
import { DeliveryWatch } from './watches/delivery.js';
import { DnsWatch } from './watches/dns.js';
import { MtuWatch } from './watches/mtu.js';
import { RouteWatch } from './watches/route.js';

/** If the first cycle's requests hang, the other loops start without waiting for them. */
const FIRST_CYCLE_WAIT_MS = 2000;

/** Runs every loop until the run's signal aborts, and returns once they have all let go. */
export async function runLoops(
  run: RunContext,
  incidents: IncidentTracker,
  onRecovered: () => void,
): Promise<void> {
  const { config, journal, signal } = run;
  const { intervals_sec: intervals } = config;
  const loop = (name: string, intervalSec: number, tick: (nextInMs: () => number) => Promise<void>) =>
    repeat(intervalSec * 1000, signal, tick, (error) => journal.loopError(name, error));

  const dns = new DnsWatch(run);
  const bot = new BotWatch(run);
  const delivery = new DeliveryWatch(run);
  const investigator: Investigator = new Investigator(run, incidents, () => ({
    delivery: delivery.fault,
    idle: deep.idle,
    conflict: delivery.conflict,
    ...bot.knowledge(),
  }));
  const deep = new DeepProbes(run, dns, investigator);
  const firstQuiet = gate();
  const cycle = new ActiveCycle(run, {
    dns,
    bot,
    delivery,
    investigator,
    onRecovered,
    onQuiet: firstQuiet.open,
  });
  const active = loop('cycle', intervals.ping, (nextInMs) => cycle.tick(nextInMs));

  // Starting after the cycle's requests keeps every later slot clear of them too.
  await waitFor(firstQuiet.opened, FIRST_CYCLE_WAIT_MS, signal);
  const route = new RouteWatch(run);
  const mtu = new MtuWatch(run);
  await Promise.all([
    active,
    loop('dns', intervals.dns_reresolve, () => deep.addresses()),
    loop('traceroute', intervals.traceroute, () => route.tick()),
    loop('mtu', intervals.mtu_test, async () => {
      await mtu.tick();
      await deep.transfers();
    }),
    config.diagnostics.idle_probe_sec > 0 && loop('idle', intervals.mtu_test, () => deep.idleConnection()),
  ]);
  await Promise.all([investigator.whenIdle(), delivery.close()]);
}
