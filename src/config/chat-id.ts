export const HOW_TO_FIND_CHAT_ID =
  'To learn your id, send any message to @userinfobot in Telegram: it is a number such as 123456789';

/** Undoes OpenClaw's `tg:` prefix, and the dash that an editor makes of a minus. */
export function tidyChatId(text: string): string {
  return text
    .trim()
    .replace(/^(?:telegram|tg):\s*(?:(?:user|group|channel):)?/i, '')
    .replace(/^[\u2010-\u2015\u2212]/, '-');
}

export const isChatId = (text: string): boolean => /^(-?\d+|@\w+)$/.test(text);
