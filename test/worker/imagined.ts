import { readFileSync } from 'node:fs';
import { CAUSE_IDS, CAUSES } from '../../src/diagnosis/catalogue.js';
import { diagnose } from '../../src/diagnosis/diagnose.js';
import { IncidentBook } from '../../src/worker/incidents/book.js';
import { readSurvey } from '../../src/worker/incidents/reading.js';
import { goldenPath } from '../lab/golden.js';

export const observed = (name) => JSON.parse(readFileSync(goldenPath(name), 'utf8'));
const WORKING = diagnose(observed('healthy'));
const FAILING = diagnose(observed('uplink-cut'));

/** The causes that, in these tests, make the main request fail. */
export const OUTAGES = ['upstream_down', 'ip_blocked', 'dns_failure', 'unknown'];

/**
 * What a survey would make of these faults, each written `cause`, `cause:status` or `cause@account`.
 * Through an outage nothing is ruled out; otherwise all is, but for what is found or `unmeasured`.
 */
export function assessmentOf(
  names,
  { pathFails = undefined, unmeasured = [], heldSec = null, seen = {} } = {},
) {
  const isFailing = pathFails ?? names.some((name) => OUTAGES.includes(name));
  const base = isFailing ? FAILING : WORKING;
  const observations = { ...base.observations, rate_limit_sec: heldSec, ...seen };
  const faults = names.map((name) => {
    const [, cause, status, account] = /^(\w+)(?::(\w+))?(?:@(\w+))?$/.exec(name);
    const usual = OUTAGES.includes(cause) ? 'down' : CAUSES[cause].severity;
    return { ...base, observations, cause, status: status ?? usual, ...(account ? { account } : {}) };
  });
  const ruledOutFor = (account) =>
    CAUSE_IDS.filter(
      (id) =>
        !isFailing &&
        !unmeasured.includes(id) &&
        !faults.some((fault) => fault.cause === id && fault.account === account),
    );
  return {
    verdict: faults[0] ?? { ...WORKING, observations },
    faults,
    ruledOut: ruledOutFor(undefined),
    ruledOutByAccount: { home: ruledOutFor('home'), work: ruledOutFor('work') },
  };
}

export const HOLD_MS = 10_000;

/** A book on a clock that moves only when told. `news` has a short line for all that it has published. */
export function imagineBook(overrides = {}) {
  let ids = 0;
  const world = {
    now: 0,
    settings: 'first',
    file: [],
    news: [],
    published: [],
    book: null,

    restart() {
      world.now = 0;
      world.book = new IncidentBook({
        clock: { now: () => world.now, toUtc: (moment) => new Date(moment).toISOString() },
        newId: () => `#${++ids}`,
        limits: () => ({ baseMs: HOLD_MS, maxMs: 600_000 }),
        settings: () => world.settings,
        save(incidents) {
          world.file = structuredClone(incidents);
        },
        publish(event, incident) {
          world.published.push(incident);
          world.news.push(`${incident.incident_id} ${event} ${incident.cause} ${incident.status}`);
        },
        ...overrides,
      });
      world.book.resume(world.file);
    },

    survey(names, { tookMs = 1000, loops = {}, wasDisturbed = false, ...options } = {}) {
      const startedAt = world.now;
      world.now += tookMs;
      const edges = { onset: startedAt, outageOnset: startedAt, change: startedAt };
      const times = { startedAt, endedAt: world.now, wasDisturbed };
      world.book.observe(readSurvey(assessmentOf(names, options), loops), { ...edges, ...times });
    },

    /** Two surveys, as a lesser fault needs. */
    confirm(names, options = {}) {
      world.survey(names, options);
      world.survey(names, options);
    },

    wait(ms) {
      world.now += ms;
      return world.book.closeDue();
    },

    takeNews: () => world.news.splice(0),
  };
  return world;
}
