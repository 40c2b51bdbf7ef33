import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { AlertDispatcher } from '../../src/alerts/dispatcher.js';
import { resolveConfig } from '../../src/config/load.js';
import { createNetwork } from '../../src/probes/network.js';
import { eventually, scratchFolder } from '../support/command.js';
import { bodiesOf, incidentOf } from './receivers.js';

export function setUp(
  alerts,
  { folder = scratchFolder(), network = {}, addresses = undefined, botProxy = undefined } = {},
) {
  const configWith = (keys) => {
    const input = { network, alerts: { max_backoff_sec: 0.05, rate_limit_per_min: 1000, ...keys } };
    return resolveConfig(input, { env: {} }, join(folder, 'config.json'));
  };
  const config = configWith(alerts);
  const shared = createNetwork(config);
  // No name is ever looked up for real.
  shared.names.lookup = async (name) => {
    const found = name === '127.0.0.1' ? [name] : addresses;
    const failure = found ? null : { code: 'dns_not_found', message: `no such name: ${name}` };
    return { addresses: found ?? [], duration_ms: null, failure };
  };
  const ways = { network: shared, botProxy };
  const reports = [];
  const sender = new AlertDispatcher(config, ways, (level, details) => reports.push({ level, ...details }));
  onTestFinished(() => sender.stop());
  const results = (result) => reports.filter((report) => report.result === result);
  const until = (result, count = 1) => eventually(() => results(result).length >= count);
  const reload = (keys) => sender.reconfigure(configWith(keys), ways);
  const logPath = config.logging.log_file_path;
  return {
    sender,
    reload,
    logPath,
    reports,
    results,
    until,
    folder,
    queuePath: join(folder, 'logs/netdiag-alerts.json'),
  };
}

export function outage(sender, id, changes = {}) {
  sender.incident('opened', incidentOf(id, changes));
  sender.incident('closed', incidentOf(id, changes));
}

export const idsAt = (receiver) => bodiesOf(receiver).map(({ id }) => id);
