import { eventually } from '../../support/command.js';
import { STAGE_CHAT } from '../../support/stage.js';
import * as fault from '../faults.js';
import { API_URL } from '../lab.js';
import { HOG_PORTS } from '../staging.js';
import { API } from '../topology.js';

const { WEBHOOK_INFO } = fault;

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
    },
    seen: [`curl ${API_URL}/getUpdates`, /409/],
    says: /deleteWebhook/,
  },
  {
    name: 'webhook-refused',
    cause: 'webhook_failing',
    status: 'down',
    stage(lab) {
      lab.config.bot = { mode: 'webhook' };
      lab.bot.userWrites(STAGE_CHAT, 'hello');
      lab.bot.webhook = {
        url: 'https://hook.lab.test/secret-path',
        last_error_date: Math.floor(Date.now() / 1000) - 20,
        last_error_message: 'Connection refused',
      };
    },
    seen: [WEBHOOK_INFO, /Connection refused/],
  },
];
