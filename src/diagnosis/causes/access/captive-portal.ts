import type { PlainPage } from '../../../probes/http/plain-page.js';
import { defineCause } from '../../cause.js';
import { answered, type Facts, failureWith, works } from '../../facts.js';
import { describeCall, describeRequest } from '../../wording.js';
import { OF_A_WRONG_ADDRESS } from './false-names.js';

const NETWORK_AUTHENTICATION_REQUIRED = 511;

/** The same name, or one above or below it, as `www.` is. */
const isSameSite = (a: string, b: string) => `.${a}`.endsWith(`.${b}`) || `.${b}`.endsWith(`.${a}`);

const leadsAway = ({ host, leads_to: target }: PlainPage) => target !== null && !isSameSite(host, target);

/** Unrelated sites do not give the same page, or send a browser to the same third place. */
const areAlike = (a: PlainPage, b: PlainPage) =>
  !isSameSite(a.host, b.host) &&
  (leadsAway(a)
    ? leadsAway(b) && a.leads_to === b.leads_to
    : a.status === 200 && a.likeness !== null && a.likeness === b.likeness);

function foreignPage({ seen }: Facts): PlainPage | undefined {
  const pages = seen.plain_pages ?? [];
  // A control that only speaks HTTP says nothing of HTTPS, and may lead anywhere by itself.
  const failsOverHttps = seen.controls.some(({ request }) => !answered(request));
  const isForeign = (page: PlainPage) =>
    leadsAway(page) || (page.status === 200 && (page.asks_to_sign_in || page.path === '/generate_204'));
  return pages
    .filter(({ host }) => host !== seen.api.host)
    .find(
      (page) =>
        page.status === NETWORK_AUTHENTICATION_REQUIRED ||
        pages.some((other) => areAlike(page, other)) ||
        (failsOverHttps && isForeign(page)),
    );
}

export const captivePortal = defineCause({
  id: 'captive_portal',
  rank: 28,
  title: 'Login page in the way',
  layer: 'connection',
  severity: 'down',
  hides: [
    'upstream_down',
    'dns_tampering',
    'dns_failure',
    'dns_slow',
    'mtu_blackhole',
    ...OF_A_WRONG_ADDRESS.filter((id) => id !== 'blocked_locally'),
  ],
  meaning: 'The network lets nothing through until somebody signs in on its page, or pays its bill.',
  evidence: "HTTPS fails everywhere, and a control's host over plain HTTP gives a foreign redirect or page.",
  fix: 'Sign in with a browser on this host.',
  find(facts) {
    const { controls } = facts.seen;
    const isHttpsAlive =
      facts.others.some(works) ||
      controls.some(({ request }) => answered(request) && request.timings_ms.tls !== null);
    // A wrong clock fails all HTTPS too, and the certificate has then come from the true server.
    const isGenuine = failureWith(facts, ['certificate_dates']) !== undefined;
    const page = facts.isUnreachable && !isHttpsAlive && !isGenuine && foreignPage(facts);
    if (!page) return null;
    return {
      summary:
        'This network answers with a page of its own, and lets nothing through until you sign in or settle it there.',
      evidence: [
        describeCall(facts.main),
        ...controls
          .filter(({ request }) => !answered(request))
          .map(({ host, request }) => `Control ${host}: ${describeRequest(request)}`),
        `Over plain HTTP, ${page.host} ${leadsAway(page) ? `leads to ${page.leads_to}` : `gives a page that is not its own (HTTP ${page.status})`}`,
      ],
      fix: [
        `Open http://${page.host}/ in a browser on this host, and do what the page asks`,
        "For a host without a browser, ask the network's owner to admit its MAC address; or use another network",
      ],
    };
  },
});
