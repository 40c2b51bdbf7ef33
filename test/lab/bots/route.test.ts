import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { eventually } from '../../support/command.js';
import { runFixCommand } from '../cure.js';
import * as fault from '../faults.js';
import { withLab } from '../lab.js';
import { DEAD_PROXY, OPEN_PROXY, startOpenProxy } from '../proxies.js';
import { labObstacle } from '../shell.js';
import { API, API_V6 } from '../topology.js';
import { pythonObstacle, startGrammy, startPython } from './libraries.js';
import { installOpenClaw, openclawObstacle } from './openclaw.js';

// A proxy or a root that only the bot has, or only the shell.

const refuseDirect = (lab) => fault.blockApi(lab, 'reject with tcp reset');

async function expectCheck(expect, lab, wanted, says = /./) {
  const { verdict } = await lab.check();
  const { observations: _observations, ...words } = verdict;
  expect(words, JSON.stringify(words, null, 1)).toMatchObject({ also: [], ...wanted });
  expect(JSON.stringify(words)).toMatch(says);
  expect(JSON.stringify(verdict)).not.toContain(fault.PROXY_PASSWORD);
  return verdict;
}

async function expectCure(expect, gateway, { steps }, pattern) {
  const { command } = steps.find((step) => pattern.test(step.command ?? ''));
  const { code, stdout, stderr } = await runFixCommand(gateway.lab, command);
  expect(code, stdout + stderr).toBe(0);
  expect(await gateway.answers(150_000), command).toBe(true);
}

async function restart(bot, env) {
  if (bot.running.child.exitCode === null) await bot.stop('SIGKILL');
  Object.assign(bot.env, env);
  await bot.start();
}

describe.skipIf(labObstacle).concurrent("the bot's route", { timeout: 600_000 }, () => {
  test('grammY', ({ expect }) =>
    withLab({}, async (lab) => {
      // Its own dead variable is ignored by its HTTP client, and the shell lacks its root.
      const bot = await startGrammy(lab, { env: { HTTPS_PROXY: DEAD_PROXY } });
      lab.config.network = { ca_file: '' };
      lab.env.HTTPS_PROXY = DEAD_PROXY;
      expect(await bot.answers()).toBe(true);
      await expectCheck(expect, lab, { status: 'ok' }, /the bot's own \(pid \d+\), direct/);

      await restart(bot, { HTTPS_PROXY: undefined, NODE_EXTRA_CA_CERTS: undefined });
      lab.env = { NODE_EXTRA_CA_CERTS: lab.caFile };
      await expectCheck(
        expect,
        lab,
        { status: 'down', cause: 'bot_environment' },
        /lacks NODE_EXTRA_CA_CERTS/,
      );

      await Promise.all([startOpenProxy(lab), refuseDirect(lab)]);
      await restart(bot, { HTTPS_PROXY: OPEN_PROXY, NODE_EXTRA_CA_CERTS: lab.caFile });
      await expectCheck(
        expect,
        lab,
        { status: 'down', cause: 'bot_environment' },
        /does not use the one in its HTTPS_PROXY/,
      );
    }));

  test.skipIf(pythonObstacle)('python-telegram-bot', ({ expect }) =>
    withLab({}, async (lab) => {
      await Promise.all([startOpenProxy(lab), refuseDirect(lab)]);
      const bot = await startPython(lab, { env: { HTTPS_PROXY: OPEN_PROXY } });
      lab.config.network = { ca_file: '' };
      expect(await bot.answers()).toBe(true);
      await expectCheck(expect, lab, { status: 'ok' }, /through \S+, set in the bot's HTTPS_PROXY/);

      await restart(bot, { HTTPS_PROXY: DEAD_PROXY });
      await expectCheck(expect, lab, { status: 'down', cause: 'proxy_failure' }, /Your bot's proxy/);

      await restart(bot, { HTTPS_PROXY: undefined });
      lab.env.HTTPS_PROXY = OPEN_PROXY;
      await expectCheck(expect, lab, { status: 'down', cause: 'bot_environment' }, /Set HTTPS_PROXY=/);

      await restart(bot, { HTTPS_PROXY: OPEN_PROXY, SSL_CERT_FILE: undefined });
      lab.config.network = {};
      await expectCheck(expect, lab, { status: 'down', cause: 'bot_environment' }, /Set SSL_CERT_FILE=/);
    }),
  );

  test.skipIf(openclawObstacle)('OpenClaw, with a profile', ({ expect }) =>
    withLab({ addresses: [API, API_V6] }, async (lab) => {
      const gateway = await installOpenClaw(lab, { profile: 'work' });
      const cure = (verdict, pattern) => expectCure(expect, gateway, verdict, pattern);
      await Promise.all([startOpenProxy(lab), fault.startHttpProxy(lab), gateway.start()]);
      lab.config.network = { ca_file: '' };
      lab.env.HTTPS_PROXY = DEAD_PROXY;
      expect(await gateway.answers(90_000)).toBe(true);
      await expectCheck(expect, lab, { status: 'ok' }, /the bot's own \(pid \d+\), direct/);

      await fault.breakIpv6(lab);
      await cure(
        await expectCheck(expect, lab, { cause: 'ipv6_broken', status: 'degraded' }),
        /^openclaw --profile work config set .* ipv4first$/,
      );
      await expectCheck(expect, lab, { status: 'ok' }, /already keep it on IPv4/);

      await refuseDirect(lab);
      lab.env.HTTPS_PROXY = OPEN_PROXY;
      const lacking = await expectCheck(
        expect,
        lab,
        { cause: 'bot_environment' },
        /HTTPS_PROXY=\S+ in \S+-work\/\.env/,
      );
      await cure(lacking, /proxy/);
      lab.env = {};
      await expectCheck(expect, lab, { status: 'ok' }, /set in channels.telegram.proxy/);

      await lab.unfilter('provider');
      await lab.filter('provider', 'tcp dport 8118 reject with tcp reset');
      await cure(await expectCheck(expect, lab, { cause: 'proxy_failure', status: 'down' }), /unset/);

      // Only the gateway's env file has the proxy.
      await gateway.stop();
      await refuseDirect(lab);
      await lab.filter('provider', 'meta nfproto ipv6 tcp dport 443 reject with tcp reset');
      writeFileSync(
        join(gateway.state, '.env'),
        `HTTPS_PROXY=${fault.HTTP_PROXY}\nNO_PROXY=127.0.0.1,localhost\n`,
      );
      await eventually(() => gateway.pid === null);
      await gateway.start();
      expect(await gateway.answers(90_000)).toBe(true);
      await expectCheck(expect, lab, { status: 'ok' }, /set in HTTPS_PROXY in \S+\.env/);
    }),
  );

  test.skipIf(openclawObstacle)('OpenClaw, 400 ms away', ({ expect }) =>
    // Well past its timer of 300 ms, which a busy machine starts late.
    withLab({ addresses: [API, API_V6], delayMs: 200 }, async (lab) => {
      await lab.in('host', 'ip -6 route delete default');
      const gateway = await installOpenClaw(lab);
      // Distance is the point here, and a busy machine adds to it.
      lab.config.diagnostics = { latency_anomaly_threshold_ms: 4000 };
      const setNetwork = (network) =>
        gateway.logs('config change detected', () => {
          const settings = JSON.parse(readFileSync(gateway.configPath, 'utf8'));
          settings.channels.telegram.network = network;
          writeFileSync(gateway.configPath, JSON.stringify(settings));
        });
      await gateway.start();
      expect(await gateway.answers(90_000)).toBe(true);
      await expectCheck(expect, lab, { status: 'ok' }, /falling back to IPv4 alone/);

      // This turns its ladder off.
      await setNetwork({ dnsResultOrder: 'verbatim' });
      const slow = await expectCheck(expect, lab, { cause: 'slow_connect', status: 'down' });
      await expectCure(expect, gateway, slow, /autoSelectFamily false/);

      await lab.in('host', 'ip -6 route add default via 2001:db8:1::1');
      await refuseDirect(lab);
      for (const pattern of [/autoSelectFamily true/, /dnsResultOrder verbatim/]) {
        await setNetwork({ dnsResultOrder: 'ipv4first', autoSelectFamily: false });
        const onlyIpv6 = await expectCheck(expect, lab, { cause: 'address_unreachable', status: 'down' });
        await expectCure(expect, gateway, onlyIpv6, pattern);
      }
    }),
  );
});
