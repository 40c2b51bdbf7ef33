import { createServer as createHttpsServer } from 'node:https';
import { createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { refusal, tooManyRequests } from '../../src/demo/answers.js';
import { BotApiStandIn } from '../../src/demo/bot-api.js';
import { createAuthority, issueCertificate } from '../../src/demo/certificates.js';
import { diagnose } from '../../src/diagnosis/diagnose.js';
import { netdiag } from '../support/command.js';
import { httpProxy, listen, socksProxy } from '../support/servers.js';
import { openStage, STAGE_CHAT, STAGE_HOST, STAGE_TOKEN } from '../support/stage.js';

test('a healthy check sends one message, moves bulk both ways, and never polls', async () => {
  const stage = await openStage();
  const { code, verdict, stdout, stderr } = await stage.check({
    delivery_verification: { mode: 'callback_ack' },
  });
  expect(code).toBe(0);
  expect(Object.keys(verdict)).toEqual([
    'status',
    'cause',
    'summary',
    'evidence',
    'fix',
    'steps',
    'also',
    'notes',
    'not_measured',
    'observations',
  ]);
  expect(diagnose(verdict.observations)).toEqual(verdict);
  expect(verdict.observations.transfers.download.bytes).toBeGreaterThan(50_000);
  expect(Math.max(...stage.calls.map(({ params }) => params.padding?.length ?? 0))).toBeGreaterThan(50_000);
  expect(stage.callsTo('sendMessage')).toHaveLength(1);
  expect(stage.callsTo('getUpdates')).toEqual([]);
  expect(stage.bot.messages.size).toBe(0);
  expect(stdout + stderr).not.toContain(STAGE_TOKEN);
});

test('the screen has the layers, the verdict, the evidence and the fix, and obeys no text from the network', async () => {
  const stage = await openStage();
  stage.fault = () => refusal(401, 'Unauthorized\x1b[2J\nOK');
  const { code, stdout } = await netdiag(['check', '--config', stage.configure()], { cwd: stage.folder });
  expect(code).toBe(1);
  expect(stdout).toMatch(/✓ DNS.*✗ Your bot.*DOWN: Token rejected.*Evidence.*Fix.*@BotFather/s);
  expect(stdout).not.toContain('\x1b');
  expect(stdout.split('\n').length).toBeLessThanOrEqual(24);
});

test.for([
  [
    'an untrusted issuer',
    'tls_intercepted',
    async () => issueCertificate(await createAuthority('Stranger'), [STAGE_HOST]),
  ],
  ['another name', 'tls_intercepted', ({ authority }) => issueCertificate(authority, ['other.test'])],
  [
    'old dates',
    'certificate_invalid',
    ({ authority }) => issueCertificate(authority, [STAGE_HOST], { fromDays: -9, toDays: -1 }),
  ],
  [
    'old dates from an untrusted issuer',
    'tls_intercepted',
    async () =>
      issueCertificate(await createAuthority('Stranger'), [STAGE_HOST], { fromDays: -9, toDays: -1 }),
  ],
])('no byte goes to a certificate with %s', async ([, cause, issue]) => {
  const stage = await openStage();
  stage.api.useCertificate(await issue(stage));
  const { verdict } = await stage.check({}, { env: { NODE_TLS_REJECT_UNAUTHORIZED: '0' } });
  expect(verdict.cause).toBe(cause);
  expect(stage.calls).toEqual([]);
});

test('NODE_EXTRA_CA_CERTS is trusted, and the system looks names up', async () => {
  const stage = await openStage();
  const network = {
    ca_file: '',
    telegram_api_host: 'localhost',
    dns_servers: [],
    public_dns_resolvers: [],
    ipv4_only: true,
  };
  const { verdict } = await stage.check(
    { network },
    { env: { NODE_EXTRA_CA_CERTS: stage.config.network.ca_file } },
  );
  expect(verdict.status).toBe('ok');
  expect(verdict.notes.filter((note) => !note.startsWith('ping is not installed'))).toEqual([]);
});

test('a self-hosted server over plain HTTP keeps its path prefix', async () => {
  const stage = await openStage();
  const server = await new BotApiStandIn().listen();
  onTestFinished(() => server.close());
  server.addBot(STAGE_TOKEN, [STAGE_CHAT]);
  const paths = [];
  server.server.prependListener('request', (request) => {
    paths.push(request.url);
    request.url = request.url.replace('/telegram', '');
  });
  expect(
    (await stage.check({ network: { api_base_url: `http://127.0.0.1:${server.port}/telegram/` } })).verdict
      .status,
  ).toBe('ok');
  expect(paths.filter((path) => !path.startsWith('/telegram/'))).toEqual([]);
});

test.for(['http', 'https', 'socks5', 'socks5h'])(
  'a %s proxy works with a login, and resolves the name itself',
  async (scheme) => {
    const stage = await openStage();
    const login = 'me:p@ss/word#1';
    const proxy = await (scheme.startsWith('socks')
      ? socksProxy(login)
      : httpProxy(login, scheme === 'https' ? stage.certificate : undefined));
    stage.dns.behaviour = 'servfail';
    const through = (password) =>
      stage.check({
        network: { proxy_url: `${scheme}://me:${encodeURIComponent(password)}@127.0.0.1:${proxy.port}` },
      });

    const good = await through('p@ss/word#1');
    expect(good.verdict.status).toBe('ok');
    expect(good.verdict.not_measured.join()).toMatch(/proxy is in the way/);
    expect(proxy.targets).toContain(`${STAGE_HOST}:${stage.api.port}`);
    const bad = await through('wrong-password');
    expect(bad.verdict).toMatchObject({
      cause: 'proxy_failure',
      summary: expect.stringContaining('refuses the login'),
    });
    expect(good.stdout + bad.stdout).not.toMatch(/word#1|word%231|wrong-password/);
  },
);

test('a check stops using the token at a 429', async () => {
  const stage = await openStage();
  stage.fault = ({ method }) => (method === 'getMyCommands' ? tooManyRequests(60) : undefined);
  expect((await stage.check()).verdict).toMatchObject({ cause: 'rate_limited', also: [] });
  expect(stage.calls.filter(({ token }) => token).at(-1).method).toBe('getMyCommands');
});

test('with too little evidence the cause is unknown', async () => {
  const stage = await openStage();
  await stage.api.close();
  expect((await stage.check({ network: { control_urls: [] } })).verdict).toMatchObject({
    status: 'down',
    cause: 'unknown',
  });
  await listen(
    createServer((socket) => socket.destroy()),
    stage.api.port,
  );
  expect((await stage.check()).verdict.cause, 'every name is cut, so it is the address').toBe('ip_blocked');
});

test('DoH settles a forged answer', async () => {
  const stage = await openStage();
  const doh = createHttpsServer(stage.certificate, async (request, response) =>
    response.end(stage.publicDns.answer(Buffer.concat(await request.toArray()))),
  );
  stage.dns.zone.delete(STAGE_HOST);
  const network = {
    public_dns_resolvers: [stage.dns.address],
    doh_resolvers: [`https://127.0.0.1:${await listen(doh)}/dns-query`],
  };
  const { verdict } = await stage.check({ network });
  expect(verdict.cause).toBe('dns_tampering');
  expect(verdict.evidence.join()).toMatch(/hijacked/);
});

test('a silent first server in dns_servers is slow DNS, and is named', async () => {
  const stage = await openStage();
  stage.dns.behaviour = 'silent';
  const { verdict } = await stage.check({
    network: { dns_servers: [stage.dns.address, stage.publicDns.address] },
  });
  expect(verdict).toMatchObject({ cause: 'dns_slow', summary: expect.stringContaining(stage.dns.address) });
});

test.for([
  [
    'a download that stops half-way',
    'transfer_stall',
    ({ method, response }) =>
      method === 'getForumTopicIconStickers' && response.writeHead(200).write('x'.repeat(16_000)) !== null,
  ],
  [
    'a large upload that is never answered',
    'transfer_stall',
    ({ params }) => params.padding?.length > 20_000,
  ],
  ['a core that never answers', 'telegram_slow', ({ method }) => method === 'getMyCommands'],
])('%s is %s', async ([, cause, hangs]) => {
  const stage = await openStage();
  stage.fault = (call) => (hangs(call) ? 'taken' : undefined);
  expect((await stage.check()).verdict).toMatchObject({ cause, also: [] });
});

test('an outage that ends while the controls are asked is not taken for a block', async () => {
  const stage = await openStage();
  await stage.api.close();
  stage.control.intercept = async () => {
    await sleep(1500);
    await stage.api.listen();
  };
  const { verdict } = await stage.check();
  expect(verdict.status).toBe('ok');
  expect(verdict.notes).toContainEqual(expect.stringContaining('failed at first'));
});
