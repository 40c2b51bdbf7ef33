import { accountOfFault, accountViews, isOwnFault, nameAccount } from './accounts.js';
import { CAUSE_IDS, CAUSES, type CauseId, GROUPS } from './catalogue.js';
import type { Finding, Note } from './cause.js';
import { botSummary } from './causes/bot/summary.js';
import { caveatOfEndedBot, describeRouteTaken, doubtAboutRoute } from './causes/route/own-route.js';
import { unexplained } from './causes/unknown.js';
import { answered, Facts } from './facts.js';
import type { Observations } from './observations.js';
import { rulesView } from './rules-view.js';
import { stepText, toStep } from './steps.js';
import type { Verdict } from './verdict.js';
import { describeCall } from './wording.js';

type Named = Finding & { cause: CauseId; status: 'degraded' | 'down'; account?: string; isAside: boolean };

/** What is wrong with the bot, its token or its chat never says why a request gets no answer. */
const isAside = (facts: Facts, cause: CauseId) =>
  !answered(facts.main) && CAUSES[cause].layer === 'bot' && cause !== 'bot_environment';

function named(facts: Facts, cause: CauseId, finding: Finding | null): Named[] {
  if (!finding) return [];
  const status = finding.status ?? CAUSES[cause].severity;
  const isPathDown = status === 'down' && CAUSES[cause].layer !== 'bot';
  const doubt = isPathDown ? doubtAboutRoute(facts) : null;
  const caveats = doubt ? [doubt] : isPathDown ? caveatOfEndedBot(facts) : [];
  const account = accountOfFault(facts, cause);
  return [
    {
      ...finding,
      cause,
      status: doubt ? 'degraded' : status,
      evidence: [...finding.evidence, ...caveats, ...describeRouteTaken(facts.seen)],
      isAside: isAside(facts, cause),
      ...(account ? { account, summary: nameAccount(account, finding.summary) } : {}),
    },
  ];
}

const byPrecedence = (a: Named, b: Named) =>
  Number(b.status === 'down') - Number(a.status === 'down') ||
  Number(a.isAside) - Number(b.isAside) ||
  CAUSES[a.cause].rank - CAUSES[b.cause].rank;

const present = (notes: Note[]) => notes.filter((note): note is string => Boolean(note));

/** The independent faults of one account, and the causes that it was seen not to have. */
function judge(facts: Facts): { findings: Named[]; ruledOut: CauseId[] } {
  const found = CAUSE_IDS.flatMap((cause) => named(facts, cause, CAUSES[cause].find(facts)));
  const hidden = new Set(found.flatMap(({ cause }) => CAUSES[cause].hides ?? []));
  // A fault on a route that the bot may not take explains nothing about the bot.
  if (doubtAboutRoute(facts)) for (const id of CAUSE_IDS) if (CAUSES[id].layer === 'bot') hidden.delete(id);
  const roots = found.filter(({ cause }) => !hidden.has(cause));
  const explanations = roots.filter(({ isAside }) => !isAside).map(({ cause }) => cause);
  const rest = named(facts, 'unknown', unexplained(facts, explanations));
  const isAbsent = (id: CauseId) => ![...found, ...rest].some(({ cause }) => cause === id);
  return {
    findings: [...roots, ...rest],
    ruledOut: CAUSE_IDS.filter(
      (id) => isAbsent(id) && (CAUSES[id].isMeasured?.(facts) ?? answered(facts.main)),
    ),
  };
}

function healthySummary(facts: Facts): string {
  const isAccepted = facts.tokenCalls.some(({ status }) => status === 200);
  return `The path to ${facts.seen.api.host} works${isAccepted ? ', and the token is accepted' : ''}.${botSummary(facts)}`;
}

function toVerdict(facts: Facts, finding: Named | undefined, others: Named[]): Omit<Verdict, 'observations'> {
  const { seen, main } = facts;
  const steps = finding?.fix.map(toStep) ?? [];
  const ofAccounts = (line: (account: Observations) => string[]) =>
    (seen.other_accounts ?? []).flatMap((account) =>
      line(account).map((text) => nameAccount(account.account?.id ?? '', text)),
    );
  return {
    status: finding?.status ?? 'ok',
    cause: finding?.cause ?? null,
    ...(finding?.account ? { account: finding.account } : {}),
    summary: finding?.summary ?? healthySummary(facts),
    evidence: finding?.evidence ?? [
      describeCall(main),
      ...describeRouteTaken(seen),
      ...ofAccounts((account) => account.main.slice(-1).map(describeCall)),
    ],
    fix: steps.map(stepText),
    steps,
    also: [...new Set(others.map(({ cause }) => cause))].filter((cause) => cause !== finding?.cause),
    notes: [
      // `also` has no room for the account.
      ...others.flatMap(({ account, summary }) => (account ? summary : [])),
      // While the path is down, notes would only distract.
      ...(facts.isUnreachable ? [] : present(GROUPS.flatMap((group) => group.notes?.(facts) ?? []))),
    ],
    not_measured: present([
      ...seen.skipped,
      ...GROUPS.flatMap((group) => group.gaps?.(facts) ?? []),
      ...ofAccounts((account) => account.skipped),
    ]),
  };
}

export interface Assessment {
  /** The worst fault, or that all is well. */
  verdict: Verdict;
  /** A verdict for each independent fault, worst first. */
  faults: Verdict[];
  /** The causes that these observations would have shown, and do not. */
  ruledOut: CauseId[];
  /** The same for each OpenClaw account, where several are enabled. */
  ruledOutByAccount: Record<string, CauseId[]>;
}

/** All that one survey says. Pure: it reads no clock, file or network. */
export function assess(observations: Observations): Assessment {
  if (observations?.version !== 1) {
    throw new TypeError('diagnose needs the `observations` of a verdict, in version 1');
  }
  const facts = new Facts(rulesView(observations));
  const main = judge(facts);
  const shared = main.findings.filter(({ account }) => !account).map(({ cause }) => cause);
  const others = accountViews(facts).map((account) => {
    const { findings, ruledOut } = judge(account);
    const id = account.seen.account?.id ?? '';
    const own = findings.filter(({ cause }) => isOwnFault(facts, account, cause, shared));
    const withName = own.map((finding) =>
      finding.account ? finding : { ...finding, account: id, summary: nameAccount(id, finding.summary) },
    );
    return { id, ruledOut, findings: withName };
  });
  const findings = [main, ...others].flatMap((account) => account.findings).sort(byPrecedence);
  const verdictOf = (finding?: Named): Verdict => ({
    ...toVerdict(
      facts,
      finding,
      findings.filter((other) => other !== finding),
    ),
    observations,
  });
  const faults = findings.map(verdictOf);
  const accounts = [...(facts.seen.account ? [{ ...main, id: facts.seen.account.id }] : []), ...others];
  return {
    verdict: faults[0] ?? verdictOf(),
    faults,
    ruledOut: main.ruledOut,
    ruledOutByAccount: Object.fromEntries(accounts.map(({ id, ruledOut }) => [id, ruledOut])),
  };
}

/** Turns a survey's observations into a verdict. Pure: it reads no clock, file or network. */
export function diagnose(observations: Observations): Verdict {
  return assess(observations).verdict;
}
