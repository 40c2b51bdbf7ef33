import { answered, type Facts, wasCutShort } from '../../facts.js';
import type { Observations, RequestFact } from '../../observations.js';
import type { ProxyFact } from '../../observed/route.js';
import { holdsConnection } from '../bot/connections.js';

export const hasFailed = (request: RequestFact): boolean => !answered(request) && !wasCutShort(request);

/** The request that went the bot's own way: the one beside the main request, if there was one. */
export function ownRoute({ seen, main }: Facts): { proxy: ProxyFact | null; request: RequestFact } {
  return seen.bot_route ?? { proxy: seen.proxy, request: main };
}

/** Where a proxy is set, to follow "set in". */
export function placeOf({ source, owner, file }: ProxyFact): string {
  if (file) return `${source} in ${file}`;
  if (owner === 'bot') return `the bot's ${source}`;
  return owner === 'shell' ? `this shell's ${source}` : source;
}

/** By the look before the survey or by the one in it, which knows more of the API's addresses. */
export const isConnected = (seen: Observations): boolean =>
  !seen.bot_route?.is_flickering &&
  (seen.route_taken?.process?.is_connected === true || holdsConnection(seen) === true);

/**
 * Whether the bot surely goes the way that was tested as its own. Its code may set what its environment lacks,
 * but one that polls would then hold a connection.
 */
export function isRouteCertain(seen: Observations): boolean {
  const { route_taken: taken, settings } = seen;
  const isIdle =
    typeof taken?.process?.is_connected === 'boolean' && !isConnected(seen) && !taken.process.unknown_proxy;
  return settings.openclaw !== null || (isIdle && settings.bot_mode !== 'webhook');
}

/** A bot that has ended took its environment with it, and may get round what stops us. */
export function caveatOfEndedBot({ seen, main }: Facts): string[] {
  const isUnknown = seen.bot_process?.state === 'gone' && seen.route_taken?.process === null && !seen.proxy;
  return isUnknown && hasFailed(main)
    ? ['The bot is not running, so a proxy or root that only it has is unknown: start it, and check again']
    : [];
}

/** One line of evidence. Empty for observations that do not say. */
export function describeRouteTaken({
  route_taken: taken,
  proxy,
  bot_route: own,
  settings,
}: Observations): string[] {
  if (!taken) return [];
  const way = (through: ProxyFact | null) =>
    through ? `through ${through.url}, set in ${placeOf(through)}` : 'direct';
  const bot = taken.process && `the bot's own (pid ${taken.process.pid})`;
  if (taken.is_configured && (!bot || own?.proxy?.url !== proxy?.url) && (own || !bot)) {
    const beside = own ? `; beside it ${bot}, ${way(own.proxy)}` : '';
    return [`Route tested: that of netdiag's config, ${way(proxy)}${beside}`];
  }
  const isFromFiles = settings.openclaw && proxy?.owner !== 'shell';
  return [
    `Route tested: ${bot ?? (isFromFiles ? "that of OpenClaw's files" : "this shell's")}, ${way(proxy)}`,
  ];
}

/** Why a request that failed on the way that we took need not mean that the bot is down; null if it does. */
export function doubtAboutRoute(facts: Facts): string | null {
  const { seen, main } = facts;
  const { route_taken: taken, proxy, bot_route: own, direct, settings } = seen;
  if (!taken || answered(main)) return null;
  if (own && answered(own.request) && own.proxy?.url !== proxy?.url)
    return "The bot's own route works: it is the one in netdiag's config that fails";
  if (taken.process?.unknown_proxy)
    return `The bot is connected to what may be a proxy of its own (${taken.process.unknown_proxy}); put that in network.proxy_url to test it`;
  if (taken.process?.skips_verification && main.failure?.code.startsWith('certificate'))
    return 'The bot has NODE_TLS_REJECT_UNAUTHORIZED=0, so it accepts this certificate, and any other';
  if (main.failure?.code === 'certificate_untrusted' && isConnected(seen))
    return 'The bot is connected, so it may trust a root that netdiag lacks; if so, put that in network.ca_file';
  const isOnlyOurs = proxy?.owner === 'shell' && !taken.process && settings.bot_mode !== 'none';
  return isOnlyOurs && direct && answered(direct.request)
    ? "The bot's environment was not seen, and without this shell's proxy it works"
    : null;
}
