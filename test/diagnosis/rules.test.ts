import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { assess, diagnose } from '../../src/diagnosis/diagnose.js';
import { goldenPath } from '../lab/golden.js';

// What the lab cannot stage: Telegram's own addresses, a Mac, OpenClaw's log.

function observed(name, edit = (text) => text) {
  return JSON.parse(edit(readFileSync(goldenPath(name), 'utf8')));
}

function commandsOnMac(name, device) {
  const seen = { ...observed(name), platform: 'darwin' };
  seen.host.interface = device;
  return diagnose(seen).steps.flatMap(({ command }) => command ?? []);
}

const OPENCLAW = { settingsKey: 'channels.telegram', autoSelectFamily: true, dnsResultOrder: 'verbatim' };

test("a failing address inside Telegram's ranges is a block, not tampering, and the fix names one that works", () => {
  const verdict = diagnose(
    observed('forged-address', (text) => text.replaceAll('203.0.113.99', '149.154.166.110')),
  );
  expect(verdict).toMatchObject({ cause: 'ip_blocked', also: [] });
  expect(verdict.fix[0]).toContain("echo '203.0.113.10 api.lab.test'");
});

test('the fix suits a Mac', () => {
  const onMac = (name) => diagnose({ ...observed(name), platform: 'darwin' }).fix.join();
  expect(onMac('black-hole')).toContain('ifconfig eth0 mtu 1380');
  expect(onMac('forged-address')).toContain('networksetup -setdnsservers');
  expect(onMac('clock-a-year-ahead')).not.toContain('timedatectl');
});

test("the fix suits OpenClaw, and a fault that OpenClaw's settings get around is a note", () => {
  const seen = observed('far-away-without-ipv6');
  Object.assign(seen.settings, { openclaw: OPENCLAW, attempt_ms: 300 });
  expect(diagnose(seen).fix[0]).toContain('channels.telegram.network.autoSelectFamily false');

  Object.assign(seen.settings, {
    openclaw: { ...OPENCLAW, autoSelectFamily: false },
    attempt_ms: null,
    latency_threshold_ms: 5000,
  });
  seen.main = seen.addresses.flatMap(({ attempts }) => attempts).filter(({ failure }) => !failure);
  expect(diagnose(seen)).toMatchObject({
    status: 'ok',
    notes: expect.arrayContaining([expect.stringContaining('already off')]),
  });
});

test("OpenClaw's log is evidence", () => {
  const log = { stalls: 2, conflicts: 0, last_stall_age_sec: 40, last_conflict_age_sec: null };
  expect(diagnose({ ...observed('bot-stopped'), bot_log: log }).evidence.join()).toContain(
    'Polling stall detected',
  );
  expect(diagnose({ ...observed('healthy'), bot_log: log }).status).toBe('ok');
  const conflict = { ...log, conflicts: 3, last_conflict_age_sec: 5 };
  expect(diagnose({ ...observed('bot-stopped'), bot_log: conflict })).toMatchObject({
    cause: 'poll_conflict',
    also: [],
  });
});

test('an old webhook error, or one with no backlog, is no fault', () => {
  const seen = observed('webhook-refused');
  expect(diagnose({ ...seen, webhook: { ...seen.webhook, last_error_age_sec: 86_400 } }).status).toBe('ok');
  expect(diagnose({ ...seen, webhook: { ...seen.webhook, pending: 0 } }).status).toBe('ok');
});

test.for([
  ['42', 'Bad Request: chat not found', /\/start/],
  ['-42', 'Forbidden: bot was kicked from the group chat', /group again/],
  ['-1001234567890', 'Forbidden: bot is not a member of the channel chat', /administrator who may post/],
])('the fix for chat %s and "%s"', ([chatId, description, fix]) => {
  const seen = observed('blocked-by-user');
  seen.api.chat_id = chatId;
  seen.delivery.request.description = description;
  expect(diagnose(seen).fix[0]).toMatch(fix);
});

test('a name from outside stays one word in a command', () => {
  const seen = observed('black-hole');
  seen.mtu.interface = 'eth0; reboot';
  expect(diagnose(seen).fix[0]).toContain("dev 'eth0; reboot' mtu");
});

test.for([
  [
    'forged-address',
    `sudo networksetup -setdnsservers "$(networksetup -listnetworkserviceorder | grep -B1 'Device: en0)'`,
  ],
  ['resolver-stopped', 'scutil --dns'],
  ['clock-a-year-ahead', 'sudo systemsetup -setusingnetworktime on'],
  ['stale-hosts-entry', 'sudo tee /etc/hosts'],
  ['own-firewall-drops', 'sudo pfctl -s rules'],
  ['own-blackhole-route', 'sudo pfctl -s rules'],
  ['first-resolver-silent', 'networksetup -setdnsservers'],
  ['search-domain-with-wildcard', ''],
])('the commands for %s are those of a Mac', ([name, command]) => {
  const commands = commandsOnMac(name, 'en0').join('\n');
  expect(commands).toContain(command);
  expect(commands).not.toMatch(/resolv\.conf|resolvectl|timedatectl|nft |iptables|\bip -|sed -i/);
});

test("on a Mac, the resolver is set for the interface's own service, and not at all for a VPN's", () => {
  const [command] = commandsOnMac('forged-address', 'en5');
  const services = `(1) Wi-Fi\n(Hardware Port: Wi-Fi, Device: en0)\n\n(2) USB 10/100 LAN\n(Hardware Port: USB 10/100 LAN, Device: en5)\n`;
  const tools = `sudo() { "$@"; }
    networksetup() { if [ "$1" = -listnetworkserviceorder ]; then printf '${services}'; else printf '%s|' "$@"; fi; }`;
  expect(execFileSync('sh', ['-c', `${tools}\n${command}`], { encoding: 'utf8' })).toBe(
    '-setdnsservers|USB 10/100 LAN|203.0.113.53|',
  );
  expect(commandsOnMac('forged-address', 'utun4').join()).not.toContain('networksetup');
});

test('a refusal of the chat that a worker remembers does not explain a path that has failed since', () => {
  const seen = {
    ...observed('tls-spoiled-under-every-name'),
    controls: [],
    delivery: observed('blocked-by-user').delivery,
  };
  seen.dns.doh = [];
  const { verdict, ruledOut } = assess(seen);
  expect(verdict).toMatchObject({ status: 'down', cause: 'unknown', also: [] });
  expect(ruledOut).not.toContain('chat_unreachable');
});

test('while the token is held back, no fault that takes a token to see is ruled out', () => {
  const seen = observed('logged-out');
  Object.assign(seen, { main: seen.addresses[0].attempts, calls: [] });
  const { verdict, ruledOut } = assess(seen);
  expect(verdict.cause).toBe('logged_out');
  const needsToken = ['bad_token', 'telegram_outage', 'telegram_slow', 'rate_limited', 'chat_unreachable'];
  expect(needsToken.filter((id) => ruledOut.includes(id))).toEqual([]);
  expect(assess(observed('relay-works')).ruledOut).toEqual(
    expect.arrayContaining([...needsToken, 'logged_out', 'media_failure']),
  );
});

test('something that is not observations gets a clear error', () => {
  expect(() => diagnose({})).toThrow(/observations/);
});

test("a lookup that stood in a throttled link's queue is not slow DNS as well", () => {
  const seen = observed('throttled-both-ways');
  seen.dns.lookup.duration_ms = 2900;
  seen.dns.system[0].status = 'silent';
  expect(diagnose(seen)).toMatchObject({ cause: 'throttled', also: [] });
});

test("one dead address is down when it is the one that the bot's request used", () => {
  const seen = observed('one-address-dead');
  seen.main = seen.addresses
    .flatMap(({ attempts }) => attempts)
    .filter(({ failure }) => failure)
    .slice(0, 1);
  expect(diagnose(seen)).toMatchObject({ cause: 'address_unreachable', status: 'down' });
});

test('a path that fails for no known reason is the verdict, even beside a dead bot', () => {
  const seen = observed('address-dropped');
  const { bot_process, settings } = observed('openclaw-killed');
  Object.assign(seen, { bot_process, controls: [], dns: { ...seen.dns, doh: [] } });
  seen.settings.bot_mode = settings.bot_mode;
  expect(diagnose(seen)).toMatchObject({ cause: 'unknown', status: 'down', also: ['bot_not_running'] });
});
