import { answered, Facts, nothingAnswers, wasCutShort } from './facts.js';

// Several OpenClaw accounts share one host and one process, and each has its own token, proxy and API root.

const OF_THE_TOKEN = [
  'bad_token',
  'logged_out',
  'rate_limited',
  'chat_unreachable',
  'poll_conflict',
  'updates_filtered',
  'webhook_failing',
  'webhook_missing',
];

const OF_THE_GATEWAY = ['bot_not_running', 'bot_not_polling', 'bot_environment', 'local_exhaustion'];

export const nameAccount = (id: string, text: string): string => `Account ${id}: ${text}`;

/** The account to name for a fault; undefined if there is only one, or the fault is common to all. */
export function accountOfFault({ seen }: Facts, cause: string): string | undefined {
  const { account, backlog, bot_process: sighting, gateway, gateway_policy: policy } = seen;
  const isProcessWell = sighting?.state !== 'frozen' && gateway?.state !== 'hangs';
  const isOwn =
    OF_THE_TOKEN.includes(cause) ||
    (cause === 'bot_not_polling' && isProcessWell && backlog?.complete) ||
    (cause === 'bot_not_answering' && policy?.admits_people === false && !policy.has_groups) ||
    (account?.has_own_proxy && ['proxy_failure', 'bot_environment'].includes(cause)) ||
    (account?.has_own_root && ['api_root_failure', 'media_failure'].includes(cause));
  return isOwn ? account?.id : undefined;
}

/** Each other account that was asked, with what the main survey saw of the host and of other sites. */
export function accountViews({ seen }: Facts): Facts[] {
  const directControls = seen.proxy ? (seen.direct?.controls ?? []) : seen.controls;
  return (seen.other_accounts ?? []).map((account) => {
    const hasSameRoot = !account.account?.has_own_root;
    const directRequest = seen.proxy ? seen.direct?.request : seen.main.at(-1);
    const address = account.proxy ? null : account.main.at(-1)?.address;
    const mainRequest = seen.main.at(-1);
    return new Facts({
      ...account,
      addresses: address ? [{ address, sources: ['lookup'], has_route: true, attempts: account.main }] : [],
      ...(hasSameRoot &&
        seen.proxy &&
        mainRequest && { spare_proxy: { proxy: seen.proxy, request: mainRequest } }),
      host: seen.host,
      controls: account.proxy ? [] : directControls,
      direct:
        account.proxy && hasSameRoot && directRequest
          ? { request: directRequest, controls: directControls }
          : null,
    });
  });
}

/** Whether a fault of another account is more than the main survey already says, in its `shared` causes. */
export function isOwnFault(main: Facts, other: Facts, cause: string, shared: string[]): boolean {
  const { has_own_proxy: hasOwnProxy, has_own_root: hasOwnRoot } = other.seen.account ?? {};
  if (wasCutShort(other.main)) return false;
  const isGatewayAtFault = shared.some((id) => OF_THE_GATEWAY.includes(id));
  if (['bot_not_polling', 'bot_not_answering', 'webhook_failing', 'webhook_missing'].includes(cause))
    return !isGatewayAtFault;
  if (OF_THE_TOKEN.includes(cause) || (cause === 'unknown' && answered(other.main))) return true;
  // On the main account's route, the main survey has measured far more.
  if (!hasOwnProxy && !hasOwnRoot) return false;
  const isHostCutOff = nothingAnswers(main) && main.seen.controls.length > 0;
  // One request cannot show that the whole host is cut off while the main account's gets through.
  return !isHostCutOff && (!answered(other.main) || (other.main.status ?? 0) >= 400);
}
