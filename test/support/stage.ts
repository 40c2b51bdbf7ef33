import { onTestFinished } from 'vitest';
import { buildStage } from '../../src/demo/stage.js';
import { eventually, launch, netdiag, readRecords, scratchFolder, writeConfig } from './command.js';

export { STAGE_CHAT, STAGE_HOST, STAGE_TOKEN } from '../../src/demo/stage.js';

/** Quick cycles, and no waiting that a test has not asked for. */
const QUICK = {
  intervals_sec: { ping: 0.3 },
  timeouts_ms: { connect: 2000, request: 3000 },
  retry: { max_retries: 0, backoff_base_ms: 20 },
  diagnostics: { idle_probe_sec: 0, packet_loss_probe_count: 1 },
  incidents: { close_after_sec: 0 },
};

export function mergeConfigs(...configs) {
  const merged = {};
  for (const [name, section] of configs.flatMap(Object.entries))
    merged[name] = { ...merged[name], ...section };
  return merged;
}

/**
 * The loopback stand-ins in a scratch folder, with `calls` (every request that the Bot API got)
 * and ways to run the built command against them. Stage a fault with `stage.fault = (call) => ...`.
 */
export async function openStage() {
  const folder = scratchFolder();
  const parts = await buildStage(folder);
  onTestFinished(() => parts.close());
  const stage = {
    ...parts,
    folder,
    calls: [],
    fault: (_call) => undefined,
    callsTo: (method) => stage.calls.filter((call) => call.method === method),
    settings: (overrides = {}) => mergeConfigs(parts.config, QUICK, overrides),
    configure: (overrides = {}) => writeConfig(folder, stage.settings(overrides)),
    records: (event = undefined) => readRecords(folder, event),

    /** Waits for the `count`th record of an event that passes `accepts`, and returns it. */
    record: (event, accepts = (_record) => true, count = 1) =>
      eventually(() => stage.records(event).filter(accepts)[count - 1]),

    /** Waits for `count` more cycles. */
    cycles: (count) =>
      stage.record('active_cycle_result', undefined, stage.records('active_cycle_result').length + count),

    run: (overrides = {}, options = {}) =>
      launch(['run', '--config', stage.configure(overrides)], { cwd: folder, ...options }),

    async check(overrides = {}, options = {}) {
      const result = await netdiag(['check', '--json', '--config', stage.configure(overrides)], {
        cwd: folder,
        ...options,
      });
      if (result.stdout === '') throw new Error(`check printed nothing: ${result.stderr}`);
      return { ...result, verdict: JSON.parse(result.stdout) };
    },
  };
  parts.api.intercept = (call) => {
    const { token, method, params, request } = call;
    stage.calls.push({ token, method, params, port: request.socket.remotePort, at: performance.now() });
    return stage.fault(call);
  };
  return stage;
}
