import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from './support/command.js';

const SRC = join(ROOT, 'src');
const files = readdirSync(SRC, { recursive: true }).filter(
  (name) => name.endsWith('.ts') && name !== 'index.ts',
);
const source = (file) => readFileSync(join(SRC, file), 'utf8');
const folderOf = (file) => file.split('/')[0];

/** The manual's table is the rule. */
const LAYERS = [
  ...readFileSync(join(ROOT, 'references/architecture.md'), 'utf8').matchAll(/^\| `(\w+)\/` \|/gm),
].map(([, name]) => name);

test('imports point down the table of folders, and only cli/ starts the demo', () => {
  expect(new Set(files.map(folderOf))).toEqual(new Set(LAYERS));
  const wrong = files.flatMap((file) =>
    [...source(file).matchAll(/(?:from |import\()'(\.[^']+)'/g)]
      .map(([, target]) => folderOf(relative(SRC, join(SRC, dirname(file), target))))
      .filter((target) => target !== folderOf(file))
      .filter((target) =>
        target === 'demo'
          ? folderOf(file) !== 'cli'
          : LAYERS.indexOf(target) < LAYERS.indexOf(folderOf(file)),
      )
      .map((target) => `${file} imports ${target}/`),
  );
  expect(wrong).toEqual([]);
});

test('the diagnosis reads no clock, file or network', () => {
  const impure =
    /Date\.now|new Date\(\)|performance\.|process\.(env|platform|cwd)|\bawait\b|'node:(?!net'|path')/;
  expect(files.filter((file) => folderOf(file) === 'diagnosis' && impure.test(source(file)))).toEqual([]);
});

test('no exported class or type names two things, and no two files differ by an "s"', () => {
  const names = files.flatMap(
    (file) => source(file).match(/(?<=^export (?:class|interface|type) )\w+/gm) ?? [],
  );
  expect(names.filter((name, index) => names.indexOf(name) !== index)).toEqual([]);
  expect(files.filter((file) => files.includes(file.replace(/\.ts$/, 's.ts')))).toEqual([]);
});
