import { isIP } from 'node:net';
import { gate, waitFor } from '../base/deadline.js';
import { controlReached } from '../diagnosis/facts.js';
import type { AddressFact, RequestFact } from '../diagnosis/observations.js';
import { type DnsAnswers, startDnsSnapshot } from '../probes/dns/snapshot.js';
import { pinnedTo } from '../probes/http/connection.js';
import { traceRoute } from '../probes/icmp/traceroute.js';
import { AddressBook, addressWorks } from './addresses.js';
import type { SurveyContext } from './context.js';
import { typicalLookup } from './lookups.js';
import { lookOnceMore, requestAsTheBot, requestControls, tryOtherName } from './requests.js';
import { examineWorkingPath, findMtu } from './working-path.js';

/** The C library gives a dead server 5 s, twice. The bot waits no longer than this either. */
const LOOKUP_TIMEOUT_MS = 10_500;
/** A lookup that takes longer is in trouble, and the comparisons start without it. */
const LOOKUP_PATIENCE_MS = 1000;
/** Once an address has answered, how long the bot's own request may lag before the tests go on without it. */
const MAIN_GRACE_MS = 1500;
/** With no answer by now the path is in trouble, and the comparisons start. */
const ANSWER_PATIENCE_MS = 2500;
const TRACEROUTE_MS = 4000;

type Probed = Omit<AddressFact, 'sources'>;

/** The first request that got an answer; null once all have failed. */
function firstAnswer(probes: Promise<Probed>[]): Promise<RequestFact | null> {
  const answer = async (probe: Promise<Probed>) =>
    (await probe).attempts.find(({ failure }) => !failure) ?? Promise.reject();
  return Promise.any(probes.map(answer)).catch(() => null);
}

async function probeOtherAddresses(
  context: SurveyContext,
  book: AddressBook,
  answers: Promise<DnsAnswers>,
): Promise<void> {
  const { fallback_addresses: fallbacks, ipv4_only: ipv4Only } = context.api.config.network;
  book.probe(
    fallbacks.filter((address) => !ipv4Only || isIP(address) === 4),
    'fallback',
  );
  const { system, public: others, doh } = await answers;
  for (const { resolver, records } of [...system, ...others, ...doh]) {
    book.probe(
      records.map(({ ip }) => ip),
      resolver,
    );
  }
}

/** For addresses that all failed: the experiments that say where. */
async function examineBrokenPath(context: SurveyContext, failed: Probed[]): Promise<void> {
  const { seen, signal } = context;
  const attempts = failed.flatMap((probe) => probe.attempts);
  const connected = attempts.find(({ timings_ms }) => timings_ms.connect !== null);
  if (connected?.address) {
    const { address, failure, timings_ms: timings } = connected;
    const diedInHandshake = failure?.phase === 'tls' && !failure.code.startsWith('certificate');
    await Promise.all([
      diedInHandshake && tryOtherName(context, { resolve: pinnedTo(address) }),
      failure?.code === 'timeout' && findMtu(context, address, timings.connect ?? 0, null),
    ]);
    return;
  }
  const target = failed
    .toSorted((a, b) => isIP(a.address) - isIP(b.address))
    .find(({ has_route }) => has_route);
  if (!target) return;
  const trace = await traceRoute(target.address, 1, { timeoutMs: TRACEROUTE_MS, signal });
  if (trace.not_measured) seen.skipped.push(`Route: ${trace.not_measured}`);
  else seen.route = trace.hops;
}

/** The survey without a proxy. It returns the work that only adds notes, which the caller may cut short. */
export async function surveyDirectPath(context: SurveyContext): Promise<{ leftover: Promise<unknown> }> {
  const { api, seen, signal } = context;
  const { config, network } = api;
  context.progress('Looking up the name');
  // The controls and DoH wait until they are needed or all else is done: their handshakes would fill a slow link.
  const comparing = gate();
  const controls = comparing.opened.then(() => Promise.all(requestControls(context, null)));
  const snapshot = startDnsSnapshot(config, network, {
    dohFrom: comparing.opened,
    lookupTimeoutMs: LOOKUP_TIMEOUT_MS,
    signal,
  });
  const book = new AddressBook(api, signal);
  const promptLookup = await waitFor(snapshot.lookup, LOOKUP_PATIENCE_MS, signal);
  const earlyComparison = promptLookup?.addresses.length
    ? null
    : probeOtherAddresses(context, book, snapshot.answers);
  if (earlyComparison) comparing.open();
  const lookup = await snapshot.lookup;
  const typical = typicalLookup(context, snapshot);

  context.progress('Trying each address');
  const route = { resolve: () => snapshot.lookup };
  const main = requestAsTheBot(context, route);
  const own = book.probe(lookup.addresses, 'lookup');
  const mainAnswer = main.then(({ exchange }) => (exchange.failure ? null : (seen.main.at(-1) ?? null)));
  const addressAnswer = firstAnswer(own);
  const answering = Promise.race([mainAnswer.then((fact) => fact ?? addressAnswer), addressAnswer]);
  if (!(await waitFor(answering, ANSWER_PATIENCE_MS, signal))) comparing.open();
  const answer = await answering;

  let mtu: Promise<unknown> = Promise.resolve();
  if (answer) {
    // A slow Telegram is asked twice, so the first of the two may already be in.
    const reply = await waitFor(main, MAIN_GRACE_MS + (answer.round_trip_ms ?? 0), signal);
    const worked = seen.main.findLast(({ failure }) => !failure);
    ({ leftover: mtu } = await examineWorkingPath(
      context,
      worked ?? answer,
      reply && !reply.exchange.failure ? reply : null,
    ));
  } else {
    context.progress('Comparing other resolvers, addresses and sites');
    const failed = await Promise.all(own);
    const comparison = earlyComparison ?? probeOtherAddresses(context, book, snapshot.answers);
    const targets = failed.length > 0 ? failed : await comparison.then(() => book.all());
    await Promise.all([comparison, !targets.some(addressWorks) && examineBrokenPath(context, targets)]);
    await book.all();
  }
  comparing.open();
  await Promise.all([main, typical, ...own]);
  if (!answer && own.length > 0 && (await controls).some(controlReached)) await lookOnceMore(context, route);

  const leftover = Promise.all([snapshot.answers, controls, earlyComparison, mtu]).then(
    async ([answers, controlFacts]) => {
      seen.dns = { lookup: await typical, pinned: network.names.pinnedAddresses(seen.api.host), ...answers };
      seen.controls = controlFacts;
      seen.addresses = await book.all();
    },
  );
  return { leftover };
}
