import { CAUSE_IDS, CAUSES, type CauseId } from './catalogue.js';
import { Facts, type Finding, type Rule } from './facts.js';
import { findNotes, findNotMeasured } from './notes.js';
import type { Observations } from './observations.js';
import * as bot from './rules/bot.js';
import * as dns from './rules/dns.js';
import * as host from './rules/host.js';
import { proxyFailure } from './rules/proxy.js';
import * as quality from './rules/quality.js';
import * as reachability from './rules/reachability.js';
import * as telegram from './rules/telegram.js';
import * as tls from './rules/tls.js';
import * as transfer from './rules/transfer.js';
import { unexplained } from './rules/unknown.js';
import type { Verdict } from './verdict.js';
import { describeCall } from './wording.js';

const RULES: Record<Exclude<CauseId, 'unknown'>, Rule> = {
  no_network: host.noNetwork,
  local_exhaustion: host.localExhaustion,
  upstream_down: host.upstreamDown,
  clock_wrong: host.clockWrong,
  proxy_failure: proxyFailure,
  hosts_override: dns.hostsOverride,
  dns_tampering: dns.dnsTampering,
  dns_failure: dns.dnsFailure,
  dns_slow: dns.dnsSlow,
  ip_blocked: reachability.ipBlocked,
  ipv6_broken: reachability.ipv6Broken,
  address_unreachable: reachability.addressUnreachable,
  slow_connect: reachability.slowConnect,
  connection_resets: quality.connectionResets,
  packet_loss: quality.packetLoss,
  high_latency: quality.highLatency,
  tls_intercepted: tls.tlsIntercepted,
  certificate_invalid: tls.certificateInvalid,
  sni_blocked: tls.sniBlocked,
  mtu_blackhole: transfer.mtuBlackhole,
  transfer_stall: transfer.transferStall,
  throttled: transfer.throttled,
  idle_timeout: transfer.idleTimeout,
  telegram_outage: telegram.telegramOutage,
  telegram_slow: telegram.telegramSlow,
  rate_limited: telegram.rateLimited,
  bad_token: bot.badToken,
  chat_unreachable: bot.chatUnreachable,
  bot_not_polling: bot.botNotPolling,
  poll_conflict: bot.pollConflict,
  webhook_failing: bot.webhookFailing,
};

const statusOf = ({ status, cause }: Finding) => status ?? CAUSES[cause].severity;

function rank(finding: Finding): number {
  return (statusOf(finding) === 'down' ? 0 : CAUSE_IDS.length) + CAUSE_IDS.indexOf(finding.cause);
}

/** Turns a survey's observations into a verdict. Pure: it reads no clock, file or network. */
export function diagnose(observations: Observations): Verdict {
  if (observations?.version !== 1) {
    throw new TypeError('diagnose needs the `observations` of a verdict, in version 1');
  }
  const facts = new Facts(observations);
  const found = Object.values(RULES).flatMap((rule) => rule(facts) ?? []);
  const hidden = new Set(found.flatMap(({ cause }) => CAUSES[cause].hides ?? []));
  const roots = found.filter(({ cause }) => !hidden.has(cause));
  const [worst, ...lesser] = [roots, unexplained(facts, roots) ?? []]
    .flat()
    .sort((a, b) => rank(a) - rank(b));
  const { host: name, has_token: hasToken } = observations.api;
  return {
    status: worst ? statusOf(worst) : 'ok',
    cause: worst?.cause ?? null,
    summary: worst?.summary ?? `The path to ${name} works${hasToken ? ', and the token is accepted' : ''}.`,
    evidence: worst?.evidence ?? [describeCall(facts.main)],
    fix: worst?.fix ?? [],
    also: lesser.map(({ cause }) => cause),
    notes: findNotes(facts),
    not_measured: findNotMeasured(facts),
    observations,
  };
}
