import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { AlertDispatcher } from '../../src/alerts/dispatcher.js';
import { readQueueFile } from '../../src/alerts/queue-file.js';
import { resolveConfig } from '../../src/config/load.js';
import { readSavedIncidents } from '../../src/figures/open-incidents.js';
import { companionPath } from '../../src/log/segments.js';
import { createNetwork } from '../../src/probes/network.js';
import { writeIncidentFile } from '../../src/worker/incidents/open-book.js';
import { scratchFolder } from '../support/command.js';
import { assessmentOf, imagineBook, OUTAGES } from './imagined.js';

class Kill extends Error {}

/** Longer than any hold. */
const LONG_MS = 700_000;

/** The real book, incident file, dispatcher and queue file. Nothing is sent, so the queue keeps every alert. */
function imagineHost(folder) {
  const logPath = join(folder, 'netdiag.jsonl');
  const config = resolveConfig(
    {
      logging: { log_file_path: logPath },
      alerts: { webhooks: [{ url: 'http://127.0.0.1:9/' }], min_status: 'degraded', max_queued: 1000 },
    },
    { env: {} },
  );
  const ways = { network: createNetwork(config), botProxy: () => null };
  let dispatcher = null;
  let writesLeft = Infinity;
  const write = (work) => {
    if (writesLeft-- <= 0) throw new Kill();
    work();
  };
  const world = imagineBook({
    save: (incidents) => write(() => writeIncidentFile(logPath, incidents)),
    publish: (event, incident) => write(() => dispatcher.incident(event, incident)),
  });
  const restart = () => {
    dispatcher = new AlertDispatcher(config, ways, () => {});
    world.file = readSavedIncidents(logPath);
    world.restart();
  };
  restart();

  /** True if the kill fell before the work was done. */
  const killedDuring = (work, writes) => {
    writesLeft = writes ?? Infinity;
    try {
      work();
      return false;
    } catch (error) {
      if (error instanceof Kill) return true;
      throw error;
    } finally {
      writesLeft = Infinity;
    }
  };
  return {
    world,
    /** Each number is a kill, before that many further writes: the first in the work, the others in the starts. */
    suffer(work, [first, ...others]) {
      if (!killedDuring(work, first) && first === undefined) return;
      for (const writes of others) killedDuring(restart, writes);
      restart();
    },
    alerts: () => readQueueFile(companionPath(logPath, 'alerts')).entries[0]?.pending ?? [],
  };
}

/** What the receiver believes after these alerts. It also sees that each is in its place. */
function openAfter(alerts) {
  const open = new Map();
  const closed = new Set();
  for (const alert of alerts) {
    const { incident_id: id, event, status } = alert;
    expect(closed.has(id), 'an alert after the closing one').toBe(false);
    if (event === 'incident_closed') {
      expect(open.get(id)?.status, 'it closes at its worst status').toBe(status);
      open.delete(id);
      closed.add(id);
    } else {
      expect(open.has(id) && (open.get(id).status === 'down' || status !== 'down'), 'a repeat').toBe(false);
      open.set(id, alert);
    }
  }
  return [...open.values()];
}

const kills = fc.oneof(fc.constant([]), fc.array(fc.nat(3), { minLength: 1, maxLength: 2 }));
const step = fc.record({
  standing: fc.subarray(['chat_unreachable', 'ipv6_broken', 'bad_token@work', 'bot_not_polling'], {
    maxLength: 2,
  }),
  swinging: fc.constantFrom([], [], ['throttled'], ['throttled:down']),
  outage: fc.constantFrom(null, null, null, ...OUTAGES),
  waitMs: fc.constantFrom(0, 5000, LONG_MS),
  killsInSurvey: kills,
  killsInClosing: kills,
});

test('over any faults, kills and restarts, every spell of down has an opening and a closing alert', () => {
  const folder = scratchFolder();
  let hosts = 0;
  const play = (steps) => {
    const { world, suffer, alerts } = imagineHost(join(folder, String(hosts++)));
    for (const { standing, swinging, outage, waitMs, killsInSurvey, killsInClosing } of steps) {
      const names = outage ? [outage, ...standing] : [...standing, ...swinging];
      const survey = () => world.confirm(names);
      suffer(survey, killsInSurvey);
      survey();

      const told = openAfter(alerts()).filter(({ status }) => status === 'down');
      if (outage) expect(told.filter(({ cause }) => OUTAGES.includes(cause))).toHaveLength(1);
      for (const { cause, status } of assessmentOf(names).faults)
        if (status === 'down' && !OUTAGES.includes(cause))
          expect(told).toContainEqual(expect.objectContaining({ cause }));

      suffer(() => world.wait(waitMs), killsInClosing);
    }
    world.survey([]);
    world.wait(LONG_MS);
    expect(openAfter(alerts())).toEqual([]);
  };
  fc.assert(fc.property(fc.array(step, { minLength: 3, maxLength: 8 }), play), { seed: 12, numRuns: 40 });
});
