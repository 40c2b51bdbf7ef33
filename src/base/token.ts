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
