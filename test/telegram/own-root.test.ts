import { expect, onTestFinished, test } from 'vitest';
import { resolveConfig } from '../../src/config/load.js';
import { refusal, success } from '../../src/demo/answers.js';
import { BotApiStandIn } from '../../src/demo/bot-api.js';
import { createNetwork } from '../../src/probes/network.js';
import { BotApi } from '../../src/telegram/api.js';
import { fetchSampleFile } from '../../src/telegram/media.js';
import { RateLimits } from '../../src/telegram/rate-limits.js';
import { openStage, STAGE_CHAT, STAGE_TOKEN } from '../support/stage.js';

async function openOwnServer() {
  const stage = await openStage();
  const server = await new BotApiStandIn().listen();
  onTestFinished(() => server.close());
  server.addBot(STAGE_TOKEN, [STAGE_CHAT]);
  const root = (path = '', scheme = 'http') => ({
    network: { api_base_url: `${scheme}://127.0.0.1:${server.port}${path}` },
  });
  return { stage, server, root };
}

const page =
  (status, text, headers = {}) =>
  ({ response }) =>
    response.writeHead(status, { 'Content-Type': 'text/html', ...headers }).end(text) && 'taken';
const onFile = (answer) => (call) => (call.request.url.startsWith('/file/') ? answer(call) : undefined);

test.for([
  ['a web page', '', page(200, '<h1>Welcome to nginx</h1>'), /not as the Bot API/],
  ['a login', '', page(401, 'Authorization Required'), /access rules/],
  [
    'the token taken for a method',
    '/bot',
    () => refusal(401, 'Unauthorized: invalid token specified'),
    /ends in \/bot/,
  ],
])('a root that answers with %s is at fault, and the token is not', async ([, path, answer, says]) => {
  const { stage, server, root } = await openOwnServer();
  server.intercept = answer;
  const { verdict } = await stage.check(root(path));
  expect(verdict).toMatchObject({ cause: 'api_root_failure', status: 'down', also: [] });
  expect([verdict.summary, ...verdict.fix].join()).toMatch(says);
});

test('a server on this host that has no TLS, or has stopped, is named without any control', async () => {
  const { stage, server, root } = await openOwnServer();
  const summary = async ({ network }) =>
    (await stage.check({ network: { ...network, control_urls: [] } })).verdict.summary;
  expect(await summary(root('', 'https'))).toContain('does not speak TLS');
  await server.close();
  expect(await summary(root())).toContain('is not listening');
});

test.for([
  ['a page', onFile(page(200, 'Hello')), 'failed'],
  [
    'bytes that were handled as text',
    onFile(page(200, 'x'.repeat(9000), { 'Content-Type': 'image/webp' })),
    'failed',
  ],
  ['a hang-up', onFile(({ response }) => response.destroy() && 'taken'), 'failed'],
  ['a redirect', onFile(page(302, '', { Location: '/elsewhere' })), 'not_measured'],
  [
    'a path that leaves /file/',
    ({ method }) => (method === 'getFile' ? success({ file_path: '../x' }) : undefined),
    'not_measured',
  ],
  ['the file', () => undefined, 'fetched'],
])('asking for a file and getting %s', async ([, answer, outcome]) => {
  const { stage, server, root } = await openOwnServer();
  server.intercept = answer;
  const config = resolveConfig(stage.settings(root()), { env: {} });
  const api = new BotApi(config, createNetwork(config), new RateLimits(config, false));
  expect((await fetchSampleFile(api, {}, { signal: AbortSignal.timeout(20_000) })).outcome).toBe(outcome);
});

test('a worker notices by itself that its root gives no files', async () => {
  const { stage, server, root } = await openOwnServer();
  server.intercept = onFile(page(404, 'Not Found'));
  stage.run(root());
  expect((await stage.record('incident_opened')).details).toMatchObject({
    cause: 'media_failure',
    status: 'degraded',
  });
});
