import { defineCause, type Finding } from '../cause.js';
import { answered, type Facts, wasCutShort } from '../facts.js';
import type { RequestFact } from '../observations.js';
import { run } from '../steps.js';
import {
  describeAddress,
  describeCall,
  describeControls,
  describeRequest,
  describeRouteEnd,
} from '../wording.js';

/** A 429 has rules of its own, and is no fault at all when a server restarts. */
const isRefused = ({ method, status }: RequestFact) =>
  method !== null && (status ?? 0) >= 400 && status !== 429;

/** These say nothing of why a request fails. */
const BESIDE_THE_POINT = [
  'dns_slow',
  'idle_timeout',
  'media_failure',
  'bot_not_running',
  'bot_not_answering',
  'dependency_unreachable',
  'updates_filtered',
  'webhook_missing',
];
/** These explain a refusal, but not a request that got no answer. */
const REFUSALS = [
  'rate_limited',
  'logged_out',
  'bad_token',
  'chat_unreachable',
  'poll_conflict',
  'bot_not_polling',
  'webhook_failing',
];

/** A failure that none of the findings accounts for. */
export function unexplained(facts: Facts, found: string[]): Finding | null {
  const { main, seen } = facts;
  const explanations = found.filter(
    (cause) => !BESIDE_THE_POINT.includes(cause) && (!REFUSALS.includes(cause) || answered(main)),
  );
  const failed = [...new Set([main, ...facts.tokenCalls])].filter((request) =>
    request === main
      ? !answered(request) || isRefused(request)
      : !wasCutShort(request) && (!answered(request) || (isRefused(request) && request.status !== 404)),
  );
  const [first] = failed;
  if (!first || explanations.length > 0) return null;
  return {
    status: first === main ? 'down' : 'degraded',
    summary: `A request to ${seen.api.host} failed (${describeRequest(first)}), and the evidence does not show whose fault it is.`,
    evidence: [
      ...failed.map(describeCall),
      ...(facts.isUnreachable
        ? [...facts.own.map(describeAddress), ...describeControls(facts), ...describeRouteEnd(seen.route)]
        : []),
      ...(seen.other_name ? [`Under another server name: ${describeRequest(seen.other_name)}`] : []),
    ],
    fix: [
      ...(seen.api.is_telegram
        ? []
        : [`Check that a Bot API server is running on ${seen.api.host} port ${seen.api.port}`]),
      ...(seen.controls.length === 0
        ? ['Add a site or two to network.control_urls, so that netdiag can tell whether only Telegram fails']
        : []),
      run('Check again; if it stays unknown, this holds all that was seen', 'netdiag check --json'),
    ],
  };
}

export const unknown = defineCause({
  id: 'unknown',
  rank: 1000,
  title: 'Unknown',
  layer: 'connection',
  severity: 'degraded',
  meaning: 'Something failed, and the evidence fits no known cause.',
  evidence: 'A failure that no other rule explains. The verdict says what was seen.',
  fix: 'Add controls and a token so that more can be measured, and check again.',
  // It depends on what the other rules found, so `diagnose` asks `unexplained` last.
  find: () => null,
});
