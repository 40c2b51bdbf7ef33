import { answered, type Facts, type Finding, wasCutShort } from '../facts.js';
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
export function unexplained(facts: Facts, findings: Finding[]): Finding | null {
  const { main, seen } = facts;
  // These say nothing of why a request fails.
  const explanations = findings.filter(
    ({ cause }) =>
      !['dns_slow', 'idle_timeout'].includes(cause) && (cause !== 'rate_limited' || answered(main)),
  );
  const failed = [...new Set([main, ...facts.tokenCalls])].filter((request) =>
    request === main
      ? !answered(request) || isRefused(request)
      : !wasCutShort(request) && (!answered(request) || (isRefused(request) && request.status !== 404)),
  );
  const [first] = failed;
  if (!first || explanations.length > 0) return null;
  return {
    cause: 'unknown',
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
