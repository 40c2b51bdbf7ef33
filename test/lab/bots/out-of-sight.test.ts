import { test } from 'vitest';
import { withLab } from '../lab.js';
import { labObstacle } from '../shell.js';
import { startGrammy } from './libraries.js';

const HIDEPID = [
  'unshare',
  '--mount',
  'sh',
  '-c',
  'mount -t proc -o hidepid=2 proc /proc && exec "$@"',
  'sh',
];
const CONTAINER = ['unshare', '--pid', '--fork', '--mount-proc'];

test.skipIf(labObstacle)(
  'a working bot that is out of sight is not measured, with the reason',
  ({ expect, skip }) =>
    withLab({}, async (lab) => {
      const { user } = lab;
      skip(user.length === 0, 'no other user can run this Node');
      lab.config.bot = { pid_file: '', command: `${lab.folder}/grammy-bot` };
      lab.user = ['setpriv', '--reuid=65533', '--regid=65533', '--clear-groups'];
      expect(await (await startGrammy(lab)).answers()).toBe(true);

      for (const [around, state, reason] of [
        [[], 'running', /belongs to another user/],
        [HIDEPID, 'unseen', /hidepid/],
        [CONTAINER, 'unseen', /container of its own/],
      ]) {
        lab.user = [...around, ...user];
        const { verdict } = await lab.check();
        expect(verdict).toMatchObject({ status: 'ok', observations: { bot_process: { state } } });
        expect(verdict.not_measured.join()).toMatch(reason);
      }
    }),
);
