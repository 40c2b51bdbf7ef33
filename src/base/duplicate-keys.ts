/** A comment, a quoted text, a bare word or one mark of JSON5. */
const TOKEN =
  /\/\/.*|\/\*[\s\S]*?\*\/|"(?:[^"\\]|\\[\s\S])*"|'(?:[^'\\]|\\[\s\S])*'|[^\s{}[\]:,"'/]+|[{}[\]:]|\n/g;

export interface DuplicateKey {
  /** The keys that lead to it, and itself. */
  path: string[];
  line: number;
  earlierLine: number;
}

/** Keys that stand twice in one object of valid JSON5. A parser keeps the last, and says nothing. */
export function findDuplicateKeys(text: string): DuplicateKey[] {
  const duplicates: DuplicateKey[] = [];
  const open: { lines: Map<string, number>; key: string | null }[] = [];
  let line = 1;
  let word = { text: '', line };
  for (const [token] of text.matchAll(TOKEN)) {
    const parent = open.at(-1);
    if (token === '{' || token === '[') open.push({ lines: new Map(), key: null });
    else if (token === '}' || token === ']') open.pop();
    else if (token === ':' && parent) {
      parent.key = word.text;
      const earlierLine = parent.lines.get(word.text);
      if (earlierLine)
        duplicates.push({ path: open.flatMap(({ key }) => key ?? []), line: word.line, earlierLine });
      parent.lines.set(word.text, word.line);
    } else if (!/^[/\n]/.test(token)) word = { text: token.replace(/^["']|["']$/g, ''), line };
    line += token.split('\n').length - 1;
  }
  return duplicates;
}
