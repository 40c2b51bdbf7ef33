import type { Lookup } from '../../probes/dns/lookup.js';
import type { ResolverAnswer } from '../../probes/dns/query.js';
import type { ResolverSettings } from '../../probes/dns/resolver-settings.js';
import type { PlainPage } from '../../probes/http/plain-page.js';
import type { MediaResult } from '../../telegram/media.js';
import type { HoldReason } from '../../telegram/rate-limits.js';
import type { RequestFact } from '../observations.js';

/** What this host's kernel does with packets to the API. */
export interface LocalSend {
  address: string;
  datagram_error: string | null;
  /** The same for a control that works, which shows a rule against all UDP. */
  control_datagram_error: string | null;
  syn: 'kept' | 'left' | null;
}

/** The experiments that tell one obstacle from another. */
export interface ObservedAccess {
  other_name: RequestFact | null;
  timeouts_ms?: { connect: number; request: number };
  /** A probe message is configured. */
  sends_messages?: boolean;
  /** Only where the user has named a root of their own. */
  api_root?: { path: string; from_openclaw: boolean; token_is_well_formed: boolean };
  media?: MediaResult;
  logged_out?: { since_utc: string; by_second_bot: boolean; file: string };
  /** What the last 429 stood for. */
  hold_reason?: HoldReason;
  resolver?: ResolverSettings;
  /** The answers of the servers behind a stub resolver. */
  behind_stub?: ResolverAnswer[];
  /** The lookup with a trailing dot, and the answer for the name under each search domain. */
  search?: { absolute: Lookup; domains: { domain: string; addresses: string[] }[] };
  local_send?: LocalSend;
  /** The controls' hosts over plain HTTP, and the API's. */
  plain_pages?: PlainPage[];
}
