import { describe, test } from 'vitest';
import { withLab } from '../lab.js';
import { labObstacle } from '../shell.js';
import { pythonObstacle, startGrammy, startPython } from './libraries.js';
import { Walk } from './walk.js';

const NOT_RUNNING = { cause: 'bot_not_running', status: 'down' };

async function walkThrough(lab, expect, bot, { runtime, busy, conflict }) {
  const walk = new Walk(lab, expect);
  expect(await bot.answers()).toBe(true);
  const healthy = await walk.check({ says: /The bot runs, and is connected/ });
  expect(healthy.observations.bot_process).toMatchObject({ pid: bot.pid, runtime });

  await walk.startWorker(600);
  bot.write('busy 600');
  await walk.check(busy);
  await bot.stop('SIGKILL');
  lab.bot.queue.clear();
  await walk.check({ ...NOT_RUNNING, says: /has ended/ });
  await walk.cycles(2);
  await bot.start();
  expect(await bot.answers()).toBe(true);
  await walk.cycles(2);
  expect(walk.opened(), 'busy, then restarted, within the grace').toEqual([]);

  await walk.setGrace(3);
  bot.signal('SIGSTOP');
  const frozen = await walk.check({ cause: 'bot_not_polling', status: 'down', says: /frozen/ });
  await walk.open('bot_not_polling down');
  await walk.runFix(frozen, /^kill -CONT/);
  expect(await bot.answers()).toBe(true);
  await walk.open();

  await walk.cycles(1);
  lab.bot.queue.evict();
  await conflict(walk);
  expect(await bot.answers()).toBe(true);
  await walk.open();

  await bot.stop();
  await walk.check(NOT_RUNNING);
  await walk.open('bot_not_running down');
  expect(lab.records('bot_process').map(({ details }) => details.state)).toEqual(
    expect.arrayContaining(['running', 'frozen', 'gone']),
  );
}

describe
  .skipIf(labObstacle)
  .concurrent('check and the worker follow a real bot', { timeout: 240_000 }, () => {
    test('grammY', ({ expect }) =>
      withLab({}, async (lab) => {
        const bot = await startGrammy(lab);
        await walkThrough(lab, expect, bot, {
          runtime: 'node',
          busy: { cause: 'bot_not_polling', status: 'degraded', says: /may only be busy/ },
          async conflict(walk) {
            await bot.running.ended;
            await walk.check({ ...NOT_RUNNING, says: /end on a 409/ });
            await walk.open('bot_not_running down');
            await bot.start();
          },
        });
      }));

    test.skipIf(pythonObstacle)('python-telegram-bot', ({ expect }) =>
      withLab({}, async (lab) => {
        // It polls on while a handler works, and polls again after a 409.
        const conflict = (walk) => walk.check();
        await walkThrough(lab, expect, await startPython(lab), { runtime: 'other', busy: {}, conflict });
      }),
    );
  });
