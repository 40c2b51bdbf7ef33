import { isIP } from 'node:net';
import { formatDuration } from '../log/text.js';
import { NO_REPLY } from '../probes/mtu.js';
import { installCommand } from '../probes/subprocess.js';
import { hasStalled } from '../telegram/transfers.js';
import { answered, controlReached, type Facts, isInRange, works } from './facts.js';
import { isPinned } from './rules/dns.js';
import { avoidsIpv6, connectMsWithSeveralAddresses, hasBrokenIpv6 } from './rules/reachability.js';
import { describeAnswer, describeRequest, plural } from './wording.js';

const FAKE_IP_RANGE = '198.18.0.0/15';
const NODE_ATTEMPT_MS = 250;

type Note = string | false | null | undefined;

const present = (notes: Note[]) => notes.filter((note): note is string => Boolean(note));

function proxyNotes({ seen: { proxy, direct } }: Facts): Note[] {
  if (!proxy || !direct || answered(direct.request)) return [];
  return [
    `The direct path is blocked (${describeRequest(direct.request)}), and the proxy ${proxy.url} gets around it`,
    proxy.from_environment &&
      `That proxy comes from ${proxy.source} in this environment. A bot that runs as a service often lacks the variable: set the proxy in its config`,
  ];
}

function nameNotes(facts: Facts): Note[] {
  const { dns, api } = facts.seen;
  const working = facts.own.filter(works);
  return [
    isPinned(facts) &&
      `/etc/hosts pins ${api.host} to ${dns?.pinned.join(', ')}; it works, but will not follow a move`,
    working.some(({ address }) => isInRange(address, [FAKE_IP_RANGE])) &&
      `${api.host} resolves into ${FAKE_IP_RANGE}: a fake-IP tunnel carries the traffic, and it works`,
    ...facts.outsideAnswers
      .filter(({ status }) => status !== 'ok')
      .map((answer) => `The comparison resolver ${describeAnswer(answer)}; the bot does not use it`),
  ];
}

function pathNotes(facts: Facts): Note[] {
  const { mtu, controls, settings, transfers, tcp } = facts.seen;
  const connectMs = connectMsWithSeveralAddresses(facts) ?? 0;
  return [
    answered(facts.main) &&
      !facts.seen.main.every(answered) &&
      'A request failed at first, and worked when it was tried again',
    facts.own.some(({ address, has_route }) => isIP(address) === 6 && !has_route) &&
      'This host has no IPv6 route; IPv4 is enough',
    hasBrokenIpv6(facts) &&
      avoidsIpv6(facts) &&
      "IPv6 is broken here, and OpenClaw's settings already keep it on IPv4",
    settings.attempt_ms === null &&
      connectMs > NODE_ATTEMPT_MS &&
      `Connecting takes ${formatDuration(connectMs)}, and OpenClaw's autoSelectFamily is already off, so it waits`,
    mtu?.beyond &&
      !(transfers && hasStalled(transfers)) &&
      `The path MTU is ${mtu.mtu}; transfers cope with it`,
    tcp &&
      mtu?.not_measured === NO_REPLY &&
      'Pings get no answer (ICMP is filtered); the bot does not need them',
    mtu?.not_measured?.includes('not installed') &&
      `ping is not installed, which does the bot no harm. To add it: ${installCommand('ping', facts.seen.platform)}`,
    ...controls
      .filter((control) => !controlReached(control))
      .map(
        ({ host, request }) =>
          `The control ${host} is unreachable (${describeRequest(request)}); the bot does not use it`,
      ),
  ];
}

function botNotes({ seen: { bot_log: log, backlog, webhook, settings, delivery } }: Facts): Note[] {
  const sendMs = delivery?.request.timings_ms.first_byte ?? 0;
  return [
    log !== null &&
      log.stalls > 0 &&
      !backlog?.complete &&
      `OpenClaw's log shows ${plural(log.stalls, 'recent polling stall')}, but no update is stuck now`,
    settings.bot_mode === 'webhook' &&
      webhook?.has_url === false &&
      'bot.mode is webhook, but Telegram has no webhook for this bot',
    sendMs > settings.latency_threshold_ms &&
      `Sending a message took ${formatDuration(sendMs)}; Telegram hides short flood waits that way`,
  ];
}

/** Oddities that do no harm. While the path is down, they would only distract. */
export function findNotes(facts: Facts): string[] {
  if (facts.isUnreachable) return [];
  return present([...proxyNotes(facts), ...nameNotes(facts), ...pathNotes(facts), ...botNotes(facts)]);
}

export function findNotMeasured(facts: Facts): string[] {
  const {
    api,
    settings,
    controls,
    transfers,
    mtu,
    backlog,
    webhook,
    skipped,
    rate_limit_sec: heldSec,
  } = facts.seen;
  const transfer = (direction: 'download' | 'upload') => {
    const result = transfers?.[direction];
    return result?.outcome === 'not_measured' && `A large ${direction}: ${result.reason}`;
  };
  const isWatching =
    backlog !== null &&
    !backlog.complete &&
    backlog.counts.every((count, index) => count >= (backlog.counts[index - 1] ?? 1));
  return present([
    ...skipped,
    !api.has_token && 'The token, the bot and its updates: there is no bot token',
    api.has_token &&
      facts.isUnreachable &&
      'The token, the bot, delivery and large transfers: no connection was possible',
    heldSec !== null && !webhook && 'The bot and its updates: the token is rate limited',
    webhook &&
      !webhook.has_url &&
      settings.bot_mode === 'none' &&
      'Whether a bot collects its updates: bot.mode is none',
    isWatching && 'Whether the bot collects its updates: they could not be watched for long enough',
    settings.ipv4_only && 'IPv6: network.ipv4_only is set',
    controls.length === 0 && facts.isUnreachable && 'Whether other sites work: network.control_urls is empty',
    transfer('download'),
    transfer('upload'),
    mtu?.not_measured && `Path MTU: ${mtu.not_measured}`,
  ]);
}
