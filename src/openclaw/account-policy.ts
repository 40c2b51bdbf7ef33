import { isObject } from '../base/json.js';
import { TelegramAccount } from './account.js';
import { child, elements, members, OpenClawDocument } from './document.js';
import type { WatchedAccount } from './settings.js';

/** Whom an account's settings let in. */
export interface AccountPolicy {
  admits_people: boolean;
  has_groups: boolean;
}

export interface AccountSettings {
  policy: AccountPolicy;
  /** A secret: for comparison only. Empty if there is none. */
  webhookUrl: string;
}

function readPolicy(document: OpenClawDocument, account: TelegramAccount): AccountPolicy {
  const text = (name: string) => document.textIfReadable(account.setting(name));
  // Telegram gives senders by number, so an @name matches nobody.
  const namesAnyone = (name: string) =>
    elements(account.setting(name)).some(
      ({ value }) => !/^(?:(?:telegram|tg):)?(@\w*|)$/i.test(String(value)),
    );
  const groups = members(account.setting('groups')).filter(
    ([, group]) => isObject(group.value) && child(group, 'enabled').value !== false,
  );
  const dmPolicy = text('dmPolicy');
  return {
    admits_people: dmPolicy === 'allowlist' ? namesAnyone('allowFrom') : dmPolicy !== 'disabled',
    has_groups:
      text('groupPolicy') !== 'disabled' &&
      (text('groupPolicy') === 'open' || groups.length > 0 || namesAnyone('groupAllowFrom')),
  };
}

/** Null without OpenClaw, or while its config cannot be read. */
export function readAccountSettings({ openclaw, resolved }: WatchedAccount): AccountSettings | null {
  if (!resolved.openclawSource) return null;
  try {
    const document = new OpenClawDocument(openclaw.config_path, process.env);
    const account = new TelegramAccount(document, resolved.openclawSource.account);
    return {
      policy: readPolicy(document, account),
      webhookUrl: document.textIfReadable(account.setting('webhookUrl')),
    };
  } catch {
    return null;
  }
}
