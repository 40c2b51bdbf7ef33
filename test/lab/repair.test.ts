import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { describe, test } from 'vitest';
import { eventually } from '../support/command.js';
import { STAGE_TOKEN } from '../support/stage.js';
import { startGrammy } from './bots/libraries.js';
import * as fault from './faults.js';
import { withLab } from './lab.js';
import { labObstacle } from './shell.js';

const QUICK = {
  intervals_sec: { ping: 1 },
  timeouts_ms: { connect: 1500, request: 3000 },
  retry: { max_retries: 0 },
  diagnostics: { idle_probe_sec: 0 },
  incidents: { close_after_sec: 1 },
};

/** A worker that repairs a real bot with `script`, which gets the bot's command as its arguments. */
async function watchedBot(lab, script) {
  const bot = await startGrammy(lab);
  const alerts = [];
  const receiver = createServer(async (request, response) => {
    alerts.push(JSON.parse(await text(request)));
    response.end();
  });
  await lab.serve(receiver, '127.0.0.1', 8080, 'host');
  const variables = Object.entries(bot.env).map((pair) => pair.join('='));
  Object.assign(lab.config, QUICK, {
    bot: { ...lab.config.bot, grace_sec: 2 },
    alerts: { webhooks: [{ url: 'http://127.0.0.1:8080/' }], rate_limit_per_min: 100 },
    repair: { command: ['sh', '-c', script, 'sh', 'env', ...variables, ...bot.command] },
  });
  const worker = lab.run();
  await lab.record('active_cycle_result');
  const repairAlert = () => eventually(() => alerts.find(({ repair }) => repair), 60_000);
  return { bot, worker, repairAlert };
}

describe.skipIf(labObstacle).concurrent('repair in the lab', { timeout: 180_000 }, () => {
  test('a killed bot is brought back, and outlives the command and the worker', ({ expect }) =>
    withLab({}, async (lab) => {
      const { bot, worker, repairAlert } = await watchedBot(lab, '"$@" &');
      await bot.stop('SIGKILL');
      const alert = await repairAlert();
      expect(alert).toMatchObject({
        event: 'incident_closed',
        cause: 'bot_not_running',
        repair: { command: expect.stringContaining('grammy-bot'), ending: 'exited with 0', came_back: true },
      });
      worker.child.kill('SIGTERM');
      expect((await worker.ended).code).toBe(0);
      expect(await bot.answers()).toBe(true);
      expect(lab.records('repair_result')).toMatchObject([{ details: { came_back: true } }]);
      expect(JSON.stringify([alert, lab.records()])).not.toContain(STAGE_TOKEN);
    }));

  test('a blocked bot is left alone, alive or dead, until the path is back', ({ expect }) =>
    withLab({}, async (lab) => {
      const { bot, repairAlert } = await watchedBot(lab, 'exec "$@"');
      await fault.blockApi(lab, 'reject');
      await lab.record('incident_opened', ({ details }) => details.cause === 'ip_blocked');
      bot.write('is anybody there?');
      const cycles = lab.records('active_cycle_result').length;
      await eventually(() => lab.records('active_cycle_result').length > cycles + 3);
      await bot.stop('SIGKILL');
      expect((await lab.record('repair_skipped')).details.reason).toBe('the path is down');
      expect(lab.records('repair_started')).toEqual([]);

      await lab.unfilter('provider');
      expect((await repairAlert()).repair).toMatchObject({ came_back: true });
      expect(await bot.answers()).toBe(true);
    }));
});
