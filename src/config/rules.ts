import { errorMessage } from '../base/errors.js';
import { readTextFile } from '../base/text-file.js';
import { looksLikeToken } from '../base/token.js';
import type { Config } from './config.js';
import { ConfigError } from './config-error.js';
import { webhookProblems, webhookWarnings } from './webhooks.js';

const PLACEHOLDER = /REPLACE_WITH|YOUR_BOT_TOKEN/i;

function tokens(config: Config): [key: string, token: string][] {
  return [
    ['telegram.bot_token', config.telegram.bot_token],
    ['delivery_verification.bot_token', config.delivery_verification.bot_token],
  ];
}

function placeholderProblems(config: Config): string[] {
  return tokens(config)
    .filter(([, token]) => PLACEHOLDER.test(token))
    .map(
      ([key]) =>
        `${key}: this is the example's placeholder, and netdiag will not run with it. Put the token from @BotFather there, or remove the key to test the path alone`,
    );
}

/** For whatever is about to use the token. Reading logs or printing a service needs none. */
export function refusePlaceholderToken(config: Config): void {
  const problems = placeholderProblems(config);
  if (problems.length > 0) throw new ConfigError(problems);
}

function caFileProblems(path: string): string[] {
  try {
    if (path === '' || readTextFile(path).includes('-----BEGIN CERTIFICATE-----')) return [];
    return [`network.ca_file: ${path} holds no PEM certificate`];
  } catch (error) {
    return [`network.ca_file: ${errorMessage(error)}`];
  }
}

function pollsWithMainBot({ telegram, delivery_verification: delivery }: Config): boolean {
  const botId = (token: string) => token.split(':')[0];
  const hasSecondBot = delivery.bot_token !== '' && botId(delivery.bot_token) !== botId(telegram.bot_token);
  return delivery.mode !== 'bot_api_ack' && delivery.allow_probe_messages && !hasSecondBot;
}

/** Errors that involve more than one key, or a file. A rule over a key that is already wrong is skipped. */
export function findProblems(config: Config, wrongKeys: string[]): string[] {
  const { logging, diagnostics, delivery_verification: delivery } = config;
  const problems = [
    ...caFileProblems(config.network.ca_file),
    ...config.alerts.webhooks.flatMap(webhookProblems),
  ];
  const isSound = (prefix: string) => !wrongKeys.some((key) => key.startsWith(prefix));
  if (isSound('logging.max_') && logging.max_file_size_mb > logging.max_total_size_mb) {
    problems.push('logging.max_file_size_mb: must not be above logging.max_total_size_mb');
  }
  if (/[<>"|?*:]/.test(logging.log_file_path) || /^\/dev\/(?!shm\/)/.test(logging.log_file_path)) {
    problems.push('logging.log_file_path: must be an ordinary file, with none of < > " | ? * : in its path');
  }
  if (logging.log_file_path === logging.summary_file_path) {
    problems.push('logging.summary_file_path: must differ from logging.log_file_path');
  }
  if (isSound('diagnostics.mtu_') && diagnostics.mtu_min_payload > diagnostics.mtu_max_payload) {
    problems.push('diagnostics.mtu_min_payload: must not be above diagnostics.mtu_max_payload');
  }
  if (pollsWithMainBot(config) && config.bot.mode !== 'none') {
    problems.push(
      `delivery_verification.bot_token: ${delivery.mode} calls getUpdates, which would take updates away from your live bot (bot.mode is ${config.bot.mode}). Set the token of a second bot here, or use bot_api_ack`,
    );
  }
  return problems;
}

export function findWarnings(config: Config): string[] {
  const warnings = [...placeholderProblems(config), ...config.alerts.webhooks.flatMap(webhookWarnings)];
  for (const [key, token] of tokens(config)) {
    if (token !== '' && !looksLikeToken(token)) {
      warnings.push(`${key}: does not look like a bot token (digits, a colon, then letters and digits)`);
    }
  }
  if (pollsWithMainBot(config) && config.bot.mode === 'none') {
    warnings.push(
      `delivery_verification.mode: ${config.delivery_verification.mode} calls getUpdates, which takes updates away from any live bot on this token. If there is one, set delivery_verification.bot_token to a second bot`,
    );
  }
  return warnings;
}
