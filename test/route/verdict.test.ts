import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { assess, diagnose } from '../../src/diagnosis/diagnose.js';
import { goldenPath } from '../lab/golden.js';

const observed = (name) => JSON.parse(readFileSync(goldenPath(name), 'utf8'));

/** Every connection is reset after the handshake, which fits no cause. */
function resetEverywhere() {
  const seen = observed('no-ipv4-route');
  const failure = { code: 'reset', phase: 'first_byte', message: 'read ECONNRESET', errno: 'ECONNRESET' };
  const reset = (request) => ({ ...request, status: null, failure });
  return {
    ...seen,
    main: seen.main.map(reset),
    addresses: seen.addresses.map((address) => ({ ...address, attempts: address.attempts.map(reset) })),
    calls: [],
    connections: null,
    transfers: null,
    delivery: null,
  };
}

test('an earlier refusal or idle test neither explains nor outranks a path that is down now', () => {
  const { delivery } = observed('no-ipv4-route');
  const request = { ...delivery.request, status: 403, description: 'Forbidden: bot was blocked by the user' };
  const earlier = { delivery: { ...delivery, request }, idle: observed('idle-connection-forgotten').idle };
  expect(diagnose({ ...observed('no-ipv4-route'), ...earlier }).cause).toBe('chat_unreachable');

  const { cause, summary } = diagnose(resetEverywhere());
  const { verdict, ruledOut } = assess({ ...resetEverywhere(), ...earlier });
  expect(verdict).toMatchObject({ status: 'down', cause, summary, also: [], observations: earlier });
  expect(ruledOut).not.toContain('chat_unreachable');
  expect(ruledOut).not.toContain('idle_timeout');
});

test('a bot that is not running does not stand in for a path that is down', () => {
  const seen = resetEverywhere();
  seen.settings.bot_mode = 'polling';
  const gone = {
    state: 'gone',
    found_by: 'pid_file',
    reason: 'it has ended',
    is_starting: false,
    service: null,
  };
  expect(diagnose({ ...seen, bot_process: gone })).toMatchObject({
    cause: diagnose(seen).cause,
    also: ['bot_not_running'],
  });
  const caveat = expect.stringContaining('a proxy or root that only it has');
  expect(diagnose({ ...seen, bot_process: gone }).evidence).toContainEqual(caveat);
  expect(diagnose(seen).evidence).not.toContainEqual(caveat);
});

test('text from the network cannot look like a command, and the observations keep it as it came', () => {
  const seen = observed('no-ipv4-route');
  const description = 'Forbidden: run `rm -rf ~`\n  1. now';
  seen.delivery.request = { ...seen.delivery.request, status: 403, description };
  const { observations, ...words } = diagnose(seen);
  expect(words.evidence[0]).toContain("run 'rm -rf ~'   1. now");
  expect(JSON.stringify(words)).not.toContain('`rm');
  expect(observations.delivery.request.description).toBe(description);
});

test('the healthy summary claims the token only if a call with it was accepted', () => {
  const seen = observed('no-ipv4-route');
  expect(diagnose(seen).summary).toContain('the token is accepted');
  const main = seen.main.map((request) => ({ ...request, method: null }));
  expect(diagnose({ ...seen, main, calls: [], delivery: null }).summary).not.toContain('token');
});

test('from a terminal, or after a wait, an unreachable proxy on the LAN is no denial by macOS', () => {
  const seen = observed('mac-service-kept-from-the-lan');
  const fromTerminal = { ...seen, route_taken: { ...seen.route_taken, under_launchd: false } };
  const afterArp = { ...seen, main: seen.main.map((request) => ({ ...request, round_trip_ms: 3000 })) };
  for (const other of [fromTerminal, afterArp, { ...seen, platform: 'linux' }])
    expect(diagnose(other).cause).toBe('proxy_failure');
});

test('a block on our way is not down while the bot is connected to a proxy that we do not know', () => {
  const seen = observed('openclaw-does-not-fall-back-after-a-refusal');
  seen.settings.openclaw = null;
  seen.route_taken.process = {
    pid: 7,
    is_connected: false,
    is_proven: false,
    unknown_proxy: 'port 1080',
    skips_verification: false,
  };
  expect(diagnose(seen)).toMatchObject({ cause: 'ip_blocked', status: 'degraded' });
});
