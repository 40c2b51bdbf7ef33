import { readFileSync, writeFileSync } from 'node:fs';
import { test } from 'vitest';
import { eventually } from '../../support/command.js';
import { runFixCommand } from '../cure.js';
import { withLab } from '../lab.js';
import { GATEWAY } from '../scenarios/gateway.js';
import { labObstacle } from '../shell.js';
import { OPENCLAW_NODE, openclawObstacle, startOpenClaw } from './openclaw.js';
import { Walk } from './walk.js';

const obstacle = labObstacle ?? openclawObstacle;
if (obstacle) process.stderr.write(`The real OpenClaw gateway is skipped: ${obstacle}.\n`);

const ANSWER_MS = 180_000;

/** Gives the gateway's polls to `treat` from now on. The poll that is open must end first. */
async function treatPolls(lab, gateway, treat) {
  const polls = [];
  lab.api.intercept = ({ method, request }) => {
    if (method !== 'getUpdates') return undefined;
    polls.push(request.socket);
    treat(request.socket);
    return 'taken';
  };
  gateway.write('ends the open poll');
  await eventually(() => polls.length > 0);
  return polls;
}

const STATES = {
  /** With the gateway's own Node, which has node:sqlite. */
  async queueRead({ lab, expect }) {
    const check = [OPENCLAW_NODE, lab.bundle, 'check', '--json', '--config', lab.writeConfig()];
    const { stdout, stderr } = await lab.start('host', [...lab.user, ...check], { env: { HOME: lab.folder } })
      .ended;
    expect(JSON.parse(stdout).observations.gateway_queue).toEqual({ waiting: 0, oldest_age_sec: null });
    expect(stderr).not.toContain('Experimental');
  },

  async busy({ walk, gateway }) {
    gateway.model.delayMs = 8000;
    const { calls } = gateway.model;
    const answer = gateway.answers(ANSWER_MS);
    await eventually(() => gateway.model.calls > calls);
    gateway.model.delayMs = 0;
    await walk.check();
    await answer;
  },

  async conflict({ lab, walk, gateway, expect }) {
    await gateway.logs('getUpdates conflict', () => lab.bot.queue.evict());
    const verdict = await walk.check(GATEWAY.conflict);
    await walk.open('poll_conflict down');
    await gateway.logs('gateway ready', () =>
      walk.runFix(verdict, /^openclaw --profile work gateway restart$/),
    );
    expect(await gateway.answers(ANSWER_MS)).toBe(true);
    await walk.check();
    await walk.open();
    expect(walk.opened(), 'the restart was no incident').toEqual(['poll_conflict']);
  },

  async strayWebhook({ lab, walk, gateway, expect }) {
    const before = walk.opened();
    await gateway.logs('setWebhook request', () =>
      lab.bot.call('setWebhook', { url: 'https://hook.lab.test/' }),
    );
    await walk.check({
      cause: 'poll_conflict',
      status: 'down',
      says: /removes it by itself/,
      neverSays: /Two programs/,
    });
    expect(await gateway.answers(ANSWER_MS)).toBe(true);
    await walk.check({ says: /it has been removed/ });
    expect(walk.opened()).toEqual(before);
  },

  async withoutModel({ walk, gateway }) {
    gateway.model.isDown = true;
    await gateway.logs('retry 3/', () => gateway.write('anyone?'));
    const verdict = await walk.check(GATEWAY.modelDown);
    await walk.runFix(verdict, /models status$/);
    await eventually(() => walk.opened().includes('bot_not_answering'));
    gateway.model.isDown = false;
    await gateway.answers(ANSWER_MS);
    await walk.open();
  },

  async admitsNobody({ walk, gateway, expect }) {
    const settings = JSON.parse(readFileSync(gateway.configPath, 'utf8'));
    settings.channels.telegram.dmPolicy = 'disabled';
    const reloads = (act) => gateway.logs('config change detected', act);
    await reloads(() => writeFileSync(gateway.configPath, JSON.stringify(settings)));
    const verdict = await walk.check(GATEWAY.admitsNobody);
    await walk.open('bot_not_answering down');
    expect(await gateway.answers(5000)).toBe(false);
    await reloads(() => walk.runFix(verdict, /config set .*dmPolicy pairing$/));
    await walk.open();
    // A message that comes before the reload has ended is dropped.
    await eventually(() => gateway.answers(15_000), ANSWER_MS);
  },

  async frozen({ walk, gateway }) {
    await walk.setGrace(8);
    gateway.signal('SIGSTOP');
    const verdict = await walk.check(GATEWAY.frozen);
    await walk.open('bot_not_polling down');
    await walk.runFix(verdict, /^kill/);
    await walk.open();
  },

  async pollsFail({ lab, walk, gateway, expect }) {
    const polls = await treatPolls(lab, gateway, () => {});
    await walk.open('bot_not_polling down');
    const verdict = await walk.check(GATEWAY.pollsHang);
    await walk.runFix(verdict, /channels status --probe$/);

    // With nobody's message waiting, and no connection left over.
    lab.bot.queue.clear();
    lab.api.intercept = ({ method, request }) =>
      method === 'getUpdates' ? request.socket.destroy() && 'taken' : undefined;
    await gateway.logs('fetch fallback', () => {
      for (const socket of polls) socket.destroy();
    });
    for (const { sockets } of lab.servers) for (const socket of sockets) socket.destroy();
    await walk.check(GATEWAY.pollsCut);
    lab.api.intercept = () => undefined;
    expect(await gateway.answers(ANSWER_MS)).toBe(true);
    await walk.open();
  },

  async killed({ lab, walk, gateway, expect }) {
    await gateway.stop('SIGKILL');
    const verdict = await walk.check(GATEWAY.killed);
    await walk.open('bot_not_running down');

    const { pid } = gateway;
    await gateway.logs('gateway ready', async () => {
      void runFixCommand(lab, walk.commandIn(verdict, /^openclaw --profile work gateway run$/));
      await eventually(() => gateway.pid !== pid && gateway.pid, ANSWER_MS);
      await walk.check(GATEWAY.starting);
    });
    expect(await gateway.answers(ANSWER_MS)).toBe(true);
    await walk.open();
  },

  async stopped({ walk, gateway }) {
    await walk.setGrace(2);
    gateway.signal('SIGTERM');
    await walk.open('bot_not_running down');
    await eventually(() => gateway.pid === null);
    await walk.check(GATEWAY.stopped);
  },
};

test.skipIf(obstacle)(
  'check and the worker follow the real gateway, and each fix cures',
  { timeout: 900_000 },
  ({ expect }) =>
    withLab({}, async (lab) => {
      const gateway = await startOpenClaw(lab, { profile: 'work' });
      const walk = new Walk(lab, expect);
      expect(await gateway.answers(ANSWER_MS)).toBe(true);
      await walk.check(GATEWAY.healthy);
      await walk.startWorker(600);
      for (const [name, state] of Object.entries(STATES)) {
        await state({ lab, walk, gateway, expect }).catch((error) => {
          throw new Error(`In the state "${name}": ${error.message}`, { cause: error });
        });
      }
    }),
);
