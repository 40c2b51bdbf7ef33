import { mkdirSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { refusal } from '../../src/demo/answers.js';
import { CAUSES } from '../../src/diagnosis/catalogue.js';
import { eventually } from '../support/command.js';
import { STAGE_TOKEN } from '../support/stage.js';
import * as fault from './faults.js';
import { recordGolden } from './golden.js';
import { API_NAME, STAGED_TTL, withLab } from './lab.js';
import { labObstacle, sh } from './shell.js';
import { API, API_SPARE, API_V6, CONTROL, GATEWAY, HOST, PROVIDER, PROVIDER_DNS } from './topology.js';

const QUICK = {
  intervals_sec: { ping: 1, traceroute: 2, dns_reresolve: 2, mtu_test: 5 },
  timeouts_ms: { connect: 1500, request: 3000 },
  retry: { max_retries: 0 },
  diagnostics: { idle_probe_sec: 0 },
  incidents: { close_after_sec: 1 },
};

async function stop({ child, ended }) {
  child.kill('SIGTERM');
  return JSON.parse((await ended).stdout);
}

const TOP_PRIORITY = {
  generic: /"status":"down"/,
  slack: /\bdown\b/i,
  discord: /\bdown\b/i,
  ntfy: /"priority":"urgent"/,
  pagerduty: /"severity":"critical"/,
  openclaw: /\bdown\b/i,
};

const WEBHOOKS = Object.keys(TOP_PRIORITY).map((format) => ({
  format,
  url: `http://${CONTROL}/${format}`,
  ...(format === 'pagerduty'
    ? { routing_key: 'R0123456789abcdef0123456789abcde' }
    : { headers: { Authorization: 'Bearer hook-token-1' } }),
}));

async function receiveAlerts(lab) {
  const received = [];
  const receiver = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray());
    received.push({ path: request.url, text: JSON.stringify(request.headers) + body });
    response.end('ok');
  });
  await lab.serve(receiver, CONTROL, 80);
  return received;
}

describe.skipIf(labObstacle).concurrent('the worker in the lab', { timeout: 150_000 }, () => {
  test('reports the staged TTL, hops, MTU and outage', ({ expect }) =>
    withLab({}, async (lab) => {
      Object.assign(lab.config, QUICK);
      await lab.setZone(GATEWAY, [API]);
      await fault.narrowLink(lab, 1397);
      const worker = lab.run();

      const { dns_resolution: dns } = await lab.record('dns_resolved');
      expect(dns.system_records).toEqual([
        { resolver: 'system', ip: API, ttl: STAGED_TTL, record_type: 'A' },
      ]);
      expect((await lab.record('traceroute_result')).details.hops.map(({ ip }) => ip)).toEqual([
        GATEWAY,
        PROVIDER,
        API,
      ]);
      expect((await lab.record('mtu_discovery')).details.detected_mtu).toBe(1397);
      expect((await lab.record('packet_loss_probe')).packet_loss_indicator).toMatchObject({
        percent: 0,
        probe_count: 4,
      });
      expect((await lab.record('host_snapshot')).details).toMatchObject({
        interface: 'eth0',
        gateway: GATEWAY,
        counters: { rx_errors: 0 },
      });
      expect((await lab.record('telegram_request')).source_ip).toBe(HOST);

      await fault.cutUplink(lab);
      expect((await lab.record('incident_opened')).details.cause).toBe('upstream_down');
      await lab.record('host_snapshot', ({ details }) => details.reason === 'drop');
      await lab.unfilter('provider');
      await lab.record('incident_closed');

      const summary = await stop(worker);
      expect(summary).toMatchObject({
        connection_drops: 1,
        incidents: 1,
        mtu_changes_detected: 0,
        route_changes_detected: 0,
        dns_changes_detected: 0,
      });
      expect(summary.total_downtime_ms).toBe(lab.records('recovery_detected')[0].details.downtime_ms);
      expect(Object.keys(summary.time_lost_by_cause_ms)).toEqual(['upstream_down']);
    }));

  test('sees a change of route, MTU, address and interface', ({ expect }) =>
    withLab({}, async (lab) => {
      Object.assign(lab.config, QUICK);
      const worker = lab.run();
      await lab.record('traceroute_result');
      await lab.record('mtu_discovery');

      await lab.in(
        'provider',
        `ip address delete ${PROVIDER}/24 dev edge; ip address add 198.51.100.7/24 dev edge; ip route replace 192.0.2.0/24 via 198.51.100.1`,
      );
      await lab.in('gateway', 'ip route replace default via 198.51.100.7 mtu lock 1300');
      expect((await lab.record('route_changed')).details.changed_hops).toEqual([2]);
      expect((await lab.record('mtu_discovery', ({ details }) => details.changed)).details).toMatchObject({
        previous_mtu: 1500,
        detected_mtu: 1300,
      });

      await lab.setZone(PROVIDER_DNS, [API_SPARE]);
      expect(
        (await lab.record('dns_resolved', ({ details }) => details.dns_changed)).details.previous_addresses,
      ).toEqual([API]);
      await lab.in('host', 'ip address add 192.0.2.3/24 dev eth0');
      await lab.record('host_snapshot', ({ details }) => details.reason === 'change');
      expect(await stop(worker)).toMatchObject({ route_changes_detected: 1, dns_changes_detected: 1 });
    }));

  test('measures over IPv6', ({ expect }) =>
    withLab({ addresses: [API_V6] }, async (lab) => {
      Object.assign(lab.config, QUICK);
      await lab.in('gateway', 'ip link set wan mtu 1333');
      await lab.in('provider', 'ip link set edge mtu 1333');
      lab.run();
      expect((await lab.record('mtu_discovery')).details.detected_mtu).toBe(1333);
      expect((await lab.record('traceroute_result')).details.hops.at(-1)).toMatchObject({
        hop: 3,
        ip: API_V6,
      });
      expect((await lab.record('packet_loss_probe')).packet_loss_indicator.percent).toBe(0);
    }));

  test("works with BusyBox's ping and traceroute", ({ expect }) =>
    withLab({}, async (lab) => {
      Object.assign(lab.config, QUICK);
      const tools = join(lab.folder, 'busybox');
      mkdirSync(tools);
      for (const tool of ['ping', 'traceroute'])
        symlinkSync((await sh('command -v busybox')).trim(), join(tools, tool));
      // BusyBox needs raw sockets.
      Object.assign(lab, { user: [], env: { PATH: tools } });
      lab.run();
      expect((await lab.record('packet_loss_probe')).packet_loss_indicator).toMatchObject({
        percent: 0,
        probe_count: 4,
      });
      expect((await lab.record('traceroute_result')).details.hop_count).toBe(3);
      expect((await lab.record('mtu_discovery')).details).toMatchObject({
        detected_mtu: null,
        not_measured: expect.stringMatching(/don't-fragment/),
      });
    }));

  test('does not take filtered ICMP for loss or a small MTU', ({ expect }) =>
    withLab({}, async (lab) => {
      Object.assign(lab.config, QUICK);
      await lab.filter('provider', 'ip protocol icmp drop');
      const worker = lab.run();
      expect(await lab.record('packet_loss_probe')).toMatchObject({
        packet_loss_indicator: null,
        details: { not_measured: expect.stringMatching(/filtered/) },
      });
      expect((await lab.record('mtu_discovery')).details.detected_mtu).toBeNull();
      expect(await stop(worker)).toMatchObject({ incidents: 0, failed_pings: 0 });
    }));

  test('names idle_timeout, and its command for the router cures it', ({ expect }) =>
    withLab({}, async (lab) => {
      Object.assign(lab.config, QUICK, { diagnostics: { idle_probe_sec: 4 } });
      await lab.filter('gateway', 'ct state invalid drop');
      await lab.in(
        'gateway',
        'sysctl -qw net.netfilter.nf_conntrack_tcp_timeout_established=2 net.netfilter.nf_conntrack_tcp_loose=0',
      );
      const askTwice = () => lab.look(`curl --rate 15/m https://${API_NAME}/ https://${API_NAME}/`);
      expect(await askTwice()).toMatch(/^(?=.*302 Found)(?=.*timed out)/s);
      lab.run();
      const { details } = await lab.record('incident_opened');
      recordGolden('idle-connection-forgotten', details);
      expect(details).toMatchObject({ cause: 'idle_timeout', status: 'degraded' });

      const commands = details.steps.flatMap(({ command }) => command ?? []);
      // It runs as root, so it may set nothing but a value of the router's own namespace.
      expect(commands).toEqual([expect.stringMatching(/^sudo sysctl -w net\.netfilter\.\w+=\d+$/)]);
      await lab.in('gateway', commands[0].replace('sudo ', ''));
      expect(await askTwice()).toMatch(/^(?!.*timed out).*<title>302 Found.*<title>302 Found/s);
    }));

  test.for([
    { cause: 'ipv6_broken', addresses: [API, API_V6], stage: fault.breakIpv6 },
    { cause: 'transfer_stall', stage: (lab) => fault.freezeAfter(lab, 'reply', 16_000) },
  ])('finds $cause while getMe works, and sees it end', (scenario, { expect }) =>
    withLab(scenario, async (lab) => {
      Object.assign(lab.config, QUICK);
      await scenario.stage(lab);
      const worker = lab.run();
      expect((await lab.record('incident_opened')).details.cause).toBe(scenario.cause);
      await lab.unfilter('provider');
      await lab.record('incident_closed');
      expect(await stop(worker)).toMatchObject({ incidents: 1, connection_drops: 0 });
    }),
  );

  test("ends cleanly while the system's lookup hangs", ({ expect }) =>
    withLab({}, async (lab) => {
      Object.assign(lab.config, QUICK, { intervals_sec: { ping: 4 }, timeouts_ms: { request: 60_000 } });
      lab.writeHostFile('resolv.conf', `nameserver ${GATEWAY}\noptions timeout:30 attempts:5\n`);
      const worker = lab.run();
      // The resolver must die between lookups: one that it has just given a sign of life to cannot be ended.
      await Promise.all(['transfer_probe', 'address_probe'].map((event) => lab.record(event)));
      const cycles = lab.records('active_cycle_result').length;
      await eventually(() => lab.records('active_cycle_result').length > cycles);
      await lab.filter('gateway', 'iif lan udp dport 53 counter drop', 'type filter hook input priority 0');
      await eventually(
        async () => Number(/packets (\d+)/.exec(await lab.in('gateway', 'nft list ruleset'))[1]) >= 10,
      );
      worker.child.kill('SIGTERM');
      const { code, stdout } = await worker.ended;
      expect(code).toBe(0);
      expect(JSON.parse(stdout).total_pings).toBeGreaterThan(0);
    }));

  test('with broken IPv6 and a blocked chat, an outage reaches every receiver at top priority', ({
    expect,
  }) =>
    withLab({ addresses: [API, API_V6] }, async (lab) => {
      const received = await receiveAlerts(lab);
      Object.assign(lab.config, QUICK, {
        alerts: { webhooks: WEBHOOKS, min_status: 'degraded', rate_limit_per_min: 60 },
      });
      await fault.breakIpv6(lab);
      lab.api.intercept = ({ method }) =>
        method === 'sendMessage' ? refusal(403, 'Forbidden: bot was blocked by the user') : undefined;
      lab.run();
      await lab.record('active_cycle_result', ({ details }) => details.open_incidents.length === 2);
      await eventually(() => received.length === 2 * WEBHOOKS.length);
      received.length = 0;

      // Telegram alone, so that the receivers can be reached meanwhile.
      await lab.in('gateway', `ip route add blackhole ${API}/32`);
      const { details: cycle } = await lab.record(
        'active_cycle_result',
        ({ details }) => details.open_incidents.length === 3,
      );
      expect(cycle.open_incidents.map(({ cause }) => cause)).toEqual([
        cycle.cause,
        'chat_unreachable',
        'ipv6_broken',
      ]);
      await eventually(() => received.length === WEBHOOKS.length);
      for (const { path, text } of received) {
        expect(text, path).toMatch(TOP_PRIORITY[path.slice(1)]);
        expect(text, path).toMatch(new RegExp(`${cycle.cause}|${CAUSES[cycle.cause].title}`));
      }

      await lab.in('gateway', `ip route delete blackhole ${API}/32`);
      await eventually(() => received.length === 2 * WEBHOOKS.length);
      await lab.record('incident_closed');
      expect(lab.records('incident_closed').map(({ details }) => details.incident_id)).toEqual([
        cycle.incident_id,
      ]);
      expect(lab.records('incident_opened')).toHaveLength(3);
    }));

  test('set up by init from OpenClaw, alerts every receiver across an outage and a kill', ({ expect }) =>
    withLab({}, async (lab) => {
      const received = await receiveAlerts(lab);
      lab.env.OPENCLAW_CONFIG_PATH = fault.useOpenClaw(lab);
      expect((await lab.netdiag(['init', '--yes', '--config', 'bot.json']).ended).code).toBe(0);

      const written = await sh(`cat ${lab.folder}/bot.json`);
      expect(written).not.toContain(STAGE_TOKEN);
      const network = { ca_file: lab.caFile, control_urls: [`https://${CONTROL}/`] };
      const config = { ...JSON.parse(written), ...QUICK, network, alerts: { webhooks: WEBHOOKS } };
      await sh(`cat > ${lab.folder}/bot.json <<'END'\n${JSON.stringify(config)}\nEND`);
      const start = async () =>
        Number(/pid=(\d+)/.exec((await lab.netdiag(['start', '--config', 'bot.json']).ended).stdout)[1]);

      const firstPid = await start();
      await lab.record('active_cycle_result');
      await fault.cutUplink(lab);
      const { incident_id: id } = (await lab.record('incident_opened')).details;
      process.kill(firstPid, 'SIGKILL');
      await eventually(async () => (await lab.netdiag(['status']).ended).code === 1);
      await start();
      await lab.record('incident_updated', ({ details }) => details.resumed);
      expect(received).toEqual([]);

      await lab.unfilter('provider');
      expect((await lab.record('incident_closed')).details.incident_id).toBe(id);
      await eventually(() => received.length >= 2 * WEBHOOKS.length);
      for (const { format } of WEBHOOKS) {
        const [opening, closing, ...more] = received
          .filter(({ path }) => path === `/${format}`)
          .map(({ text }) => text);
        expect(opening, format).toMatch(/upstream_down|Internet connection down/);
        expect(closing, format).toMatch(/closed|resolve|recovered/i);
        expect(more).toEqual([]);
      }
    }));
});
