import type { Config, OtherAccount } from './config.js';

/** The config as it is for another OpenClaw account. It has no chat, so it can send no message. */
export function accountConfig(config: Config, account: OtherAccount): Config {
  const { id, token, mode, tokenProblem, apiBaseUrl, ...route } = account;
  const { openclawSource: source } = config.resolved;
  const gaveApiRoot = source?.gaveApiRoot || apiBaseUrl !== config.network.api_base_url;
  return {
    ...config,
    telegram: { bot_token: token, bot_token_file: '', personal_chat_id: '' },
    delivery_verification: { ...config.delivery_verification, bot_token: '', allow_probe_messages: false },
    network: { ...config.network, api_base_url: apiBaseUrl },
    bot: { ...config.bot, mode, depends_on: [] },
    resolved: {
      ...config.resolved,
      ...route,
      openclawSource: source && { ...source, account: id, tokenSource: null, tokenProblem, gaveApiRoot },
      otherAccounts: [],
    },
  };
}
