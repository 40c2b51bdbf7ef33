import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { startGrammy } from '../lab/bots/libraries.js';
import * as fault from '../lab/faults.js';
import { withLab } from '../lab/lab.js';
import { labObstacle } from '../lab/shell.js';
import { API } from '../lab/topology.js';
import { STAGE_CHAT } from '../support/stage.js';

const CYCLES = Number(process.env.CYCLES ?? 2000);
const CYCLE_SEC = 0.4;

test.skipIf(labObstacle)(
  `a busy bot on a link with 1% loss, jitter and a SYN limit: no incident in ${CYCLES} cycles`,
  () =>
    withLab({ delayMs: '10+8' }, async (lab) => {
      await Promise.all([fault.loseEachWay(lab, 1), fault.limitSyns(lab)]);
      expect(await lab.look(`ping -q -c600 -i0.002 -l50 -W0.2 ${API}`)).toMatch(/ (?!0%)[\d.]+% packet loss/);
      await startGrammy(lab);
      // The slow loops come round in about as many cycles as they do by default, or a few times that.
      lab.config.intervals_sec = {
        ping: CYCLE_SEC,
        delivery: 10,
        traceroute: 20,
        dns_reresolve: 20,
        mtu_test: 60,
      };
      // A cycle waits for its pings, and surveys are logged only at this level.
      lab.config.diagnostics = { packet_loss_probe_count: 2 };
      lab.config.logging = { verbosity: 'debug' };
      const worker = lab.run();
      // Each message takes it 3 s, so there is nearly always one waiting.
      const writing = setInterval(() => lab.bot.userWrites(STAGE_CHAT, 'busy 3'), 3200);
      try {
        while (lab.records('active_cycle_result').length < CYCLES && worker.child.exitCode === null)
          await sleep(10_000);
      } finally {
        clearInterval(writing);
      }

      const surveys = lab.records('survey_result').map(({ details }) => details);
      const doubts = surveys.filter(({ cause }) => cause !== null).map(({ summary }) => summary);
      console.log(
        `${lab.records('active_cycle_result').length} cycles, ${surveys.length} surveys; faults that they named:`,
        doubts,
      );
      expect(worker.child.exitCode, worker.output.stderr).toBeNull();
      expect(surveys.length, 'a lost ping starts a survey').toBeGreaterThan(0);
      expect(
        lab.records('incident_opened').map(({ details }) => [details.summary, details.evidence]),
      ).toEqual([]);
    }),
);
