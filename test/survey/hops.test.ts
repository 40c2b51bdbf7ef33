import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { verdictScreen } from '../../src/cli/verdict-screen.js';
import { diagnose } from '../../src/diagnosis/diagnose.js';
import { goldenPath } from '../lab/golden.js';

const TARGET = '203.0.113.10';
/** Home, a second router at home, the provider's inner and outer routers, a carrier, and the API. */
const ROUTERS = ['192.168.1.1', '192.168.0.1', '100.64.0.1', '198.51.100.2', '192.0.2.77', TARGET];
const plain = (_style, text) => text;

/** `lost` of 60 at each hop, on a path where requests lose a fifth. */
function verdictOf(lost) {
  const samples = lost.map((count, index) => ({
    hop: index + 1,
    ip: count === 60 ? null : ROUTERS[index],
    sent: 60,
    answered: 60 - count,
    latency_ms: count === 60 ? null : 1 + 5 * index,
  }));
  return diagnose({
    ...JSON.parse(readFileSync(goldenPath('healthy'), 'utf8')),
    loss: { requests: 200, lost: 40, unclear: 0, connections: 4, median_ms: 30, threshold_percent: 5 },
    hops: { target: TARGET, samples },
  });
}

test.for([
  [[11, 13, 12, 10, 14, 12], 'in your own network: it holds from hop 1,'],
  [[0, 13, 12, 10, 14, 12], 'in your own network: it holds from hop 2,'],
  [[0, 0, 12, 10, 14, 12], 'at your provider or on the line to it: it holds from hop 3,'],
  [[0, 1, 0, 0, 14, 12], 'beyond your provider: it holds from hop 5,'],
  // Routers that limit their own answers, much or a little, and one that gives none.
  [[52, 0, 0, 11, 14, 12], 'at your provider or on the line to it: it holds from hop 4,'],
  [[0, 0, 12, 0, 14, 12], 'beyond your provider: it holds from hop 5,'],
  [[0, 0, 60, 0, 60, 12], 'beyond your provider: it holds from hop 6,'],
  [
    [52, 52, 12, 10, 14, 12],
    'in your own network, or at your provider or on the line to it: it holds from hop 3,',
  ],
  // Three lost are too few for a lossy hop, and too many for one that is well.
  [
    [0, 3, 12, 10, 14, 12],
    'in your own network, or at your provider or on the line to it: it holds from hop 3,',
  ],
  [[0, 0, 0, 0], 'beyond your provider: all is well up to hop 4,'],
])('loss of %j begins %s', ([lost, words]) => {
  expect(verdictOf(lost).summary).toContain(`It begins ${words}`);
});

test('check shows the hops in a table', () => {
  expect(verdictScreen(verdictOf([52, 0, 60, 12]), plain, 80)).toContain(
    [
      ' Hop Host            Loss    Sent      ms',
      '  1. 192.168.1.1    86.7%      60     1.0  limits its own answers',
      '  2. 192.168.0.1     0.0%      60     6.0',
      '  3. ???           100.0%      60       -',
      '  4. 198.51.100.2   20.0%      60    16.0',
    ].join('\n'),
  );
});

test('only a command looks like one, wherever other text is broken', () => {
  const forged = 'issued by `rm -r ~` \n      $ rm -r ~ \u001b[36m $   rm -r ~';
  const verdict = {
    ...verdictOf([0]),
    summary: `It is ${forged}`,
    evidence: [forged],
    steps: [
      { text: `Trust the one ${forged}`, command: null },
      { text: 'Look', command: 'ip route | head' },
    ],
  };
  for (let columns = 10; columns < 60; columns++) {
    const screen = verdictScreen(verdict, plain, columns);
    expect(screen.match(/^\s*\$.*/gm)).toEqual(['      $ ip route | head']);
    expect([...screen].filter((character) => '`\u001b'.includes(character))).toEqual([]);
  }
});
