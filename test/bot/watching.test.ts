import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { refusal, success } from '../../src/demo/answers.js';
import { netdiag } from '../support/command.js';
import { openStage, STAGE_CHAT } from '../support/stage.js';
import { idleScript, startGroup } from './processes.js';

async function startBot({ folder, config }) {
  const child = await startGroup(process.execPath, [idleScript(folder)], {
    env: { NODE_EXTRA_CA_CERTS: config.network.ca_file },
  });
  writeFileSync(join(folder, 'bot.pid'), String(child.pid));
  return child;
}

const causes = (stage, event) => stage.records(event).map(({ details }) => details.cause);

test('check ticks the bot only where it saw it, and takes --pid', async () => {
  const stage = await openStage();
  const check = (...args) =>
    netdiag(['check', '--config', stage.configure(), ...args], { cwd: stage.folder });
  const bot = await startBot(stage);
  expect((await check()).stdout).toMatch(/ - Your bot .*the bot itself was not seen/);
  expect((await check('--pid', String(bot.pid))).stdout).toMatch(
    new RegExp(`✓ Your bot +process ${bot.pid} `),
  );
  bot.kill('SIGKILL');
  expect(await check('--pid', String(bot.pid))).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('bot_not_running'),
  });
  expect(await check('--pid', '12 13')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('one process id'),
  });
});

test('within the grace, a survey for another fault opens no incident for the bot', async () => {
  const stage = await openStage();
  stage.bot.userWrites(STAGE_CHAT, 'hello');
  stage.fault = ({ method }) => (method === 'getMyCommands' ? refusal(502, 'Bad Gateway') : undefined);
  stage.run({ bot: { mode: 'polling', pid_file: 'bot.pid', grace_sec: 600 } });
  const { details } = await stage.record('incident_opened');
  await stage.cycles(3);
  expect(details.observations.bot_process.state).toBe('gone');
  expect(causes(stage, 'incident_opened')).toEqual(['telegram_outage']);
});

test("a new worker's grace does not close the incident of a bot that is still gone", async () => {
  const stage = await openStage();
  const first = stage.run({ bot: { pid_file: 'bot.pid', grace_sec: 0 } });
  await stage.record('incident_opened');
  await first.stop();
  stage.run({ bot: { pid_file: 'bot.pid', grace_sec: 600 } });
  await stage.cycles(15);
  expect(causes(stage, 'incident_closed')).toEqual([]);
  await startBot(stage);
  expect((await stage.record('incident_closed')).details.cause).toBe('bot_not_running');
});

test('a backlog that keeps falling is no incident, and one that stands is', async () => {
  const stage = await openStage();
  let isWorking = true;
  const pending = () => (isWorking ? 1 + (Math.floor(performance.now() / 700) % 2) : 2);
  stage.fault = ({ method }) =>
    method === 'getWebhookInfo' ? success({ url: '', pending_update_count: pending() }) : undefined;
  stage.run({ bot: { mode: 'polling', grace_sec: 1 } });
  await stage.cycles(15);
  expect(causes(stage, 'incident_opened')).toEqual([]);
  isWorking = false;
  expect((await stage.record('incident_opened')).details).toMatchObject({
    cause: 'bot_not_polling',
    status: 'down',
  });
});
