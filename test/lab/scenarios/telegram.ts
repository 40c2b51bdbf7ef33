import { setTimeout as sleep } from 'node:timers/promises';
import { coreFailure } from '../../../src/demo/answers.js';
import { STAGE_TOKEN } from '../../support/stage.js';
import * as fault from '../faults.js';
import { API_NAME, API_URL } from '../lab.js';
import { PASS_ON, RELAY, startRelay, useRoot } from '../nginx.js';
import { both } from '../staging.js';
import { API } from '../topology.js';

const { GET_ME, SEND } = fault;

export const SCENARIOS = [
  {
    name: 'bad-gateway',
    cause: 'telegram_outage',
    status: 'down',
    stage: (lab) => fault.answerWith(lab, '*', 502, 'Bad Gateway'),
    seen: [GET_ME, /502/],
  },
  {
    name: 'core-down',
    cause: 'telegram_outage',
    status: 'down',
    stage: (lab) => fault.answerWith(lab, 'getMyCommands', 500, 'Internal Server Error'),
    seen: [`${GET_ME}; curl ${API_URL}/getMyCommands`, /"ok":true.*500/s],
  },
  {
    name: 'slow-answers',
    cause: 'telegram_slow',
    status: 'degraded',
    stage(lab) {
      lab.api.intercept = () => sleep(1600);
    },
    seen: [`${GET_ME} -m 4 -w 'took %{time_starttransfer}'`, /took (1\.[6-9]|[23])/],
  },
  {
    name: 'flood-wait',
    cause: 'rate_limited',
    status: 'degraded',
    stage: (lab) =>
      fault.answerWith(lab, 'sendMessage', 429, 'Too Many Requests: retry after 35', { retry_after: 35 }),
    seen: [SEND, /429/],
    says: /for (3[0-5]|2\d) s.*retry after 35/,
  },
  {
    name: 'revoked-token',
    cause: 'bad_token',
    status: 'down',
    stage(lab) {
      lab.config.telegram = { bot_token: '7000000001:revoked' };
    },
    seen: [`curl https://${API_NAME}/bot7000000001:revoked/getMe`, /401/],
  },
  {
    name: 'blocked-by-user',
    cause: 'chat_unreachable',
    status: 'down',
    stage: (lab) => fault.answerWith(lab, 'sendMessage', 403, 'Forbidden: bot was blocked by the user'),
    seen: [SEND, /403/],
    says: /unblock/,
  },
  {
    name: 'group-migrated',
    cause: 'chat_unreachable',
    status: 'down',
    stage: (lab) =>
      fault.answerWith(lab, 'sendMessage', 400, 'Bad Request: group chat was upgraded to a supergroup chat', {
        migrate_to_chat_id: -1001234567890,
      }),
    seen: [SEND, /upgraded/],
    says: /-1001234567890/,
  },
  {
    name: 'chat-is-a-persons-name',
    cause: 'chat_unreachable',
    status: 'down',
    stage(lab) {
      lab.config.telegram = { personal_chat_id: '@some_person' };
    },
    seen: [`curl ${API_URL}/sendMessage -d chat_id=@some_person -d text=hello`, /chat not found/],
    says: /"fix":\["A bot cannot write to a person by @name/,
  },
  {
    name: 'core-fails-as-a-late-429',
    cause: 'telegram_outage',
    status: 'down',
    stage(lab) {
      lab.api.intercept = ({ method }) =>
        ['getMyCommands', 'sendMessage'].includes(method) ? coreFailure() : undefined;
    },
    seen: [`${GET_ME}; curl -m 0.5 ${API_URL}/getMyCommands`, /"ok":true.*timed out/s],
    says: /retry after 8/,
  },
  {
    name: 'restart-with-one-429',
    stage: (lab) => lab.api.restart(2),
    seen: [GET_ME, /retry after 5/],
    says: /when it restarts/,
    beforeRepeat: (lab) => lab.api.restart(1),
  },
  {
    name: 'wait-of-5-s-again-and-again',
    cause: 'rate_limited',
    status: 'degraded',
    stage: (lab) => lab.api.restart(Infinity),
    seen: [GET_ME, /retry after 5/],
  },
  {
    name: 'logged-out',
    cause: 'logged_out',
    status: 'down',
    stage: (lab) => lab.look(`curl ${API_URL}/logOut`),
    seen: [GET_ME, /Logged out/],
  },
  {
    name: 'relay-works',
    stage: (lab) => startRelay(lab, `location /tg/ { ${PASS_ON}/; }`, '/tg'),
    seen: [`curl ${RELAY}/tg/bot${STAGE_TOKEN}/getMe`, /"ok":true/],
    after: (_lab, { expect, verdict }) => expect(verdict.observations.media.outcome).toBe('fetched'),
  },
  {
    name: 'relay-not-listening',
    cause: 'api_root_failure',
    status: 'down',
    stage: (lab) => useRoot(lab, RELAY),
    seen: [`curl ${RELAY}/`, /Couldn't connect/],
    says: /not listening/,
  },
  {
    name: 'relay-with-a-wrong-path',
    cause: 'api_root_failure',
    status: 'down',
    stage: (lab) => startRelay(lab, `location /tg/ { ${PASS_ON}/; } location / { return 404; }`),
    seen: [`curl ${RELAY}/bot${STAGE_TOKEN}/getMe`, /<title>404/],
  },
  {
    name: 'relay-without-its-server',
    cause: 'api_root_failure',
    status: 'down',
    stage: (lab) => startRelay(lab, `location / { proxy_pass http://${API}:8081; }`),
    seen: [`curl ${RELAY}/`, /<title>502/],
    says: /what is behind it/,
  },
  {
    name: 'relay-without-files',
    cause: 'media_failure',
    status: 'degraded',
    stage: (lab) => startRelay(lab, `location /bot { ${PASS_ON}; } location / { return 404; }`),
    seen: [`curl ${RELAY}/file/bot${STAGE_TOKEN}/stickers/file_0.webp`, /<title>404/],
  },
  {
    name: 'relay-and-revoked-token',
    cause: 'bad_token',
    status: 'down',
    async stage(lab) {
      await startRelay(lab, `location / { ${PASS_ON}; }`);
      lab.config.telegram = { bot_token: '7000000001:revoked' };
    },
    seen: [`curl ${RELAY}/bot7000000001:revoked/getMe`, /401/],
  },
  {
    name: 'own-root-blocked',
    cause: 'ip_blocked',
    status: 'down',
    stage: both(fault.blockApi, (lab) => useRoot(lab, `https://${API_NAME}`)),
    seen: [`${GET_ME} -m 1`, fault.TIMED_OUT],
  },
  {
    name: 'root-ends-in-bot',
    cause: 'api_root_failure',
    status: 'down',
    stage: (lab) => useRoot(lab, `https://${API_NAME}/bot`),
    seen: [`curl https://${API_NAME}/bot/bot${STAGE_TOKEN}/getMe`, /404/],
    says: /ends in \/bot.*network\.api_base_url to https:\/\/api\.lab\.test"/,
  },
  {
    name: 'local-server',
    stage(lab) {
      useRoot(lab, `https://${API_NAME}`);
      lab.api.isSelfHosted = true;
      lab.bot.localFolder = '/var/lib/telegram-bot-api/';
    },
    seen: [`curl https://${API_NAME}/`, /404/],
    says: /--local/,
  },
];
