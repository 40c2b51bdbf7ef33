import { shellWord } from '../base/quoting.js';
import type { Config } from '../config/config.js';
import { MASK, Redactor, TOKEN_MASK } from './secrets.js';

const SECRET_NAME = '[\\w-]{0,40}(?:auth|key|token|secret|passw|credential)[\\w-]{0,40}';
const NAMED_SECRET = new RegExp(
  `(${SECRET_NAME}(?:=|: *(?:Bearer |Basic )?)|--${SECRET_NAME} +)[^\\s&]+`,
  'gi',
);
const SECRET_FLAG = new RegExp(`^--${SECRET_NAME}$`, 'i');

/** Secrets that we know only by the name before them: `API_KEY=...`, `?token=...`, `--password ...`. */
const hideNamed = (text: string): string => text.replace(NAMED_SECRET, `$1${MASK}`);

function shownWords(config: Config): string[] {
  const redactor = Redactor.forConfig(config);
  return config.repair.command.map((word, index, words) =>
    SECRET_FLAG.test(words[index - 1] ?? '') ? MASK : hideNamed(redactor.text(word)),
  );
}

/** `repair.command` as it may be shown. */
export function shownCommand(config: Config): string {
  return shownWords(config).map(shellWord).join(' ');
}

/** The config as it may be shown. */
export function hideSecrets(config: Config): Omit<Config, 'resolved'> {
  const { resolved, ...shown } = config;
  const { proxy } = resolved;
  const hide = (secret: string) => secret && TOKEN_MASK;
  return Redactor.forConfig(config).value({
    ...shown,
    telegram: { ...shown.telegram, bot_token: hide(shown.telegram.bot_token) },
    delivery_verification: {
      ...shown.delivery_verification,
      bot_token: hide(shown.delivery_verification.bot_token),
    },
    network: {
      ...shown.network,
      proxy_url:
        proxy?.username || proxy?.password
          ? shown.network.proxy_url.replace(/^(\w+:\/\/)?.*@/, `$1${MASK}@`)
          : shown.network.proxy_url,
    },
    bot: { ...shown.bot, depends_on: shown.bot.depends_on.map(hideNamed) },
    repair: { ...shown.repair, command: shownWords(config) },
    alerts: {
      ...shown.alerts,
      heartbeat_url: shown.alerts.heartbeat_url && MASK,
      webhooks: shown.alerts.webhooks.map((webhook) => ({
        ...webhook,
        url: MASK,
        ...(webhook.routing_key ? { routing_key: MASK } : {}),
        headers: Object.fromEntries(Object.keys(webhook.headers).map((name) => [name, MASK])),
      })),
    },
  });
}
