import { chmodSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { startGrammy } from '../lab/bots/libraries.js';
import { openclawObstacle, startOpenClaw } from '../lab/bots/openclaw.js';
import { withLab } from '../lab/lab.js';
import { labObstacle } from '../lab/shell.js';
import { eventually, readRecords, writeConfig } from '../support/command.js';
import { mergeConfigs } from '../support/stage.js';
import { compare, cpuMs } from './measure.js';

const WARM_UP = 15;
const CYCLES = 120;
/** Several of each, out of step: two like workers that start together differ by 5%. */
const WATCHES = [true, false, false, true, false, true, true, false];

function startWorker(lab, name, local) {
  const folder = join(lab.folder, name);
  mkdirSync(folder);
  const settings = {
    bot: { local },
    intervals_sec: { ping: 1 },
    diagnostics: { packet_loss_probe_count: 1 },
  };
  const config = writeConfig(
    folder,
    mergeConfigs(JSON.parse(readFileSync(lab.writeConfig(), 'utf8')), settings),
  );
  chmodSync(folder, 0o777);
  const { child } = lab.netdiag(['run', '--config', config, '--pid-file', join(folder, 'pid')]);
  return {
    folder,
    read: () => ({ ms: cpuMs(child.pid), cycles: readRecords(folder, 'active_cycle_result').length }),
  };
}

test.skipIf(labObstacle).for([
  ['grammY', startGrammy, null],
  ['OpenClaw', startOpenClaw, openclawObstacle],
])('CPU a cycle while watching %s, beside workers that do not', ([name, start, obstacle], { skip }) =>
  withLab({}, async (lab) => {
    skip(obstacle !== null, obstacle ?? '');
    expect(await (await start(lab)).answers(90_000)).toBe(true);
    const workers = [];
    for (const [index, watches] of WATCHES.entries()) {
      workers.push(startWorker(lab, `worker-${index}`, watches));
      await sleep(1000 + 1000 / WATCHES.length);
    }
    const readAt = async (cycles) => {
      await sleep(cycles * 1000);
      return workers.map(({ read }) => read());
    };
    const seesBot = ({ folder }) =>
      readRecords(folder, 'bot_process').some(({ details }) => details.state === 'running');
    await eventually(() => workers.every((worker, index) => seesBot(worker) === WATCHES[index]));
    const before = await readAt(WARM_UP);
    const costs = (await readAt(CYCLES)).map(
      ({ ms, cycles }, index) => (ms - before[index].ms) / (cycles - before[index].cycles),
    );
    const [watching, blind] = [true, false].map((watches) => {
      const own = costs.filter((_cost, index) => WATCHES[index] === watches);
      console.log(`bot.local ${watches}: ${own.map((ms) => ms.toFixed(1)).join(', ')} ms`);
      return own.reduce((sum, ms) => sum + ms) / own.length;
    });
    compare(`Watching ${name}`, watching, { name: 'bot.local false', value: blind }, 'ms', 1.1);
  }),
);
