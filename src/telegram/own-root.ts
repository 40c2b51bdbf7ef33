import { type Config, TELEGRAM_HOST } from '../config/config.js';

/** A server or relay of the user's own, or a path in front of Telegram's. */
export function hasOwnApiRoot({ network, resolved: { api } }: Config): boolean {
  return network.api_base_url !== '' && (api.host !== TELEGRAM_HOST || api.pathPrefix !== '');
}
