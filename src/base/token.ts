/** Loose on purpose: Telegram judges the token. This only keeps it from breaking out of the path. */
export const isUsableToken = (value: string): boolean => /^[\w:.~-]{1,200}$/.test(value);

/** Undoes what pasting adds: spaces, and the `bot` of an API URL. */
export function tidyToken(token: string): string {
  return token
    .replace(/^[\s\u200b]+|[\s\u200b]+$/g, '')
    .replace(/^bot\s*(?=\d+\s*:)/i, '')
    .replace(/^(\d+)\s*:\s*/, '$1:');
}

export const looksLikeToken = (token: string): boolean => /^\d+:[\w-]+$/.test(token);

/** The token in a file that holds it bare, quoted, under a comment, or as a variable among others. */
export function tokenInFile(text: string): string {
  const lines = text
    .split(/[\r\n]+/)
    .map((line) => line.replace(/(^|\s)(#|\/\/).*/, '').trim())
    .filter((line) => line !== '')
    .map((line) => {
      const [, name = '', value = line] =
        /^(?:export\s+)?([A-Za-z_]\w*)\s*(?:=|:\s)\s*(.*)$/.exec(line) ?? [];
      return { name, token: tidyToken(value.replace(/^["'\u2018\u201c]|["'\u2019\u201d][,;]?$/g, '')) };
    });
  const named = lines.findLast(({ name }) => name === 'TELEGRAM_BOT_TOKEN');
  const shaped = new Set(lines.map(({ token }) => token).filter(looksLikeToken));
  const [only, ...others] = lines.length === 1 && !lines[0]?.name ? lines.map(({ token }) => token) : shaped;
  // With two tokens and no name to go by, any choice may be the wrong bot's.
  return named?.token ?? (others.length === 0 ? (only ?? '') : '');
}
