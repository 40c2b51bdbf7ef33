import { defineCause, type Finding } from '../cause.js';
import { answered, type Facts, wasCutShort } from '../facts.js';
import type { RequestFact } from '../observations.js';
import {
  describeAddress,
  describeCall,
  describeControls,
  describeRequest,
  describeRouteEnd,
} from '../wording.js';

const isRefused = ({ method, status }: RequestFact) => method !== null && (status ?? 0) >= 400;

/** A failure that none of the findings accounts for. */
export function unexplained(facts: Facts, found: string[]): Finding | null {
  const { main, seen } = facts;
  // These say nothing of why a request fails.
  const explanations = found.filter(
    (cause) => !['dns_slow', 'idle_timeout'].includes(cause) && (cause !== 'rate_limited' || answered(main)),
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
      'Run `netdiag check` again; if it stays unknown, `netdiag check --json` holds all that was seen',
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
