import { UsageError } from '../../base/errors.js';
import { shellWord } from '../../base/quoting.js';
import { expandPath } from '../../base/text-file.js';
import { findBotService } from '../../bot/service.js';
import type { Config } from '../../config/config.js';
import { serviceRestartWords } from '../../diagnosis/causes/bot/restart.js';
import { printError } from '../terminal.js';
import type { Prompter } from './prompter.js';

export interface BotChoices {
  botMode?: Config['bot']['mode'];
  botService?: string;
  botPidFile?: string;
  botCommand?: string;
  botRemote?: boolean;
  repair?: boolean;
}

export type BotDraft = Partial<Pick<Config['bot'], 'mode' | 'service' | 'pid_file' | 'command' | 'local'>>;

const absolute = (path: string) => expandPath(path, process.cwd());

const saysWhere = ({ service, pid_file, command, local }: BotDraft) =>
  Boolean(service || pid_file || command) || local === false;

export function botFromFlags(choices: BotChoices, hasOpenClaw: boolean): BotDraft | undefined {
  const where: BotDraft = {
    service: choices.botService,
    pid_file: choices.botPidFile && absolute(choices.botPidFile),
    command: choices.botCommand,
    local: choices.botRemote ? false : undefined,
  };
  if (choices.botRemote && saysWhere({ ...where, local: true }))
    throw new UsageError(
      '--bot-remote says that the process is not on this host, so it cannot be found here',
    );
  // A bot with a process is a live one. OpenClaw's config has its own mode.
  const mode = choices.botMode ?? (saysWhere(where) && !hasOpenClaw ? 'polling' : undefined);
  return mode || saysWhere(where) ? { mode, ...where } : undefined;
}

async function askWhere(prompter: Prompter): Promise<BotDraft> {
  const service = process.platform === 'darwin' ? 'launchd label' : 'systemd unit';
  const ways = [
    `By its ${service}`,
    'By a pid file',
    'By text in its command line',
    'It runs on another host',
  ];
  printError('How can its process be found?');
  for (const [index, way] of ways.entries()) printError(`  ${index + 1}  ${way}`);
  const ask = async (text: string) => (await prompter.ask({ text })) || undefined;
  switch (await prompter.choose('1 to 4 (empty to leave the process unwatched):', /^[1-4]$/)) {
    case '1':
      return { service: await ask(`Its ${service}:`) };
    case '2': {
      const path = await ask('Its pid file:');
      return { pid_file: path && absolute(path) };
    }
    case '3':
      return { command: await ask('Text that only its command line has, such as bot.py:') };
    case '4':
      return { local: false };
    default:
      return {};
  }
}

/** Asks what the flags left open. */
export async function askAboutBot(
  given: BotDraft | undefined,
  prompter: Prompter,
): Promise<BotDraft | undefined> {
  let mode = given?.mode;
  if (!mode) {
    const question = 'Does a live bot use this token? [y/N, or "webhook" if it has one]';
    const answer = await prompter.choose(question, /^(y(es)?|no?|polling|w(ebhook)?)$/);
    if (/^(n|$)/.test(answer)) return given;
    mode = answer.startsWith('w') ? 'webhook' : 'polling';
  }
  return mode === 'none' || (given && saysWhere(given)) ? given : { mode, ...(await askWhere(prompter)) };
}

/** The command for `repair.command`, if the bot has a service and the user wants it restarted. */
export async function offerRepair(
  config: Config,
  { repair }: BotChoices,
  prompter: Prompter | null,
): Promise<string[] | null> {
  if (repair === false || (!repair && !prompter)) return null;
  const service = await findBotService(config);
  if (!service) {
    if (!repair) return null;
    throw new UsageError(
      "--repair needs the bot's service, and none was found. Name it with --bot-service, or put a command of your own in repair.command",
    );
  }
  const uid = process.getuid?.() ?? 0;
  const needsRoot = service.scope === 'system' && uid !== 0;
  const command = [...(needsRoot ? ['sudo', '-n'] : []), ...serviceRestartWords(service, uid)];
  if (needsRoot)
    printError("The bot's service is the system's, so repair needs a sudo rule with no password.");
  const question = `When the bot has died or hangs, run "${command.map(shellWord).join(' ')}"? [y/N]`;
  const isWanted = repair || (await prompter?.choose(question, /^(y(es)?|no?)$/))?.startsWith('y');
  return isWanted ? command : null;
}
