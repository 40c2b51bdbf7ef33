import { isIP } from 'node:net';
import { formatHostPort } from '../../base/addresses.js';
import { waitFor, withDeadline } from '../../base/deadline.js';
import { answered } from '../../diagnosis/facts.js';
import type { ControlFact } from '../../diagnosis/observations.js';
import { readResolverSettings } from '../../probes/dns/resolver-settings.js';
import { datagramError, watchSyn } from '../../probes/host/local-block.js';
import { readPlainPage } from '../../probes/http/plain-page.js';
import { addressWorks } from '../addresses.js';
import { BUDGET_MS } from '../budgets.js';
import { requestLimits, type SurveyContext } from '../context.js';
import type { Experiment } from '../experiment.js';
import { ACCOUNT_EXPERIMENTS } from './account.js';

const isVerified = ({ request }: ControlFact) => answered(request) && request.timings_ms.tls !== null;

const usesSystemLookup = ({ seen }: SurveyContext) =>
  !seen.proxy && !seen.settings.own_dns_servers && !isIP(seen.api.host) && seen.api.host !== 'localhost';

const ask = ({ api, signal }: SurveyContext, server: string, name: string) =>
  withDeadline(BUDGET_MS.aside, signal, (deadline) => api.network.names.query(server, name, deadline));

const resolverSettings: Experiment = {
  name: 'resolver settings',
  stage: 'start',
  applies: usesSystemLookup,
  async run({ seen }) {
    seen.resolver = readResolverSettings();
  },
};

const behindStub = {
  name: 'the servers behind a stub resolver',
  applies: ({ seen: { resolver, dns } }: SurveyContext) =>
    Boolean(
      resolver?.stub && dns && (dns.lookup.failure || (dns.lookup.duration_ms ?? 0) > BUDGET_MS.quickLookup),
    ),
  async run(context: SurveyContext) {
    const { seen } = context;
    // Docker's loopback servers are its host's, which cannot be asked from in here.
    const servers = seen.resolver?.stub?.behind.filter((server) => !server.startsWith('127.')) ?? [];
    seen.behind_stub = await Promise.all(servers.map((server) => ask(context, server, seen.api.host)));
  },
};

const searchDomains: Experiment = {
  name: 'the name with a trailing dot',
  stage: 'broken',
  applies: ({ seen }) => Boolean(seen.resolver?.search.length),
  async run(context) {
    const { api, seen, signal } = context;
    const { names } = api.network;
    const [server = ''] = names.servers();
    const underDomain = async (domain: string) => {
      const { records } = await ask(context, server, `${seen.api.host}.${domain}`);
      return { domain, addresses: records.map(({ ip }) => ip) };
    };
    const [absolute, domains] = await Promise.all([
      withDeadline(BUDGET_MS.aside, signal, (deadline) => names.lookup(`${seen.api.host}.`, deadline)),
      Promise.all((seen.resolver?.search ?? []).map(underDomain)),
    ]);
    seen.search = { absolute, domains };
  },
};

const localSend: Experiment = {
  name: "this host's own firewall",
  stage: 'broken',
  applies: ({ seen }, { failures }) =>
    !seen.proxy && failures.every(({ failure }) => failure?.phase === 'connect'),
  async run(context, path) {
    const { seen, signal } = context;
    // With no lookup, these are the addresses from elsewhere.
    const addresses = path.addresses.filter((probed) => !addressWorks(probed)).map(({ address }) => address);
    // IPv6 often fails for reasons of its own.
    const address = addresses.find((ip) => isIP(ip) === 4) ?? addresses[0];
    if (!address) return;
    const { port } = seen.api;
    const turn = await context.ledger.admit(signal).catch(() => null);
    const [error, syn] = await Promise.all([
      datagramError(address, port),
      turn && watchSyn(address, port, signal),
    ]);
    turn?.release();
    const control = error && syn === null && (await context.controls()).find(isVerified)?.request.address;
    const controlError = control ? await datagramError(control, port) : null;
    seen.local_send = { address, datagram_error: error, control_datagram_error: controlError, syn };
  },
};

/** A login page takes over port 80, so a site on another port shows nothing. */
function plainUrls({ api, seen }: SurveyContext): URL[] {
  const controls = api.config.network.control_urls
    .map((url) => new URL(url))
    .filter(({ port }) => port === '');
  const own =
    controls.length > 0 && seen.api.port === 443 ? [new URL(`https://${formatHostPort(seen.api)}`)] : [];
  return [...controls.slice(0, 2), ...own].map(({ host, pathname }) => new URL(`http://${host}${pathname}`));
}

const plainPages: Experiment = {
  name: 'the controls over plain HTTP',
  stage: 'broken',
  applies: ({ seen }) => !seen.proxy,
  async run(context) {
    // Controls that hang must not hold it up.
    if ((await waitFor(context.controls(), BUDGET_MS.aside, context.signal))?.some(isVerified)) return;
    const limits = requestLimits(context, BUDGET_MS.aside);
    const pages = await Promise.all(
      plainUrls(context).map((url) => readPlainPage(context.api.network, url, limits)),
    );
    context.seen.plain_pages = pages.filter((page) => page !== null);
  },
};

export const ACCESS_EXPERIMENTS: Experiment[] = [
  resolverSettings,
  { ...behindStub, stage: 'working' },
  { ...behindStub, stage: 'broken' },
  searchDomains,
  localSend,
  plainPages,
  ...ACCOUNT_EXPERIMENTS,
];
