import * as fault from '../faults.js';
import { API_NAME, API_URL } from '../lab.js';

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
    says: /3[45] s/,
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
];
