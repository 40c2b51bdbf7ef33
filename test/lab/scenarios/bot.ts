import { eventually } from '../../support/command.js';
import { STAGE_CHAT, STAGE_TOKEN } from '../../support/stage.js';
import { startGrammy } from '../bots/libraries.js';
import * as fault from '../faults.js';
import { API_URL, CONTROL_NAME } from '../lab.js';
import { HOG_PORTS } from '../staging.js';
import { API, CONTROL } from '../topology.js';

const { WEBHOOK_INFO } = fault;

const webhookError =
  (message, ageSec = 20) =>
  (lab) => {
    lab.config.bot = { mode: 'webhook' };
    lab.bot.userWrites(STAGE_CHAT, 'hello');
    lab.bot.webhook = {
      url: 'https://hook.lab.test/secret-path',
      last_error_date: Math.floor(Date.now() / 1000) - ageSec,
      last_error_message: message,
    };
  };

export const SCENARIOS = [
  {
    name: 'ports-used-up',
    cause: 'local_exhaustion',
    status: 'down',
    async stage(lab) {
      await lab.in('host', 'sysctl -qw net.ipv4.ip_local_port_range="40000 40015"');
      const { output } = lab.start('host', [process.execPath, '-e', HOG_PORTS]);
      await eventually(() => output.stdout.includes('full'));
    },
    seen: [`curl -v https://${API}/`, /Cannot assign requested address/],
    cure: { by: [/ip_local_port_range/] },
  },
  {
    name: 'bot-stopped',
    cause: 'bot_not_polling',
    status: 'degraded',
    says: /may only be busy/,
    stage: fault.stopPolling,
    seen: [WEBHOOK_INFO, /"pending_update_count":1/],
  },
  {
    name: 'webhook-left-behind',
    cause: 'poll_conflict',
    status: 'down',
    stage(lab) {
      fault.stopPolling(lab);
      lab.bot.webhook = { url: 'https://hook.lab.test/secret-path' };
      lab.env = { TELEGRAM_BOT_TOKEN: STAGE_TOKEN, CURL_CA_BUNDLE: lab.caFile };
    },
    seen: [`curl ${API_URL}/getUpdates`, /409/],
    says: /deleteWebhook/,
    neverSays: /Two programs/,
    cure: { by: [/deleteWebhook/], client: `curl -f ${API_URL}/getUpdates` },
  },
  {
    name: 'webhook-refused',
    cause: 'webhook_failing',
    status: 'down',
    stage: webhookError('Connection refused'),
    seen: [WEBHOOK_INFO, /Connection refused/],
  },
  {
    name: 'webhook-error-long-past',
    stage: webhookError('Connection refused', 300),
    seen: [WEBHOOK_INFO, /"pending_update_count":1/],
    says: /last failed to deliver to the webhook 5 min/,
  },
  {
    name: 'webhook-never-set',
    cause: 'webhook_missing',
    status: 'down',
    stage(lab) {
      lab.config.bot = { mode: 'webhook' };
    },
    seen: [WEBHOOK_INFO, /"url":""/],
  },
  {
    name: 'messages-filtered',
    cause: 'updates_filtered',
    status: 'down',
    stage(lab) {
      lab.config.bot = { mode: 'polling' };
      lab.bot.queue.allowedUpdates = ['callback_query'];
    },
    seen: [WEBHOOK_INFO, /callback_query/],
  },
  {
    name: 'model-server-refuses',
    cause: 'dependency_unreachable',
    status: 'down',
    async stage(lab) {
      lab.config.bot = {
        depends_on: [`https://${CONTROL_NAME}/`, `https://${CONTROL_NAME}:8443/v1?key=secret`],
      };
    },
    seen: [`curl http://${CONTROL}:8443/`, /Failed to connect/],
    says: /:8443, and no connection can be made/,
    neverSays: /secret/,
  },
  {
    name: 'bot-out-of-descriptors',
    cause: 'local_exhaustion',
    status: 'degraded',
    async stage(lab) {
      lab.grammy = await startGrammy(lab);
      await lab.grammy.answers();
      const { pid } = lab.grammy;
      await lab.in(
        'host',
        `${lab.user.join(' ')} prlimit --pid ${pid} --nofile=$(ls /proc/${pid}/fd | wc -l)`,
      );
    },
    seen: [(lab) => `grep files /proc/${lab.grammy.pid}/limits`, /files +\d\d /],
    says: /process has run out of file descriptors/,
    cure: {},
  },
];
