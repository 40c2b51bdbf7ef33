import { Agent } from 'node:https';
import { setTimeout as sleep } from 'node:timers/promises';
import { Bot } from 'grammy';
import { expect, test } from 'vitest';
import { refusal } from '../../src/demo/answers.js';
import { eventually } from '../support/command.js';
import { openStage, STAGE_CHAT, STAGE_TOKEN } from '../support/stage.js';

const SECOND_TOKEN = '7000000002:second-stand-in-token';

const promptOf = (bot, after = 0) =>
  eventually(() => [...bot.messages.values()].find(({ message_id }) => message_id > after));
const ackResults = (stage) => stage.records('delivery_ack').map(({ details }) => details.delivery_result);

test('probe messages are silent, plain, deleted, and sent only when due', async () => {
  const stage = await openStage();
  const worker = stage.run({ intervals_sec: { delivery: 3600 } });
  await stage.cycles(4);
  await worker.stop();
  expect(stage.callsTo('sendMessage').map(({ params }) => params)).toEqual([
    { chat_id: STAGE_CHAT, text: 'netdiag delivery check. No action needed.', disable_notification: true },
  ]);
  expect(stage.bot.messages.size).toBe(0);
  expect(stage.records('active_cycle_result')[0].details.delivery_result).toMatchObject({
    sent: true,
    delivery_confirmed: true,
    message_id: 1,
  });
});

test.for([
  ['gets no answer', () => 'taken'],
  ['gets a 502', () => refusal(502, 'Bad Gateway')],
  ['is cut off', ({ request }) => request.socket.destroy() && 'taken'],
])('a message that %s is never repeated', async ([, fault]) => {
  const stage = await openStage();
  stage.fault = (call) => (call.method === 'sendMessage' ? fault(call) : undefined);
  stage.run({ intervals_sec: { delivery: 3600 }, retry: { max_retries: 3 }, timeouts_ms: { request: 1500 } });
  await stage.cycles(3);
  expect(stage.callsTo('sendMessage')).toHaveLength(1);
});

test('a message that could not be deleted is deleted later', async () => {
  const stage = await openStage();
  stage.fault = ({ method }) =>
    method === 'deleteMessage' && stage.callsTo(method).length < 3 ? refusal(502, 'Bad Gateway') : undefined;
  stage.run({ intervals_sec: { delivery: 3600 } });
  await stage.cycles(4);
  expect(stage.callsTo('deleteMessage')).toHaveLength(3);
  expect(stage.bot.messages.size).toBe(0);
});

test('only a reply to the open prompt, from that chat, confirms it, and cycles go on meanwhile', async () => {
  const stage = await openStage();
  stage.run({ delivery_verification: { mode: 'user_reply_ack' } });
  const first = await promptOf(stage.bot);
  const [phrase] = first.text.match(/NETDIAG_ACK \d+/);
  stage.bot.userWrites('999', phrase, first.message_id);
  stage.bot.userWrites(STAGE_CHAT, 'NETDIAG_ACK');
  stage.bot.userWrites(STAGE_CHAT, 'ok', first.message_id + 100);
  await stage.cycles(5);
  expect(ackResults(stage)).toEqual([]);
  expect(stage.callsTo('sendMessage')).toHaveLength(1);

  stage.bot.userWrites(STAGE_CHAT, 'got it', first.message_id);
  const second = await promptOf(stage.bot, first.message_id);
  expect(stage.bot.messages.has(first.message_id)).toBe(false);
  stage.bot.userWrites(STAGE_CHAT, phrase);
  await stage.cycles(3);
  expect(ackResults(stage)).toEqual([
    expect.objectContaining({ delivery_confirmed: true, read_hint_detected: true }),
  ]);
  expect(
    stage.records('active_cycle_result').some(({ details }) => details.delivery_result?.delivery_confirmed),
  ).toBe(true);

  stage.bot.userWrites(STAGE_CHAT, `here: ${second.text.match(/NETDIAG_ACK \d+/)}`);
  await stage.record('delivery_ack', undefined, 2);
  expect(stage.callsTo('getUpdates').filter(({ params }) => 'allowed_updates' in params)).toEqual([]);
});

test('a tap confirms and is answered, and an open prompt is removed at the stop', async () => {
  const stage = await openStage();
  const worker = stage.run({ delivery_verification: { mode: 'callback_ack' } });
  const prompt = await promptOf(stage.bot);
  stage.bot.userTaps(STAGE_CHAT, prompt.message_id, 'ACK:old');
  stage.bot.userTaps(STAGE_CHAT, prompt.message_id, prompt.reply_markup.inline_keyboard[0][0].callback_data);
  await promptOf(stage.bot, prompt.message_id);
  await stage.cycles(2);
  await worker.stop();
  expect(ackResults(stage)[0].delivery_confirmed).toBe(true);
  expect(stage.callsTo('answerCallbackQuery').map(({ params }) => params.text)).toEqual([
    expect.stringMatching(/expired/),
    expect.stringMatching(/confirmed/),
  ]);
  expect(stage.bot.messages.size).toBe(0);
});

test('an unanswered prompt is a failed delivery, and its quiet polls are no network errors', async () => {
  const stage = await openStage();
  const worker = stage.run({
    delivery_verification: { mode: 'callback_ack' },
    timeouts_ms: { delivery_ack: 3000, request: 2000 },
    intervals_sec: { delivery: 3600 },
  });
  await stage.record('delivery_ack');
  await stage.cycles(2);
  expect(JSON.parse((await worker.stop()).stdout)).toMatchObject({ failed_deliveries: 1, incidents: 0 });
  expect(ackResults(stage)[0].error).toBe('delivery_ack_timeout');
  expect(stage.records('telegram_request').filter(({ level }) => level !== 'INFO')).toEqual([]);
});

test('a 409 ends polling for the run, says why, and delivery goes on', async () => {
  const stage = await openStage();
  const worker = stage.run({ delivery_verification: { mode: 'user_reply_ack' } });
  await eventually(() => stage.callsTo('getUpdates').length > 0);
  void stage.bot.call('getUpdates', { timeout: 30 });
  await eventually(() => stage.callsTo('sendMessage').length > 3);
  expect((await stage.record('incident_opened')).details.cause).toBe('poll_conflict');
  await stage.record('incident_closed');
  expect((await worker.stop()).stderr).toMatch(/409.*bot_api_ack/);
  expect(stage.callsTo('getUpdates')).toHaveLength(1);
  expect(stage.callsTo('sendMessage').at(-1).params.disable_notification).toBe(true);
});

test.for([
  ['bot_api_ack', {}],
  ['callback_ack with a second bot', { mode: 'callback_ack', bot_token: SECOND_TOKEN }],
])('a real grammY bot misses no update beside %s', async ([, delivery]) => {
  const stage = await openStage();
  stage.api.addBot(SECOND_TOKEN, [STAGE_CHAT]);
  const agent = new Agent({ ca: stage.authority.cert });
  const bot = new Bot(STAGE_TOKEN, {
    client: { apiRoot: `https://127.0.0.1:${stage.api.port}`, baseFetchConfig: { agent } },
  });
  const received = [];
  bot.on('message:text', ({ message }) => received.push(message.text));
  const polling = bot.start({ allowed_updates: ['message', 'chat_member'] });
  const settings = { bot: { mode: 'polling' }, delivery_verification: delivery };
  const worker = stage.run(settings);
  await stage.cycles(1);

  const checking = stage.check(settings);
  const sent = Array.from({ length: 100 }, (_, index) => `message ${index}`);
  for (const text of sent) {
    stage.bot.userWrites(STAGE_CHAT, text);
    await sleep(30);
  }
  await eventually(() => received.length >= sent.length);
  expect((await checking).verdict.status).toBe('ok');
  expect(JSON.parse((await worker.stop()).stdout).incidents).toBe(0);
  await bot.stop();
  await polling;
  expect(received).toEqual(sent);
  expect(stage.bot.queue.allowedUpdates).toEqual(['message', 'chat_member']);
});
