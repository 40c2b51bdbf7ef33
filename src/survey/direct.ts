import { isIP } from 'node:net';
import { type gate, stopwatch, waitFor } from '../base/deadline.js';
import { controlReached } from '../diagnosis/facts.js';
import type { RequestFact } from '../diagnosis/observations.js';
import { type DnsSnapshot, startDnsSnapshot } from '../probes/dns/snapshot.js';
import { AddressBook } from './addresses.js';
import { BUDGET_MS } from './budgets.js';
import type { SurveyContext } from './context.js';
import type { ProbedAddress } from './experiment.js';
import { awaitLookup, typicalLookup } from './lookups.js';
import { lookOnceMore, requestAsTheBot } from './requests.js';
import { examineBrokenPath, examineWorkingPath } from './working-path.js';

/** The first request that got an answer; null once all have failed. */
function firstAnswer(probes: Promise<ProbedAddress>[]): Promise<RequestFact | null> {
  const answer = async (probe: Promise<ProbedAddress>) =>
    (await probe).attempts.find(({ failure }) => !failure) ?? Promise.reject();
  return Promise.any(probes.map(answer)).catch(() => null);
}

/** The fallback addresses and every resolver's. A silent resolver does not hold up the others' addresses. */
async function probeOtherAddresses(
  { api, signal }: SurveyContext,
  book: AddressBook,
  snapshot: DnsSnapshot,
): Promise<void> {
  const { fallback_addresses: fallbacks, ipv4_only: ipv4Only } = api.config.network;
  book.probe(
    fallbacks.filter((address) => !ipv4Only || isIP(address) === 4),
    'fallback',
  );
  for (let isComplete = false; !isComplete; ) {
    isComplete = (await waitFor(snapshot.answers, 250, signal)) !== undefined || signal.aborted;
    const { system, public: others, doh } = snapshot.soFar();
    for (const { resolver, records } of [...system, ...others, ...doh]) {
      book.probe(
        records.map(({ ip }) => ip),
        resolver,
      );
    }
  }
}

/**
 * The survey without a proxy. It returns the work that only adds notes, which the caller may cut short.
 * The controls and DoH wait for `comparing`: their handshakes would fill a slow link.
 */
export async function surveyDirectPath(
  context: SurveyContext,
  comparing: ReturnType<typeof gate>,
  onCompared: () => void,
): Promise<{ leftover: Promise<unknown> }> {
  const { api, seen, signal } = context;
  const { config, network } = api;
  context.progress('Looking up the name');
  const controls = comparing.opened.then(context.controls);
  const snapshot = startDnsSnapshot(config, network, {
    dohFrom: comparing.opened,
    lookupTimeoutMs: BUDGET_MS.slowLookup,
    signal,
  });
  const book = new AddressBook(api, signal);
  let comparison: Promise<void> | undefined;
  const compare = () => {
    comparing.open();
    comparison ??= probeOtherAddresses(context, book, snapshot);
    return comparison;
  };
  const looking = awaitLookup(context, snapshot);
  if (!(await waitFor(looking, BUDGET_MS.lookupPatience, signal))?.addresses.length) void compare();
  const lookup = await looking;
  const pinned = network.names.pinnedAddresses(seen.api.host);
  seen.dns = { lookup, pinned, ...snapshot.soFar() };
  const typical = typicalLookup(context, snapshot, lookup);

  context.progress('Trying each address');
  const route = { resolve: async () => lookup };
  const trying = stopwatch();
  const main = requestAsTheBot(context, route);
  const own = book.probe(lookup.addresses, 'lookup');
  const mainAnswer = main.then(({ exchange }) => (exchange.failure ? null : (seen.main.at(-1) ?? null)));
  const addressAnswer = firstAnswer(own);
  const answering = Promise.race([mainAnswer.then((fact) => fact ?? addressAnswer), addressAnswer]);
  if (!(await waitFor(answering, BUDGET_MS.answerPatience, signal))) void compare();
  // OpenClaw's own request may get through at a fallback address, though all of the lookup's have failed.
  const answer = (await answering) ?? (await waitFor(mainAnswer, BUDGET_MS.address - trying(), signal));

  const compared = Promise.all([snapshot.answers, typical, controls, comparison]).then(
    async ([answers, usual]) => {
      seen.dns = { lookup: usual, pinned, ...answers };
      seen.addresses = await book.all();
      onCompared();
    },
  );

  let stage: Promise<{ leftover: Promise<unknown> }>;
  if (answer) {
    // A slow Telegram is asked twice, so the first of the two may already be in.
    const reply = await waitFor(main, BUDGET_MS.mainGrace + (answer.round_trip_ms ?? 0), signal);
    const worked = seen.main.findLast(({ failure }) => !failure);
    stage = examineWorkingPath(context, worked ?? answer, reply && !reply.exchange.failure ? reply : null);
  } else {
    context.progress('Comparing other resolvers, addresses and sites');
    const addresses = own.length > 0 ? await Promise.all(own) : await compare().then(() => book.all());
    const failures = addresses.flatMap(({ attempts }) => attempts).filter(({ failure }) => failure);
    const lastLook = controls.then(async (facts) => {
      if (own.length > 0 && facts.some(controlReached)) await lookOnceMore(context, route, main);
    });
    stage = Promise.all([examineBrokenPath(context, { lookup, addresses, failures }), lastLook]).then(
      ([broken]) => broken,
    );
  }
  const [{ leftover }] = await Promise.all([stage, main, typical, ...own]);
  comparing.open();
  return { leftover: Promise.all([compared, leftover]) };
}
