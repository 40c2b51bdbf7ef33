import { printable } from '../base/text.js';
import { TELEGRAM_HOST } from '../config/config.js';

// A verdict quotes certificates and error pages. Chat apps turn what they find in plain text into
// code, links and mentions by themselves, so such text is changed where it shows, as in `evil[.]com`.

/** Files and config keys in our own advice. None is a top-level domain. */
const NOT_A_DOMAIN =
  /^(conf|json5?|jsonl|env|pem|crt|log|html|plist|pid|service|local|mode|command|causes|runtime|enabled|proxy|ping|request|delivery|connect|telegram|webhooks|autoSelectFamily|dnsResultOrder|js|mjs)$/;
/** Some apps take the ideographic full stops for dots. */
const DOTTED_WORD = /[\p{L}\p{N}_.。．｡-]+/gu;
const CONFIG_KEY =
  /^(telegram|network|bot|alerts|repair|openclaw|[a-z]+_[a-z]+|logging|diagnostics)\.[a-z]+(_[a-z]+)+\.?$/;

export const withoutBackticks = (text: string): string => text.replaceAll('`', "'");

function withoutDomain(word: string, ownNames: string[]): string {
  if (ownNames.includes(word.replace(/\.$/, '')) || CONFIG_KEY.test(word)) return word;
  const labels = word.split(/[.。．｡]/);
  const isEnding = (label: string) => /^(\p{L}{2,}(?!\p{N})|xn--)/u.test(label) && !NOT_A_DOMAIN.test(label);
  return labels
    .map((label, index) =>
      index === 0 ? label : `${labels[index - 1] && isEnding(label) ? '[.]' : '.'}${label}`,
    )
    .join('');
}

/** One line that no app shows as code, a link or a mention. `ownNames` are host names that may stay. */
export function inert(text: string, ownNames: string[] = []): string {
  return withoutBackticks(printable(text))
    .replace(DOTTED_WORD, (word) => withoutDomain(word, [TELEGRAM_HOST, ...ownNames]))
    .replace(/(?<!\bsocks5h?):\/\/(?!HOST\b)/g, '[:]//')
    .replace(/\b(mailto|tel|tg):(?=\S)/gi, '$1[:]')
    .replace(/(\d\.\d+\.\d+)\.(\d+(?::\d+)?[/?#]\D)/g, '$1[.]$2')
    .replace(/@(?!(?:BotFather|userinfobot)(?![\w.-]*\w))(?=\S)/g, '[@]');
}
