import { expect, onTestFinished, test, vi } from 'vitest';
import { removeMute, writeMute } from '../../src/alerts/mute.js';
import { loadConfig } from '../../src/config/load.js';
import { createNetwork } from '../../src/probes/network.js';
import { BotApi } from '../../src/telegram/api.js';
import { RateLimits } from '../../src/telegram/rate-limits.js';
import { Journal } from '../../src/worker/journal.js';
import { Notifier } from '../../src/worker/notifier.js';
import { eventually } from '../support/command.js';
import { openStage } from '../support/stage.js';
import { incidentOf, startReceiver } from './receivers.js';
import { idsAt } from './sender.js';

async function setUp(alerts) {
  const stage = await openStage();
  const contextWith = (keys) => {
    const config = loadConfig(stage.configure({ alerts: keys }), { env: {} });
    const api = new BotApi(config, createNetwork(config), new RateLimits(config, false));
    return {
      config,
      api,
      journal: new Journal(
        config,
        () => {},
        () => {},
      ),
    };
  };
  const context = contextWith(alerts);
  const notifier = new Notifier(context);
  await notifier.open();
  onTestFinished(() => notifier.close());
  return { stage, notifier, contextWith, logPath: context.config.logging.log_file_path };
}

test('the chat hears once of outages that overlap, and not of what was mild, muted or not seen to end', async () => {
  const { stage, notifier, logPath } = await setUp({ telegram_on_recovery: true });
  const comeAndGo = (...incidents) => {
    for (const event of ['opened', 'closed'])
      for (const incident of incidents) notifier.incident(event, incident);
  };
  comeAndGo(incidentOf('mild', { status: 'degraded' }));
  comeAndGo(incidentOf('unseen', { unmeasured: true }));
  notifier.incident('closed', incidentOf('repeated after a kill'));
  writeMute(logPath, 60_000);
  comeAndGo(incidentOf('muted'));
  removeMute(logPath);
  comeAndGo(incidentOf('long', { summary: 'The long one.' }), incidentOf('short', { duration_ms: 5 }));
  const texts = () => stage.callsTo('sendMessage').map(({ params }) => params.text);
  await eventually(() => texts().some((text) => text.includes('The long one.')));
  comeAndGo(incidentOf('last', { summary: 'The last one.' }));
  await eventually(() => texts().some((text) => text.includes('The last one.')));
  expect(texts()).toHaveLength(2);
});

test('reminds only of a fault that this run has surveyed and not ruled out', async () => {
  const receiver = await startReceiver();
  const { notifier } = await setUp({
    webhooks: [{ url: receiver.url }],
    remind_after_sec: 0.001,
    rate_limit_per_min: 100,
  });
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => vi.useRealTimers());
  notifier.start(() => {});
  notifier.incident('updated', incidentOf('stands'));
  notifier.incident('updated', incidentOf('gone', { cause: 'ip_blocked' }));
  notifier.surveyed({ ruledOut: ['ip_blocked'] });
  await eventually(() => vi.advanceTimersByTime(1000) && receiver.requests.length >= 4);
  expect(idsAt(receiver).slice(2, 4)).toEqual(['stands-reminder-1', 'stands-reminder-2']);
});

test('the first receiver, added by an edit, is told of what is open', async () => {
  const receiver = await startReceiver();
  const { notifier, contextWith } = await setUp({});
  notifier.start(() => {});
  notifier.incident('opened', incidentOf('a'));
  for (const _edit of [1, 2]) await notifier.reconfigure(contextWith({ webhooks: [{ url: receiver.url }] }));
  notifier.incident('closed', incidentOf('a'));
  await eventually(() => idsAt(receiver).includes('a-closed'));
  expect(idsAt(receiver)).toEqual(['a-opened', 'a-closed']);
});
