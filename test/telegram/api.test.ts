import { expect, test } from 'vitest';
import { resolveConfig } from '../../src/config/load.js';
import { tooManyRequests } from '../../src/demo/answers.js';
import { pinnedTo } from '../../src/probes/http/connection.js';
import { createNetwork } from '../../src/probes/network.js';
import { BotApi } from '../../src/telegram/api.js';
import { RateLimits } from '../../src/telegram/rate-limits.js';
import { openStage } from '../support/stage.js';

test('a call that is still connecting when another meets a 429 is called off', async () => {
  const stage = await openStage();
  stage.fault = () => tooManyRequests(60);
  const config = resolveConfig(stage.settings(), { env: {} }, `${stage.folder}/config.json`);
  const api = new BotApi(config, createNetwork(config), new RateLimits(config, false));
  const call = (route) =>
    api.withChannel(route, (channel) => api.call(channel, 'getMe', { signal: new AbortController().signal }));

  const first = call({});
  const second = call({ resolve: () => first.then(pinnedTo('127.0.0.1')) });
  expect((await first).retryAfterSec).toBe(60);
  expect(await second).toBeNull();
  expect(stage.calls).toHaveLength(1);
});
