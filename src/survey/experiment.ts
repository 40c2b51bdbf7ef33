import type { AddressFact, RequestFact } from '../diagnosis/observations.js';
import type { Lookup } from '../probes/dns/lookup.js';
import type { Route } from '../probes/http/connection.js';
import type { Reply } from '../telegram/reply.js';
import type { SurveyContext } from './context.js';

export type ProbedAddress = Omit<AddressFact, 'sources'>;

/** What is known once the API has answered. */
export interface WorkingPath {
  /** The request that was answered: the bot's own, or one to a single address. */
  request: RequestFact;
  /** The bot's own request, if it has been answered by now. */
  main: Reply | null;
  /** Takes a channel the way that worked. */
  route: Partial<Route>;
  /** Null through a proxy. */
  address: string | null;
  /** To the first peer, which may be the proxy. */
  roundTripMs: number;
}

/** What is known once the API has failed at every address of the lookup. */
export interface BrokenPath {
  /** Null through a proxy. */
  lookup: Lookup | null;
  /** The lookup's addresses; if it gave none, those from elsewhere, which may work. Empty through a proxy. */
  addresses: ProbedAddress[];
  /** Their attempts that failed; through a proxy, the bot's own request. */
  failures: RequestFact[];
}

interface Staged<Stage, Path> {
  name: string;
  stage: Stage;
  /** Experiments of its stage that must end first, by name; `all` is every other one that decides. */
  after?: string[] | 'all';
  /** It starts after this long, even if those have not ended. */
  waitsAtMostMs?: number;
  /** True while it can only add a note. It is then cut short once the others have ended. */
  isOnlyNote?(context: SurveyContext): boolean;
  /** False where it cannot change the verdict. Asked when its turn has come. */
  applies?(context: SurveyContext, path: Path): boolean;
  run(context: SurveyContext, path: Path): Promise<void>;
}

/**
 * One entry of the survey's plan. It writes what it saw into `context.seen`, and ends with `context.signal`.
 * `start` runs beside everything else. Then either `working` runs, or `broken`.
 */
export type Experiment =
  Staged<'start', null> | Staged<'working', WorkingPath> | Staged<'broken', BrokenPath>;

export interface StagePaths {
  start: null;
  working: WorkingPath;
  broken: BrokenPath;
}

export type ExperimentOf<Stage extends keyof StagePaths> = Staged<Stage, StagePaths[Stage]>;
