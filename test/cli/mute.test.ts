import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readMute } from '../../src/alerts/mute.js';
import { refusal } from '../../src/demo/answers.js';
import { bodiesOf, startReceiver } from '../alerts/receivers.js';
import { folderWith } from '../config/files.js';
import { eventually, netdiag } from '../support/command.js';
import { openStage } from '../support/stage.js';

test('a running worker holds its alerts, and sends what is open on unmute, even with its config half edited', async () => {
  const stage = await openStage();
  const receiver = await startReceiver();
  const worker = stage.run({ alerts: { webhooks: [{ url: receiver.url }] } });
  await stage.cycles(1);
  const path = join(stage.folder, 'config.json');
  expect((await netdiag(['mute', '1h30m', '--config', path], { cwd: folderWith({}) })).stdout).toContain(
    '1 h 30 min',
  );
  stage.fault = () => refusal(502, 'Bad Gateway');
  await stage.record('incident_opened');
  await stage.cycles(5);
  expect(receiver.requests).toEqual([]);
  writeFileSync(path, '{"alerts":');
  expect(await netdiag(['unmute'], { cwd: stage.folder })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('on again'),
  });
  await eventually(() => receiver.requests.length > 0);
  await worker.stop();
  expect(bodiesOf(receiver)).toMatchObject([{ event: 'incident_opened', cause: 'telegram_outage' }]);
});

test('needs no worker, and refuses what is no duration', async () => {
  const cwd = folderWith({ 'config.json': {} });
  const mute = () => readMute(join(cwd, 'logs/netdiag.jsonl'));
  const refused = await Promise.all(
    ['30', '0s', '9y'].map((duration) => netdiag(['mute', duration], { cwd })),
  );
  expect([...refused.map(({ code }) => code), mute()]).toEqual([2, 2, 2, null]);
  expect((await netdiag(['mute', '2h'], { cwd })).stdout).toContain('No worker is running');
  expect(Date.parse(mute().until_utc) - Date.parse(mute().since_utc)).toBe(7_200_000);
});
