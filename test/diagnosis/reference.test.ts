import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CAUSES } from '../../src/diagnosis/catalogue.js';
import { ROOT } from '../support/command.js';

const PAGE = join(ROOT, 'references/causes.md');

function section([id, { title, severity, meaning, evidence, fix }]) {
  return `### \`${id}\`: ${title} (${severity})\n\n${meaning}\n\n- **Evidence:** ${evidence}\n- **Fix:** ${fix}\n`;
}

test('the page of causes is in step with the catalogue', async () => {
  const [head] = readFileSync(PAGE, 'utf8').split(/(?<=-->\n)/);
  const intro = 'Some `degraded` causes count as `down` while the request as the bot makes it fails.';
  await expect(
    [head, '## The causes\n', `${intro}\n`, ...Object.entries(CAUSES).map(section)].join('\n'),
  ).toMatchFileSnapshot(PAGE);
});
