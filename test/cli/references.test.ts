import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { diagnose } from '../../src/diagnosis/diagnose.js';
import { netdiag, ROOT, scratchFolder } from '../support/command.js';

const reference = (name) => join(ROOT, 'references', name);

test('the example log, in record format 1, opens whole, and its observations give their verdict again', async () => {
  const path = reference('example-log-entries.jsonl');
  const text = readFileSync(path, 'utf8');
  expect(await netdiag(['logs', path], { cwd: scratchFolder() })).toMatchObject({
    code: 0,
    stdout: text,
    stderr: '',
  });
  const { details } = JSON.parse(text.split('\n').find((line) => line.includes('"incident_opened"')));
  expect(diagnose(details.observations).cause).toBe(details.cause);
});

test('the record reference names every event and failure code', () => {
  const page = readFileSync(reference('records.md'), 'utf8');
  const namesOf = (file, type) =>
    new RegExp(`type ${type} =([^;]*);`)
      .exec(readFileSync(join(ROOT, 'src', file), 'utf8'))[1]
      .match(/(?<=')\w+(?=')/g);
  const names = [...namesOf('log/record.ts', 'EventName'), ...namesOf('probes/failure.ts', 'FailureCode')];
  expect(names.filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
});

test('every link between the docs leads to a file', () => {
  const pages = [
    join(ROOT, 'README.md'),
    ...readdirSync(reference(''))
      .filter((name) => name.endsWith('.md'))
      .map(reference),
  ];
  const targets = pages.flatMap((page) =>
    [...readFileSync(page, 'utf8').matchAll(/\]\((?!http)([^)#]+)/g)].map(([, link]) =>
      join(dirname(page), link),
    ),
  );
  expect(targets.length).toBeGreaterThan(20);
  expect(targets.filter((target) => !existsSync(target))).toEqual([]);
});
