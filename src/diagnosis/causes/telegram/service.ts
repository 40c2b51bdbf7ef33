import { formatDuration } from '../../../base/time.js';
import type { HoldReason } from '../../../telegram/rate-limits.js';
import { serverName } from '../../advice.js';
import { defineCause, type Finding } from '../../cause.js';
import { answered, type Facts } from '../../facts.js';
import type { RequestFact } from '../../observations.js';
import { describeCall } from '../../wording.js';
import { isTokenTried } from './account.js';

const was429 = ({ status }: RequestFact) => status === 429;

/** What the 429 that this survey met, or waited for, stands for. */
function holdReason({ seen, tokenCalls }: Facts): HoldReason | null {
  if (seen.rate_limit_sec === null && !tokenCalls.some(was429)) return null;
  // A server may ask a sender for the same wait as at a restart, and the message is not sent again to find out.
  const isSendRefused = seen.hold_reason === 'restart' && seen.delivery?.request.status === 429;
  return isSendRefused ? 'flood' : (seen.hold_reason ?? 'flood');
}

export const wasRestarting = (facts: Facts): boolean => holdReason(facts) === 'restart';

/** `getMe` is answered from memory. An old server's 404 is all that it will ever say. */
const isCoreAsked = ({ seen, main }: Facts) =>
  seen.api.has_token
    ? seen.calls.some((call) => call.method === 'getMyCommands' && answered(call) && !was429(call))
    : answered(main);

function waitForServer({ seen }: Facts): string[] {
  return [
    ...(seen.api_root ? [] : ['Wait for Telegram; nothing needs changing on your side']),
    ...(seen.api.is_telegram && !seen.api_root
      ? []
      : [`If the Bot API server on ${seen.api.host} is yours, read its log, and restart it`]),
  ];
}

function coreFailure(facts: Facts): Finding {
  const late = facts.tokenCalls.find(was429);
  return {
    summary: `The fault is on the side of Telegram: its core does not answer${facts.seen.api_root ? ' your Bot API server' : ''}.`,
    evidence: [
      late
        ? `${describeCall(late)}, after ${formatDuration(late.timings_ms.first_byte ?? 0)}`
        : 'An earlier call waited for seconds, and then got HTTP 429 "retry after 8"',
      'That is how the Bot API server gives up on the core; the bot did not send too much',
    ],
    fix: waitForServer(facts),
  };
}

export const telegramOutage = defineCause({
  id: 'telegram_outage',
  rank: 150,
  title: 'Telegram outage',
  layer: 'telegram',
  severity: 'down',
  hides: ['telegram_slow', 'bot_not_polling'],
  meaning: "Telegram's own servers fail.",
  evidence:
    '5xx over verified TLS, or a 429 that takes 7 s and asks for 8. `getMe` is answered from memory, so `getMyCommands` is asked too.',
  fix: 'Wait, and change nothing. Restart the server if it is your own.',
  find(facts) {
    const failing = [...new Set([facts.main, ...facts.tokenCalls])].filter(
      ({ status }) => (status ?? 0) >= 500,
    );
    if (failing.length === 0) return holdReason(facts) === 'core' ? coreFailure(facts) : null;
    const isCoreOnly = !failing.includes(facts.main) && answered(facts.main);
    return {
      summary: `The fault is on the side of ${serverName(facts)}: it answers with server errors (HTTP ${failing[0]?.status}).`,
      evidence: [
        ...failing.map(describeCall),
        ...(isCoreOnly ? ['getMe works, but it is answered from memory and does not reach the core'] : []),
        `The path works${facts.seen.api.secure ? ', and the certificate verifies' : ''}`,
      ],
      fix: waitForServer(facts),
    };
  },
  isMeasured: isCoreAsked,
});

const LONG_WAIT_MS = 4000;

export const telegramSlow = defineCause({
  id: 'telegram_slow',
  rank: 300,
  title: 'Telegram slow',
  layer: 'telegram',
  severity: 'degraded',
  meaning: "Telegram's servers are slow to answer.",
  evidence: 'Time to first byte, less one round trip, passes the threshold.',
  fix: 'Wait, and change nothing. Check the load if the server is your own.',
  find(facts) {
    const { roundTripMs, seen } = facts;
    const thresholdMs = seen.settings.latency_threshold_ms;
    // Not sendMessage: Telegram absorbs short flood waits there, which look like latency.
    const slow = [facts.main, ...seen.calls].filter(
      ({ failure, timings_ms: timings, round_trip_ms: totalMs }) => {
        // On a busy host the survey may end before the call's own time is up.
        const wasGivenUp =
          failure?.code === 'timeout' ||
          (failure?.code === 'aborted' && (totalMs ?? 0) > Math.max(LONG_WAIT_MS, thresholdMs));
        const hangs = wasGivenUp && failure.phase === 'first_byte';
        const waitedMs = hangs ? (totalMs ?? 0) : (timings.first_byte ?? 0);
        // One round trip of the wait is the network's.
        return (hangs || waitedMs - roundTripMs > thresholdMs) && waitedMs > 2 * roundTripMs;
      },
    );
    // If one address hangs and another answers the same call, the address is at fault.
    const isAddressFault =
      slow.every((request) => request === facts.main) &&
      seen.calls.some(({ method }) => method === 'getMe') &&
      facts.own.length > 1;
    if (slow.length === 0 || isAddressFault) return null;
    return {
      status: slow.every(answered) ? 'degraded' : 'down',
      summary: `The fault is on the side of ${serverName(facts)}: it is slow to answer, while the network is quick.`,
      evidence: [
        ...slow.map((request) =>
          answered(request)
            ? `${request.method ?? 'A request'} took ${formatDuration(request.timings_ms.first_byte ?? 0)} to its first byte`
            : describeCall(request),
        ),
        `The network's round trip is ${formatDuration(roundTripMs)}; the threshold is ${formatDuration(thresholdMs)}`,
      ],
      fix: waitForServer(facts),
    };
  },
  isMeasured: isCoreAsked,
});

export const rateLimited = defineCause({
  id: 'rate_limited',
  rank: 190,
  title: 'Rate limited',
  layer: 'telegram',
  severity: 'degraded',
  meaning: 'Telegram holds this bot back for sending too much.',
  evidence: '429. A single "retry after 5" is a server that restarts, and a note.',
  fix: 'Wait for `retry_after`, then send less.',
  find(facts) {
    const refused = facts.tokenCalls.findLast(was429);
    const seconds = facts.seen.rate_limit_sec;
    if (holdReason(facts) !== 'flood') return null;
    const wait = seconds === null ? 'a moment' : `${seconds} s`;
    return {
      summary: `Telegram is rate limiting this bot for ${wait}, because it sent too much.`,
      evidence: [
        refused ? describeCall(refused) : 'An earlier call got HTTP 429',
        `No call is made with the token for ${wait} (retry_after)`,
        ...(/retry after 5$/.test(refused?.description ?? '')
          ? ['A server that takes long to restart asks for the same wait']
          : []),
      ],
      fix: [
        `Wait ${wait}: calling sooner can lengthen it`,
        'Keep the bot under 1 message a second in a chat, 20 a minute in a group and 30 a second in all',
      ],
    };
  },
  isMeasured: (facts) => holdReason(facts) === null && isTokenTried(facts),
});

export const SERVICE_CAUSES = [telegramOutage, rateLimited, telegramSlow];
