import { test } from 'vitest';
import { installOpenClaw, openclawObstacle } from './bots/openclaw.js';
import { tryCure } from './cure.js';
import { API_NAME, withLab } from './lab.js';
import { useRoot } from './nginx.js';
import { labObstacle } from './shell.js';

test.skipIf(labObstacle || openclawObstacle)(
  "OpenClaw's own command mends an apiRoot that ends in /bot",
  { timeout: 300_000 },
  ({ expect }) =>
    withLab({}, async (lab) => {
      await installOpenClaw(lab, { profile: 'work', telegram: { apiRoot: `https://${API_NAME}/bot` } });
      useRoot(lab, undefined);
      lab.config.bot = { local: false };
      const { verdict } = await lab.check();
      expect(verdict).toMatchObject({ cause: 'api_root_failure', also: [] });
      const client = async () => (await lab.check()).code === 0;
      await tryCure(expect, lab, verdict, { by: [/config set/], client }, 0);
    }),
);
