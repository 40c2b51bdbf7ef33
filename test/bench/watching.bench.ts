import { chmodSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startGrammy } from '../lab/bots/libraries.js';
import { openclawObstacle, startOpenClaw } from '../lab/bots/openclaw.js';
import { withLab } from '../lab/lab.js';
import { labObstacle } from '../lab/shell.js';
import { eventually, readRecords, writeConfig } from '../support/command.js';
import { mergeConfigs } from '../support/stage.js';
import { compare, cpuMs } from './measure.js';

const WARM_UP = 15;
const CYCLES = 80;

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
])('CPU a cycle while watching %s, beside a worker that does not', ([name, start, obstacle], { skip }) =>
  withLab({}, async (lab) => {
    skip(obstacle !== null, obstacle ?? '');
    expect(await (await start(lab)).answers(90_000)).toBe(true);
    const workers = [startWorker(lab, 'watching', true), startWorker(lab, 'blind', false)];
    const readAt = async (cycles) => {
      await new Promise((done) => setTimeout(done, cycles * 1000));
      return workers.map(({ read }) => read());
    };
    await eventually(() =>
      readRecords(workers[0].folder, 'bot_process').some(({ details }) => details.state === 'running'),
    );
    const before = await readAt(WARM_UP);
    const [watching, blind] = (await readAt(CYCLES)).map(
      ({ ms, cycles }, index) => (ms - before[index].ms) / (cycles - before[index].cycles),
    );
    compare(`Watching ${name}`, watching, { name: 'bot.local false', value: blind }, 'ms', 1.1);
  }),
);
