import type { Hop } from '../log/details.js';
import type { Certificate, Timings } from '../log/record.js';
import type { OpenClawTransport } from '../openclaw/settings.js';
import type { Lookup } from '../probes/dns/lookup.js';
import type { DnsAnswers } from '../probes/dns/snapshot.js';
import type { Failure } from '../probes/failure.js';
import type { HostFacts } from '../probes/host/facts.js';
import type { PathMtu } from '../probes/icmp/mtu.js';
import type { IdleResult } from '../telegram/idle.js';
import type { Transfers } from '../telegram/transfers.js';
import type { ObservedAccess } from './observed/access.js';
import type { ObservedBot } from './observed/bot.js';
import type { ObservedLink } from './observed/link.js';
import type { ObservedRoute } from './observed/route.js';

/** One request, as far as a verdict needs it. */
export interface RequestFact {
  /** The Bot API method; null without the token. */
  method: string | null;
  address: string | null;
  status: number | null;
  description: string | null;
  failure: Failure | null;
  timings_ms: Timings;
  round_trip_ms: number | null;
  /** Kept only where it was rejected. */
  certificate: Certificate | null;
  /** Our clock less the server's. */
  clock_ahead_sec: number | null;
}

export interface AddressFact {
  address: string;
  /** `lookup` for the system's own; else the resolver that gave it, or `fallback`. */
  sources: string[];
  has_route: boolean;
  attempts: RequestFact[];
}

export interface ControlFact {
  host: string;
  request: RequestFact;
}

export interface DeliveryFact {
  request: RequestFact;
  by_second_bot: boolean;
  migrate_to_chat_id: string | null;
}

/** Everything that a survey saw. Plain JSON; null, empty or absent means not measured. */
export interface Observations extends ObservedBot, ObservedRoute, ObservedAccess, ObservedLink {
  version: 1;
  time_utc: string;
  platform: string;
  api: {
    host: string;
    port: number;
    secure: boolean;
    is_telegram: boolean;
    has_token: boolean;
    chat_id: string;
  };
  settings: {
    latency_threshold_ms: number;
    throttle_threshold_kbps: number;
    ipv4_only: boolean;
    own_dns_servers: boolean;
    bot_mode: 'none' | 'polling' | 'webhook';
    /** The bot's timer for each address; null if it tries only the first. */
    attempt_ms: number | null;
    openclaw: OpenClawTransport | null;
  };
  host: HostFacts | null;
  /** Null through a proxy, which resolves the name itself. */
  dns: (DnsAnswers & { lookup: Lookup; pinned: string[] }) | null;
  /** The request as the bot would make it. The last attempt stands. */
  main: RequestFact[];
  addresses: AddressFact[];
  controls: ControlFact[];
  /** `getMe` over an address that works, if the main request failed; then `getMyCommands` and `getWebhookInfo`. */
  calls: RequestFact[];
  delivery: DeliveryFact | null;
  /** Seconds that a 429 still holds a token back. */
  rate_limit_sec: number | null;
  transfers: Transfers | null;
  mtu: (PathMtu & { interface: string | null }) | null;
  route: Hop[] | null;
  idle: IdleResult | null;
  /** What was left out, and why. */
  skipped: string[];
}
