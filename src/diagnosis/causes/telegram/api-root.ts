import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import { formatHostPort } from '../../../base/addresses.js';
import { openclawSetting } from '../../advice.js';
import { defineCause, type Finding } from '../../cause.js';
import { answered, controlReached, type Facts, works } from '../../facts.js';
import type { RequestFact } from '../../observations.js';
import { describeAddress, describeCall } from '../../wording.js';
import { isTokenTried } from './account.js';

/** What Python's libraries, and the examples in Telegram's manual, put at the end of a base URL. */
const ADDED_BY_THE_CLIENT = /\/(file\/)?bot(\{\w*\}|%7B\w*%7D|%3C\w*%3E)?$/i;

function rootUrl({ seen: { api, api_root: root } }: Facts, path = root?.path ?? ''): string {
  const authority = formatHostPort(api).replace(api.secure ? /:443$/ : /:80$/, '');
  return `${api.secure ? 'https' : 'http'}://${authority}${path}`;
}

const settingOf = ({ seen: { settings, api_root: root } }: Facts) =>
  root?.from_openclaw ? `OpenClaw's ${settings.openclaw?.settingsKey}.apiRoot` : 'network.api_base_url';

const rangeOf = (address: string | null) =>
  address && isIP(address) ? ipaddr.process(address).range() : 'unicast';

function notListening(facts: Facts): Finding | null {
  const { seen, failures } = facts;
  if (seen.proxy || facts.own.length === 0 || !facts.isUnreachable || facts.others.some(works)) return null;
  const isOffline = seen.controls.length > 0 && !seen.controls.some(controlReached);
  const isServersFault = ({ address, failure }: RequestFact) => {
    // Docker's port forwarder accepts a connection, and then finds nothing behind it.
    if (!failure || (failure.phase !== 'connect' && !['reset', 'closed'].includes(failure.code)))
      return false;
    const range = rangeOf(address);
    // Far away, silence or a cut may be a filter's work. Nothing stands between us and our own network.
    return (
      range === 'loopback' ||
      (!isOffline &&
        (failure.code === 'refused' || ['private', 'uniqueLocal', 'carrierGradeNat'].includes(range)))
    );
  };
  if (!failures.every(isServersFault)) return null;
  const isHere = failures.every(({ address }) => rangeOf(address) === 'loopback');
  return {
    summary: `Your Bot API server or relay at ${rootUrl(facts)} is not listening.`,
    evidence: facts.own.map(describeAddress),
    fix: [
      `Start the server on ${seen.api.host}, and check that it listens on port ${seen.api.port}${isHere ? '' : ' and that no firewall is in front of it'}`,
      `Check the host and port in ${settingOf(facts)}${isHere ? '. In a container, loopback is the container itself' : ''}`,
    ],
  };
}

function speaksPlainHttp(facts: Facts): Finding | null {
  const isPlain = ({ failure }: RequestFact) =>
    failure?.code === 'tls_error' && /wrong version number|packet length too long/.test(failure.message);
  // A filter that answers with its own page looks the same, but it watches the standard port.
  if (!facts.isUnreachable || facts.seen.api.port === 443 || !facts.failures.every(isPlain)) return null;
  return {
    summary: `Your Bot API server or relay at ${rootUrl(facts)} does not speak TLS on that port.`,
    evidence: [describeCall(facts.main)],
    fix: [
      `Put the port that has TLS in ${settingOf(facts)}. Begin it with http:// only on a network that may see the token`,
    ],
  };
}

/** Each answer of the Bot API is JSON, and each refusal has a description. */
const isForeign = ({ method, status, description, failure }: RequestFact) =>
  failure
    ? failure.code === 'invalid_response'
    : description === null && status !== 429 && (status ?? 0) >= (method ? 400 : 500);

function wrongAnswer(facts: Facts): Finding | null {
  const { api_root: root, settings } = facts.seen;
  const asked = [facts.main, ...facts.seen.calls.filter(({ method }) => method === 'getMe')];
  // A token of the right shape that is wrong gets a plain 401, so these mean that it was not found in the path.
  const missesToken = ({ method, status, description }: RequestFact) =>
    method !== null &&
    root?.token_is_well_formed &&
    (status === 404 || (root.path !== '' && /invalid token specified/.test(description ?? '')));
  const request = asked.find((call) => isForeign(call) || missesToken(call));
  if (!request || !root) return null;
  const evidence = [
    describeCall(request),
    ...(isForeign(request) ? ["The answer is not the Bot API's JSON"] : []),
  ];
  const [ending] = ADDED_BY_THE_CLIENT.exec(root.path) ?? [];
  const status = request.status ?? 0;
  if (ending && status < 500) {
    const right = rootUrl(facts, root.path.slice(0, -ending.length));
    const text = `Leave ${ending} out: set ${settingOf(facts)} to ${right}`;
    return {
      summary: `The path of your API root ${rootUrl(facts)} ends in ${ending}, so calls go to ${root.path}/bot and the token, where no Bot API is.`,
      evidence,
      fix: [
        root.from_openclaw && settings.openclaw
          ? openclawSetting(facts, `Leave ${ending} out`, 'apiRoot', right)
          : text,
      ],
    };
  }
  const advice =
    status >= 500
      ? 'Read its log: the relay cannot reach what is behind it, be that your Bot API server or Telegram'
      : status === 401 || status === 403
        ? 'Let this host through its access rules (a login, an address list or a bot check)'
        : `Let it pass ${root.path}/bot and all that follows on to the Bot API, unchanged and with no redirect`;
  return {
    summary: `Your Bot API server or relay at ${rootUrl(facts)} answers${status ? ` with HTTP ${status}` : ''}, but not as the Bot API does.`,
    evidence,
    fix: [advice, `Check the scheme, port and path in ${settingOf(facts)}`],
  };
}

export const apiRootFailure = defineCause({
  id: 'api_root_failure',
  rank: 85,
  title: 'API root failure',
  layer: 'telegram',
  severity: 'down',
  hides: [
    'ip_blocked',
    'upstream_down',
    'bad_token',
    'telegram_outage',
    'connection_resets',
    'bot_not_polling',
  ],
  meaning: "The user's own Bot API server or relay does not work, or its URL is wrong.",
  evidence:
    "`network.api_base_url` names it, and it is not listening, or answers with something that is not the Bot API's JSON.",
  fix: 'Start the server, or correct its URL.',
  find: (facts) =>
    facts.seen.api_root ? (notListening(facts) ?? speaksPlainHttp(facts) ?? wrongAnswer(facts)) : null,
  isMeasured: (facts) => isTokenTried(facts) || (answered(facts.main) && facts.main.method !== null),
});

export const mediaFailure = defineCause({
  id: 'media_failure',
  rank: 255,
  title: 'Files cannot be fetched',
  layer: 'transfer',
  severity: 'degraded',
  meaning: 'Text works, but the bot cannot fetch the photos, voice messages and files that it is sent.',
  evidence:
    "With an API root of the user's own, `getFile` works for a sticker, and `/file/` does not give it.",
  fix: 'Let the relay pass `/file/` on too.',
  find(facts) {
    const { media, api_root: root } = facts.seen;
    if (media?.outcome !== 'failed') return null;
    return {
      summary: `Text works, but your API root ${rootUrl(facts)} does not give files, so the bot gets no photos or voice messages.`,
      evidence: [
        'getFile works for a sticker',
        `Fetching it under ${root?.path}/file/ gives: ${media.reason}`,
      ],
      fix: [
        `On a relay, pass ${root?.path}/file/bot on as well as ${root?.path}/bot, with the bytes unchanged`,
        'With telegram-bot-api, serve its data folder under /file/, or start it with --local and share that folder with the bot',
      ],
    };
  },
  isMeasured: ({ seen, main }) =>
    seen.api_root ? ['fetched', 'local'].includes(seen.media?.outcome ?? '') : answered(main),
});

export const API_ROOT_CAUSES = [apiRootFailure, mediaFailure];
