import { UsageError } from '../../base/errors.js';
import { expandPath } from '../../base/text-file.js';
import { looksLikeToken, tidyToken } from '../../base/token.js';
import { HOW_TO_FIND_CHAT_ID, isChatId, tidyChatId } from '../../config/chat-id.js';
import type { Config } from '../../config/config.js';
import { discoverOpenClaw, resolveConfig } from '../../config/load.js';
import { printError } from '../terminal.js';
import { askAboutBot, type BotChoices, type BotDraft, botFromFlags, offerRepair } from './bot-questions.js';
import type { Prompter } from './prompter.js';

/** A probe message every cycle would be 2,880 notifications a day. */
const DELIVERY_INTERVAL_SEC = 600;

export interface InitChoices extends BotChoices {
  openclawConfig?: string;
  account?: string;
  tokenFile?: string;
  chat?: string;
}

/** The file that `init` writes. */
export interface Draft {
  openclaw?: { config_path: string; account?: string };
  telegram?: { bot_token?: string; bot_token_file?: string; personal_chat_id?: string };
  bot?: BotDraft;
  repair?: { command: string[] };
  intervals_sec: { delivery: number };
}

function draftFromFlags(choices: InitChoices): Draft {
  const { openclawConfig, account, tokenFile, chat } = choices;
  const absolute = (path: string) => expandPath(path, process.cwd());
  const openclawPath = openclawConfig ? absolute(openclawConfig) : discoverOpenClaw();
  if (account && !openclawPath) {
    throw new UsageError(
      '--account needs OpenClaw, and its config was not found; name it with --openclaw-config',
    );
  }
  return {
    openclaw: openclawPath ? { config_path: openclawPath, account } : undefined,
    telegram:
      tokenFile || chat
        ? { bot_token_file: tokenFile && absolute(tokenFile), personal_chat_id: chat && tidyChatId(chat) }
        : undefined,
    bot: botFromFlags(choices, openclawPath !== null),
    intervals_sec: { delivery: DELIVERY_INTERVAL_SEC },
  };
}

async function askToken(prompter: Prompter, isRequired: boolean): Promise<string> {
  const answer = await prompter.ask({
    text: `Bot token from @BotFather (hidden${isRequired ? '' : '; empty to test the path alone'}):`,
    hidden: true,
    objection: (text) =>
      looksLikeToken(tidyToken(text))
        ? null
        : 'That is not a bot token: digits, a colon, then letters and digits.',
  });
  if (answer === null)
    throw new UsageError('no answer was given, so nothing was written; --yes asks nothing');
  return tidyToken(answer);
}

async function askChat(prompter: Prompter): Promise<string> {
  printError(`${HOW_TO_FIND_CHAT_ID}.`);
  printError("Do not call getUpdates for it: that takes a live bot's messages.");
  const answer = await prompter.ask({
    text: 'Your chat id, for probe messages (empty to send none):',
    objection: (text) => (isChatId(tidyChatId(text)) ? null : 'A chat id is a number, or an @channel name.'),
  });
  return tidyChatId(answer ?? '');
}

/** Works out what to write, and asks for what is missing if it has a prompter. The result is known to load. */
export async function makeDraft(
  choices: InitChoices,
  configPath: string,
  prompter: Prompter | null,
): Promise<{ draft: Draft; config: Config }> {
  const draft = draftFromFlags(choices);
  const found = resolveConfig(draft, { tokenIsOptional: true }, configPath);
  const source = found.resolved.openclawSource;
  // With a choice of accounts, a later change of OpenClaw's default must not switch the bot.
  if (draft.openclaw && source && source.accounts.length > 1) draft.openclaw.account = source.account;

  if (prompter) {
    let token = found.telegram.bot_token;
    if (token === '') {
      if (!draft.openclaw) printError('No OpenClaw config with a Telegram bot was found.');
      if (source?.tokenProblem) printError(`OpenClaw's token cannot be read: ${source.tokenProblem}.`);
      token = await askToken(prompter, Boolean(source?.tokenProblem));
      if (token) draft.telegram = { ...draft.telegram, bot_token: token };
    }
    const chat = token && !found.telegram.personal_chat_id ? await askChat(prompter) : null;
    if (chat) draft.telegram = { ...draft.telegram, personal_chat_id: chat };
    // Scripts pipe their answers in by position, so further questions go last.
    if (token && !draft.openclaw) draft.bot = await askAboutBot(draft.bot, prompter);
  }
  const command = await offerRepair(resolveConfig(draft, {}, configPath), choices, prompter);
  if (command) draft.repair = { command };
  return { draft, config: resolveConfig(draft, {}, configPath) };
}
