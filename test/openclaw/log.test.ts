import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { resolveConfig } from '../../src/config/load.js';
import { BotLog } from '../../src/openclaw/log.js';
import { folderWith } from '../config/files.js';

const STALL = '[telegram] Polling stall detected (no completed getUpdates for 130s); forcing restart.';
const CONFLICT = 'Telegram getUpdates conflict: Conflict: terminated by other getUpdates request; retrying.';
// A profile of its own, so that no real gateway's log in /tmp is read.
const TODAY = 'openclaw/openclaw-netdiagtest-2031-01-02.log';

const ago = (seconds) => new Date(Date.now() - seconds * 1000).toISOString();

function line(ageSec, message, subsystem = 'gateway/channels/telegram') {
  const name = JSON.stringify({ subsystem });
  return `${JSON.stringify({ 0: name, 1: message, _meta: { name, date: ago(ageSec) }, message, time: ago(ageSec) })}\n`;
}

function setUp(files, document = {}) {
  const path = '.openclaw-netdiagtest/openclaw.json';
  const home = folderWith({ [path]: { channels: { telegram: {} }, ...document }, ...files });
  const env = { HOME: home, TMPDIR: home };
  return { home, config: resolveConfig({ openclaw: { config_path: join(home, path) } }, { env }) };
}

const readBotLog = (config) => new BotLog(config.resolved.openclawSource).read();
const read = (files, document = {}) => readBotLog(setUp(files, document).config);

test('is null without OpenClaw, and without its log', () => {
  expect(readBotLog(resolveConfig({}, { env: {} }))).toBeNull();
  expect(read({ 'openclaw/openclaw-other-2031-01-02.log': line(1, STALL) })).toBeNull();
});

test('counts the last ten minutes, across midnight and a rotation', () => {
  const markers = read({
    'openclaw/openclaw-netdiagtest-2031-01-01.log': line(900, STALL) + line(500, STALL),
    'openclaw/openclaw-netdiagtest-2031-01-02.1.log': line(300, CONFLICT),
    [TODAY]: line(100, STALL) + line(99, '[telegram] polling runner stopped (polling stall detected)'),
  });
  expect(markers).toMatchObject({
    stalls: 2,
    conflicts: 1,
    last_stall_age_sec: expect.closeTo(100, -2),
    last_conflict_age_sec: expect.closeTo(300, -2),
  });
});

test('a quiet log gives zeros, and a line from the future does not count', () => {
  expect(read({ [TODAY]: line(5, 'started') + line(-3600, STALL) })).toMatchObject({
    stalls: 0,
    conflicts: 0,
    last_stall_age_sec: null,
    last_conflict_age_sec: null,
  });
});

test('follows logging.file, and reads the console form', () => {
  const text = `${ago(9)} ${STALL}\r\n${ago(8)} [telegram] [diag] isolated polling ingress failed: ${CONFLICT}\r\n`;
  expect(read({ 'gateway.log': text }, { logging: { file: '~/gateway.log' } })).toMatchObject({
    stalls: 1,
    conflicts: 1,
  });
});

test('a chat message that quotes a marker does not count', () => {
  const quotes = [
    line(5, `telegram inbound: chatId=1 preview="${STALL}"`),
    line(5, 'what does getUpdates conflict mean?'),
    line(5, { text: STALL }),
    line(5, STALL, 'agent/embedded'),
    line(5, CONFLICT, 'gateway/channels/telegram/inbound'),
    `${STALL}\n`,
  ];
  expect(read({ [TODAY]: quotes.join('') })).toMatchObject({ stalls: 0, conflicts: 0 });
});

test('a pipe in the place of the log does not block', () => {
  const { home, config } = setUp({});
  mkdirSync(join(home, 'openclaw'));
  execFileSync('mkfifo', [join(home, TODAY)]);
  expect(readBotLog(config)).toBeNull();
});

test('finds every marker wherever the blocks happen to be cut', () => {
  const { home, config } = setUp({ [TODAY]: '' });
  const entry = fc.oneof(
    fc.constant(STALL),
    fc.nat(40_000).map((length) => 'é'.repeat(length)),
    fc.nat(300).map((length) => 'x'.repeat(length)),
  );
  fc.assert(
    fc.property(fc.array(entry, { maxLength: 20, size: 'max' }), (messages) => {
      const old = line(700, STALL).repeat(200);
      writeFileSync(
        join(home, TODAY),
        `${old}${messages.map((message) => line(5, message)).join('')}{"0":"torn`,
      );
      expect(readBotLog(config).stalls).toBe(messages.filter((message) => message === STALL).length);
    }),
    { seed: 1, numRuns: 100 },
  );
});

test('a stray webhook is no second poller, and a restart ends what came before it', () => {
  const stray = line(5, 'Telegram getUpdates conflict: Conflict: terminated by setWebhook request');
  const restarted = line(90, CONFLICT) + line(60, 'gateway ready', 'gateway');
  expect(read({ [TODAY]: restarted + stray })).toMatchObject({
    conflicts: 0,
    stray_webhook_age_sec: expect.any(Number),
  });
});

const TURN = {
  asks: ['Inbound message telegram:1 -> @bot (direct, 5 chars)', 'gateway/channels/telegram/inbound'],
  replies: ['telegram outbound send ok accountId=default chatId=1', 'telegram/send'],
  error: ['[model-fetch] error provider=lab model=mock message=fetch failed', 'provider-transport-fetch'],
  refused: [
    '[model-fetch] response provider=lab model=mock status=401 elapsedMs=9',
    'provider-transport-fetch',
  ],
  works: [
    '[model-fetch] response provider=spare model=mock status=200 elapsedMs=3000',
    'provider-transport-fetch',
  ],
  fails: ['Embedded agent failed before reply: LLM request failed', ''],
};

test.for([
  ['asks error error', null],
  ['asks error error error', { has_given_up: false }],
  ['asks error error error replies', null],
  ['asks error fails replies', { has_given_up: true }],
  ['asks error fails replies asks replies', null],
  ['asks refused replies', { has_given_up: true, status: 401 }],
  ['asks refused works replies', null],
])('the model, after: %s', ([story, model]) => {
  const text = story.split(' ').map((step, index) => line(100 - index, ...TURN[step]));
  expect(read({ [TODAY]: text.join('') })).toMatchObject({ model });
});
