import { formatDuration } from '../../../base/time.js';
import { onPlatform, serverName, useProxy } from '../../advice.js';
import { defineCause } from '../../cause.js';
import { answered, type Facts, failureWith } from '../../facts.js';
import type { RequestFact } from '../../observations.js';
import { run } from '../../steps.js';
import { describeControls, describeRequest } from '../../wording.js';
import { restartSteps } from '../bot/restart.js';

const DAY_SEC = 86_400;

export const clockWrong = defineCause({
  id: 'clock_wrong',
  rank: 40,
  title: 'Wrong clock',
  layer: 'host',
  severity: 'down',
  hides: ['certificate_invalid'],
  meaning: "This host's date is so wrong that valid certificates are rejected.",
  evidence: "Certificate dates fail for the controls too, or a control's own date differs by over a day.",
  fix: 'Turn on time synchronisation.',
  find(facts) {
    const { seen } = facts;
    const rejected =
      facts.isUnreachable && facts.failures.find(({ failure }) => failure?.code === 'certificate_dates');
    if (!rejected) return null;
    const alsoRejected = seen.controls.filter(({ request }) => request.failure?.code === 'certificate_dates');
    const verified = seen.controls.filter(
      ({ request }) => answered(request) && request.timings_ms.tls !== null,
    );
    const witness = seen.controls.find(({ request }) => Math.abs(request.clock_ahead_sec ?? 0) > DAY_SEC);
    if (!witness && (alsoRejected.length === 0 || verified.length > 0)) return null;
    const aheadSec = witness?.request.clock_ahead_sec ?? 0;
    return {
      summary: `This host's clock is wrong (it says ${seen.time_utc.slice(0, 10)}), so valid certificates are rejected.`,
      evidence: [
        `${seen.api.host}: ${describeRequest(rejected)} (valid ${rejected.certificate?.valid_from_utc?.slice(0, 10)} to ${rejected.certificate?.expires_at_utc?.slice(0, 10)})`,
        ...alsoRejected.map(({ host, request }) => `Control ${host}: ${describeRequest(request)}`),
        ...(witness
          ? [
              `This host is ${formatDuration(Math.abs(aheadSec) * 1000)} ${aheadSec > 0 ? 'ahead of' : 'behind'} ${witness.host}`,
            ]
          : []),
      ],
      fix: [
        run(
          'Turn on time synchronisation',
          onPlatform(facts, 'sudo timedatectl set-ntp true', 'sudo systemsetup -setusingnetworktime on'),
        ),
        ...restartSteps(facts),
      ],
    };
  },
});

const peerOf = ({ seen }: Facts, request: RequestFact) =>
  seen.proxy ? `Through the proxy, ${seen.api.host}` : request.address;

export const tlsIntercepted = defineCause({
  id: 'tls_intercepted',
  rank: 100,
  title: 'TLS intercepted',
  layer: 'tls',
  severity: 'down',
  meaning: 'Something between this host and Telegram answers in its place.',
  evidence: 'The right address presents an untrusted issuer or another name.',
  fix: "Exempt the API name from inspection, or trust the issuer if it is your own organisation's.",
  find(facts) {
    const request = failureWith(facts, ['certificate_untrusted', 'certificate_name']);
    if (!request) return null;
    const { api, controls } = facts.seen;
    const issuer = request.certificate?.issuer ?? 'an unknown issuer';
    const isOtherName = request.failure?.code === 'certificate_name';
    const hitsAll = controls.some((control) => control.request.certificate?.issuer === issuer);
    const mayBeOwn = facts.seen.api_root !== undefined && !hitsAll;
    const lacksChain = request.failure?.errno === 'UNABLE_TO_VERIFY_LEAF_SIGNATURE';
    const mendOwn = isOtherName
      ? `give it one for ${api.host}`
      : lacksChain
        ? 'let it send the whole chain (fullchain.pem, not cert.pem)'
        : "get one from a public authority, or put its root in the bot's NODE_EXTRA_CA_CERTS";
    return {
      summary: mayBeOwn
        ? `Your API root ${api.host}, or something in its place, shows a certificate from "${issuer}" that does not verify.`
        : `Something on your network or host answers in place of ${serverName(facts)}, with a certificate from "${issuer}".`,
      evidence: [
        `${peerOf(facts, request)} presents a certificate for ${request.certificate?.names.join(', ') || 'no name'}, issued by "${issuer}"`,
        `It was rejected, and the token was not sent: ${describeRequest(request)}`,
        ...(hitsAll ? ['Other sites show the same issuer'] : []),
      ],
      fix: [
        ...(mayBeOwn ? [`If that is the server's own certificate, ${mendOwn}`] : []),
        ...(isOtherName ? ['If this network has a login page, sign in with a browser'] : []),
        `Exempt ${api.host} from HTTPS inspection by "${issuer}" (an antivirus, a firewall or a proxy)`,
        ...(hitsAll ? [] : [`A provider may also block ${api.host} this way. ${useProxy(facts)}`]),
        ...(isOtherName
          ? []
          : [
              'Only if that issuer is your own, and may see the token: start the bot with its root certificate in NODE_EXTRA_CA_CERTS (Python: SSL_CERT_FILE), and set network.ca_file',
            ]),
      ],
    };
  },
});

export const certificateInvalid = defineCause({
  id: 'certificate_invalid',
  rank: 110,
  title: 'Certificate out of date',
  layer: 'tls',
  severity: 'down',
  meaning: "The server's certificate has expired or is not yet valid.",
  evidence: 'The issuer is trusted, the dates are wrong, and the controls are fine.',
  fix: 'Renew the certificate if the server is yours; else wait for Telegram.',
  find(facts) {
    const request = failureWith(facts, ['certificate_dates']);
    if (!request) return null;
    const { seen } = facts;
    const { certificate } = request;
    const isClockChecked = seen.controls.some((control) => answered(control.request));
    const problem = request.failure?.errno === 'CERT_HAS_EXPIRED' ? 'has expired' : 'is not yet valid';
    return {
      summary: `The certificate of ${serverName(facts)} ${problem}${isClockChecked ? ', which is a fault on its side' : " by this host's clock"}.`,
      evidence: [
        `It is valid from ${certificate?.valid_from_utc?.slice(0, 10)} to ${certificate?.expires_at_utc?.slice(0, 10)}, from the trusted issuer "${certificate?.issuer}"`,
        `This host's date is ${seen.time_utc.slice(0, 10)}`,
        ...describeControls(facts),
      ],
      fix: [
        ...(isClockChecked
          ? []
          : [run("Check this host's date first, since no control could confirm it", 'date')]),
        seen.api.is_telegram
          ? 'Wait for Telegram to replace it, and do not turn verification off'
          : `Renew the certificate on ${seen.api.host}`,
      ],
    };
  },
});

export const CERTIFICATE_CAUSES = [clockWrong, tlsIntercepted, certificateInvalid];
