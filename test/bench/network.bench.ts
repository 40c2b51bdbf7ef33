import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { API_URL, withLab } from '../lab/lab.js';
import { labObstacle } from '../lab/shell.js';
import { API, API_V6 } from '../lab/topology.js';
import { eventually } from '../support/command.js';
import { median } from './measure.js';

const SAMPLES = 40;

describe.skipIf(labObstacle)('in the lab', () => {
  test.for([5, 25])("latency beside curl's, with %i ms of delay each way", (delayMs) =>
    withLab({ delayMs }, async (lab) => {
      lab.config.intervals_sec = { ping: 1 };
      lab.run();
      const curl = { 'a new process': [], 'its second connection': [] };
      const request = `-o /dev/null ${API_URL}/getMe`;
      for (let done = 0; done < SAMPLES; done++) {
        await eventually(() => lab.records('active_cycle_result').length > done);
        // curl's first request pays for starting OpenSSL. Its second, like ours, is warm and resumes the session.
        const lines = await lab.look(
          `curl -H 'Connection: close' -w '%{time_total} %{time_namelookup}\\n' ${request} ${request}`,
        );
        for (const [index, samples] of Object.values(curl).entries()) {
          const [total, lookup] = lines.split('\n')[index].split(' ');
          samples.push((total - lookup) * 1000);
        }
      }
      const ours = median(lab.records('active_cycle_result').map((record) => record.round_trip_latency_ms));
      for (const [kind, samples] of Object.entries(curl)) {
        const theirs = median(samples);
        const verdict = Math.abs(ours - theirs) <= Math.max(2, theirs * 0.05) ? 'met' : 'MISSED';
        console.log(
          `Latency: ${ours.toFixed(1)} ms; curl in ${kind} ${theirs.toFixed(1)} ms (2 ms or 5%: ${verdict})`,
        );
      }
      expect(ours).toBeGreaterThan(6 * delayMs);
    }),
  );

  test('the traffic of a healthy day, with every interval 60 times shorter', () =>
    withLab({ addresses: [API, API_V6] }, async (lab) => {
      const speedUp = 60;
      const seconds = 60;
      const intervals = { ping: 30, traceroute: 300, dns_reresolve: 300, mtu_test: 900 };
      lab.config.intervals_sec = Object.fromEntries(
        Object.entries(intervals).map(([key, value]) => [key, value / speedUp]),
      );
      // Pings go out five a second, so half as many fit a cycle; the rest is added below.
      lab.config.diagnostics = { idle_probe_sec: 1, packet_loss_probe_count: 2 };
      const missingPingBytes = 2 * 2 * 118 * 2880;
      const bytes = async () =>
        (await lab.in('host', 'cat /sys/class/net/eth0/statistics/[rt]x_bytes'))
          .trim()
          .split('\n')
          .reduce((sum, count) => sum + Number(count), 0);
      const before = await bytes();
      lab.run();
      await sleep(seconds * 1000);
      const perDay = (((await bytes()) - before) * 86_400) / (seconds * speedUp) + missingPingBytes;
      console.log(
        `Traffic: ${(perDay / 1e6).toFixed(0)} MB a day, frames of both directions (under 100: ${perDay < 1e8 ? 'met' : 'MISSED'})`,
      );
      expect(lab.records('active_cycle_result').length).toBeGreaterThan(110);
    }));

  test.for([
    [20, 3],
    [120, 5],
  ])('check on a healthy network with a round trip of %i ms', ([roundTripMs, limitSec]) =>
    withLab({ addresses: [API, API_V6], delayMs: roundTripMs / 2 }, async (lab) => {
      const runs = [];
      while (runs.length < 10) runs.push(await lab.check());
      console.log(
        `check: median ${median(runs.map(({ seconds }) => seconds)).toFixed(1)} s, slowest ${Math.max(...runs.map(({ seconds }) => seconds)).toFixed(1)} s (at most ${limitSec})`,
      );
      expect(runs.map(({ code }) => code)).toEqual(Array(10).fill(0));
    }),
  );
});
