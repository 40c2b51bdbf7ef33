// Written against the exports of af9453b. It must run unchanged on every later release.
import { ConfigError, check, createWorker, diagnose, loadConfig } from 'netdiag';

let problems;
try {
  loadConfig('missing.json', { env: {} });
} catch (error) {
  problems = error instanceof ConfigError && error.problems.length;
}

const config = loadConfig('config.json', { env: {} });
const progress = [];
const verdict = await check(config, {
  signal: new AbortController().signal,
  onProgress: (step) => progress.push(step),
});

const worker = createWorker(config);
const records = [];
const keep = ({ event }) => records.push(event);
const cycle = new Promise((done) => worker.on('record', keep).once('cycle', done));
await worker.start();
const { outcome, latency_ms, incident_id } = await cycle;
const runningPings = worker.summary().total_pings;
const summary = await worker.off('record', keep).stop();

console.log(
  JSON.stringify({
    problems,
    host: config.resolved.api.host,
    hasProgress: progress.length > 0,
    verdict: [verdict.status, verdict.cause, verdict.fix, verdict.also, typeof verdict.summary],
    again: diagnose(verdict.observations).status,
    cycle: [outcome, typeof latency_ms, incident_id],
    firstRecord: records[0],
    counted: [runningPings > 0, summary.failed_pings, summary.current_status],
  }),
);
