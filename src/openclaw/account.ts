import { lstatSync } from 'node:fs';
import { errorMessage } from '../base/errors.js';
import { readTextFile } from '../base/text-file.js';
import { isUsableToken, tidyToken } from '../base/token.js';
import { child, elements, members, type OpenClawDocument, type Setting } from './document.js';
import { readSecret } from './secrets.js';

const DEFAULT_ID = 'default';

const normalized = (id: string) => id.trim().toLowerCase();

function defaultAgent(document: OpenClawDocument): string {
  const agents = child(document.root, 'agents');
  const listed = [
    ...elements(child(agents, 'list')).map((agent) => [document.text(child(agent, 'id')), agent] as const),
    ...members(child(agents, 'entries')),
  ];
  const [id] = listed.find(([, agent]) => child(agent, 'default').value === true) ?? listed[0] ?? [];
  return normalized(id || 'main');
}

function boundAccounts(document: OpenClawDocument): string[] {
  const agent = defaultAgent(document);
  const read = (binding: Setting, ...names: string[]) =>
    normalized(document.textIfReadable(child(binding, ...names)));
  return elements(child(document.root, 'bindings'))
    .filter(
      (binding) => read(binding, 'agentId') === agent && read(binding, 'match', 'channel') === 'telegram',
    )
    .map((binding) => read(binding, 'match', 'accountId'));
}

function readTokenFile(document: OpenClawDocument, setting: Setting): string {
  const path = document.filePath(setting);
  try {
    const text = readTextFile(path);
    if (lstatSync(path).isSymbolicLink()) throw new Error(`${path} is a symlink, which OpenClaw refuses`);
    return text;
  } catch (error) {
    throw new Error(`${setting.key}: ${errorMessage(error)}`);
  }
}

/** One Telegram account: its own keys over those of `channels.telegram`, shallowly. */
export class TelegramAccount {
  readonly id: string;
  readonly allIds: string[];
  /** Without the one that only our own TELEGRAM_BOT_TOKEN makes. */
  readonly idsInFile: string[];
  readonly channel: Setting;
  /** Its entry under `accounts`, else the channel itself. */
  readonly own: Setting;

  constructor(
    private readonly document: OpenClawDocument,
    wanted: string,
  ) {
    this.channel = child(document.root, 'channels', 'telegram');
    const entries = new Map(
      members(child(this.channel, 'accounts')).map(([id, entry]) => [normalized(id), entry]),
    );
    const hasRootAccount = entries.size === 0 || this.tokenSources(this.channel).length > 0;
    const inFile = [...entries.keys(), ...(hasRootAccount ? [DEFAULT_ID] : [])].sort();
    const hasTokenInFile = document.envFiles.some(({ variables }) => variables.TELEGRAM_BOT_TOKEN);
    this.idsInFile = [...new Set([...inFile, ...(hasTokenInFile ? [DEFAULT_ID] : [])])];
    // The variable makes an account too, but ours need not be the gateway's: it is never our first choice.
    this.allIds = [...new Set([...inFile, ...(document.env.TELEGRAM_BOT_TOKEN ? [DEFAULT_ID] : [])])];
    const choices = wanted
      ? [wanted]
      : [
          ...boundAccounts(document),
          document.text(child(this.channel, 'defaultAccount')),
          ...inFile.filter((name) => name === DEFAULT_ID),
          ...inFile,
        ];
    const id = choices.map(normalized).find((choice) => this.allIds.includes(choice));
    if (id === undefined) {
      throw new Error(`${document.path} has no such Telegram account; it has: ${this.allIds.join(', ')}`);
    }
    this.id = id;
    this.own = entries.get(id) ?? this.channel;
  }

  get isEnabled(): boolean {
    return [this.channel, this.own].every((level) => child(level, 'enabled').value !== false);
  }

  setting(name: string): Setting {
    const own = child(this.own, name);
    return own.value === undefined ? child(this.channel, name) : own;
  }

  /** Null if there is none. A source that is set and cannot be read ends the search, as in OpenClaw. */
  token(): { token: string; source: string } | null {
    const { document } = this;
    const [setting] = [...this.tokenSources(this.own), ...this.tokenSources(this.channel)];
    if (!setting && (this.id !== DEFAULT_ID || !document.env.TELEGRAM_BOT_TOKEN?.trim())) return null;
    const source = setting?.key ?? 'TELEGRAM_BOT_TOKEN';
    const read = source.endsWith('.tokenFile') ? readTokenFile : readSecret;
    const token = tidyToken(setting ? read(document, setting) : document.variable(source, source));
    if (!isUsableToken(token)) throw new Error(`${source} must give a bot token and nothing else`);
    return { token, source };
  }

  /** Only a person's chat: a group's members did not ask for probe messages. Empty if there is none. */
  ownerChat(): string {
    const userIds = (setting: Setting, pattern = /^(?:(?:telegram|tg):\s*)?([1-9]\d*)$/i) =>
      elements(setting).flatMap((entry) => pattern.exec(this.document.textIfReadable(entry))?.[1] ?? []);
    const allowed = userIds(this.setting('allowFrom'));
    const owners = child(this.document.root, 'commands', 'ownerAllowFrom');
    const candidates = [
      ...userIds(owners).filter((id) => allowed.includes(id)),
      ...allowed,
      // Without the prefix, the id may be another messenger's.
      ...userIds(owners, /^(?:telegram|tg):\s*([1-9]\d*)$/i),
      // An account that is open to all with "*" still belongs to the channel's owner.
      ...userIds(child(this.channel, 'allowFrom')),
      ...userIds(this.setting('defaultTo')),
    ];
    return candidates[0] ?? '';
  }

  private tokenSources(level: Setting): Setting[] {
    return [child(level, 'tokenFile'), child(level, 'botToken')].filter(
      ({ value }) => value !== undefined && (typeof value !== 'string' || value.trim() !== ''),
    );
  }
}
