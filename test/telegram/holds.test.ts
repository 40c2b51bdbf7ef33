import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { coreFailure, RESTARTING, refusal } from '../../src/demo/answers.js';
import { eventually } from '../support/command.js';
import { openStage, STAGE_TOKEN } from '../support/stage.js';
import { stopCleanly } from '../worker/stop-cleanly.js';

const VERBOSE = { logging: { verbosity: 'debug' } };
const tokenCalls = (stage) => stage.calls.filter(({ token }) => token).length;

test('after "Logged out" nothing uses the token, in this run, the next or a check, until the config changes', async () => {
  const stage = await openStage();
  stage.fault = ({ token }) => (token ? refusal(400, 'Logged out') : undefined);
  const first = stage.run(VERBOSE);
  expect((await stage.record('incident_opened')).details).toMatchObject({
    cause: 'logged_out',
    status: 'down',
  });
  const calls = tokenCalls(stage);

  // The ten minutes are over: a call would now take the bot back.
  stage.fault = () => undefined;
  await stage.cycles(8);
  await stopCleanly(stage, first);
  const second = stage.run(VERBOSE);
  await stage.record('survey_result', undefined, stage.records('survey_result').length + 1);
  await stage.cycles(4);
  await stopCleanly(stage, second);
  expect((await stage.check(VERBOSE)).verdict).toMatchObject({ cause: 'logged_out', also: [] });
  expect(tokenCalls(stage)).toBe(calls);
  expect(stage.records('incident_closed')).toEqual([]);

  expect((await stage.check()).verdict.status).toBe('ok');
});

test('a logout that a check saw holds for a worker too, and its file keeps no secret', async () => {
  const stage = await openStage();
  stage.bot.call('logOut', {});
  const { verdict } = await stage.check();
  expect(readFileSync(verdict.observations.logged_out.file, 'utf8')).not.toContain(STAGE_TOKEN.split(':')[1]);
  const worker = stage.run();
  expect((await stage.record('incident_opened')).details.cause).toBe('logged_out');
  await stopCleanly(stage, worker);
  expect(tokenCalls(stage)).toBe(1);
});

test.each([
  ['a cycle', 'getMyCommands'],
  ['the transfer probe', 'getForumTopicIconStickers'],
])('a restart that gives %s one 429 opens no incident', async (_loop, method) => {
  const stage = await openStage();
  let heldAt = null;
  stage.fault = (call) => {
    if (call.method !== method || heldAt !== null) return undefined;
    heldAt = performance.now();
    return RESTARTING;
  };
  const worker = stage.run(VERBOSE);
  await stage.record('survey_result');
  const afterWait = ({ at }) => at >= heldAt + 5000;
  await eventually(() => stage.callsTo('getMyCommands').filter(afterWait).length > 3);
  await stopCleanly(stage, worker);
  expect(heldAt).not.toBeNull();
  expect(stage.records('incident_opened')).toEqual([]);
});

test("a core that fails is Telegram's outage while the token is held back too", async () => {
  const stage = await openStage();
  const patient = { timeouts_ms: { request: 10_000 } };
  stage.fault = ({ method }) =>
    ['getMyCommands', 'sendMessage'].includes(method) ? coreFailure(5200) : undefined;
  const worker = stage.run(patient);
  await stage.record('telegram_request', ({ rate_limit: limit }) => limit.detected);
  expect((await stage.check(patient)).verdict).toMatchObject({ cause: 'telegram_outage', also: [] });
  expect((await stage.record('incident_opened')).details.cause).toBe('telegram_outage');
  await stopCleanly(stage, worker);
});
