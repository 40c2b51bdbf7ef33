import type { Config } from '../config/config.js';
import { MASK, Redactor, TOKEN_MASK } from './secrets.js';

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
    alerts: {
      ...shown.alerts,
      webhooks: shown.alerts.webhooks.map((webhook) => ({
        ...webhook,
        url: MASK,
        ...(webhook.routing_key ? { routing_key: MASK } : {}),
        headers: Object.fromEntries(Object.keys(webhook.headers).map((name) => [name, MASK])),
      })),
    },
  });
}
