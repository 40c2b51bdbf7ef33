import { CAUSE_IDS, CAUSES, type CauseId, GROUPS } from './catalogue.js';
import type { Finding, Note } from './cause.js';
import { unexplained } from './causes/unknown.js';
import { answered, Facts } from './facts.js';
import type { Observations } from './observations.js';
import { stepText, toStep } from './steps.js';
import type { Verdict } from './verdict.js';
import { describeCall } from './wording.js';

type Named = Finding & { cause: CauseId; status: 'degraded' | 'down' };

function named(cause: CauseId, finding: Finding | null): Named[] {
  return finding ? [{ ...finding, cause, status: finding.status ?? CAUSES[cause].severity }] : [];
}

const byPrecedence = (a: Named, b: Named) =>
  Number(b.status === 'down') - Number(a.status === 'down') || CAUSES[a.cause].rank - CAUSES[b.cause].rank;

const present = (notes: Note[]) => notes.filter((note): note is string => Boolean(note));

function toVerdict(facts: Facts, finding: Named | undefined, others: Named[]): Verdict {
  const { host, has_token: hasToken } = facts.seen.api;
  const steps = finding?.fix.map(toStep) ?? [];
  return {
    status: finding?.status ?? 'ok',
    cause: finding?.cause ?? null,
    summary: finding?.summary ?? `The path to ${host} works${hasToken ? ', and the token is accepted' : ''}.`,
    evidence: finding?.evidence ?? [describeCall(facts.main)],
    fix: steps.map(stepText),
    steps,
    also: others.map(({ cause }) => cause),
    // While the path is down, notes would only distract.
    notes: facts.isUnreachable ? [] : present(GROUPS.flatMap((group) => group.notes?.(facts) ?? [])),
    not_measured: present([...facts.seen.skipped, ...GROUPS.flatMap((group) => group.gaps?.(facts) ?? [])]),
    observations: facts.seen,
  };
}

export interface Assessment {
  /** The worst fault, or that all is well. */
  verdict: Verdict;
  /** A verdict for each independent fault, worst first. */
  faults: Verdict[];
  /** The causes that these observations would have shown, and do not. */
  ruledOut: CauseId[];
}

/** All that one survey says. Pure: it reads no clock, file or network. */
export function assess(observations: Observations): Assessment {
  if (observations?.version !== 1) {
    throw new TypeError('diagnose needs the `observations` of a verdict, in version 1');
  }
  const facts = new Facts(observations);
  const found = CAUSE_IDS.flatMap((cause) => named(cause, CAUSES[cause].find(facts)));
  const hidden = new Set(found.flatMap(({ cause }) => CAUSES[cause].hides ?? []));
  const roots = found.filter(({ cause }) => !hidden.has(cause));
  const rest = named(
    'unknown',
    unexplained(
      facts,
      roots.map(({ cause }) => cause),
    ),
  );
  const findings = [...roots, ...rest].sort(byPrecedence);
  const faults = findings.map((finding) =>
    toVerdict(
      facts,
      finding,
      findings.filter((other) => other !== finding),
    ),
  );
  const isAbsent = (id: CauseId) => ![...found, ...rest].some(({ cause }) => cause === id);
  return {
    verdict: faults[0] ?? toVerdict(facts, undefined, []),
    faults,
    ruledOut: CAUSE_IDS.filter(
      (id) => isAbsent(id) && (CAUSES[id].isMeasured?.(facts) ?? answered(facts.main)),
    ),
  };
}

/** Turns a survey's observations into a verdict. Pure: it reads no clock, file or network. */
export function diagnose(observations: Observations): Verdict {
  return assess(observations).verdict;
}
