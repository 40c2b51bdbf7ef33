import { serverName, useProxy } from '../advice.js';
import { answered, type Facts, type Rule } from '../facts.js';
import type { RequestFact } from '../observations.js';
import { describeControls, describeRequest } from '../wording.js';

function failureWith(facts: Facts, codes: string[]): RequestFact | undefined {
  return facts.isUnreachable
    ? facts.failures.find(({ failure }) => failure?.phase === 'tls' && codes.includes(failure.code))
    : undefined;
}

const peerOf = ({ seen }: Facts, request: RequestFact) =>
  seen.proxy ? `Through the proxy, ${seen.api.host}` : request.address;

export const tlsIntercepted: Rule = (facts) => {
  const request = failureWith(facts, ['certificate_untrusted', 'certificate_name']);
  if (!request) return null;
  const { api, controls } = facts.seen;
  const issuer = request.certificate?.issuer ?? 'an unknown issuer';
  const isOtherName = request.failure?.code === 'certificate_name';
  const hitsAll = controls.some((control) => control.request.certificate?.issuer === issuer);
  return {
    cause: 'tls_intercepted',
    summary: `Something on your network or host answers in place of ${serverName(facts)}, with a certificate from "${issuer}".`,
    evidence: [
      `${peerOf(facts, request)} presents a certificate for ${request.certificate?.names.join(', ') || 'no name'}, issued by "${issuer}"`,
      `It was rejected, and the token was not sent: ${describeRequest(request)}`,
      ...(hitsAll ? ['Other sites show the same issuer'] : []),
    ],
    fix: [
      ...(isOtherName ? ['If this network has a login page, sign in with a browser'] : []),
      `Exempt ${api.host} from HTTPS inspection by "${issuer}" (an antivirus, a firewall or a proxy)`,
      ...(isOtherName
        ? []
        : [
            'Only if that issuer is your own, and may see the token: start the bot with `NODE_EXTRA_CA_CERTS=/path/to/root.pem`, and set network.ca_file',
          ]),
    ],
  };
};

export const certificateInvalid: Rule = (facts) => {
  const request = failureWith(facts, ['certificate_dates']);
  if (!request) return null;
  const { seen } = facts;
  const { certificate } = request;
  const isClockChecked = seen.controls.some((control) => answered(control.request));
  const problem = request.failure?.errno === 'CERT_HAS_EXPIRED' ? 'has expired' : 'is not yet valid';
  return {
    cause: 'certificate_invalid',
    summary: `The certificate of ${serverName(facts)} ${problem}${isClockChecked ? ', which is a fault on its side' : " by this host's clock"}.`,
    evidence: [
      `It is valid from ${certificate?.valid_from_utc?.slice(0, 10)} to ${certificate?.expires_at_utc?.slice(0, 10)}, from the trusted issuer "${certificate?.issuer}"`,
      `This host's date is ${seen.time_utc.slice(0, 10)}`,
      ...describeControls(facts),
    ],
    fix: [
      ...(isClockChecked ? [] : ["Check this host's date first, since no control could confirm it: `date`"]),
      seen.api.is_telegram
        ? 'Wait for Telegram to replace it, and do not turn verification off'
        : `Renew the certificate on ${seen.api.host}`,
    ],
  };
};

export const sniBlocked: Rule = (facts) => {
  const request = failureWith(facts, ['timeout', 'reset', 'closed', 'tls_error']);
  const other = facts.seen.other_name;
  if (!request || !other) return null;
  // An alert is an answer too, unless our own name got the same one.
  const gotAlert = other.failure?.code === 'tls_error' && request.failure?.code !== 'tls_error';
  if (other.timings_ms.tls === null && !gotAlert) return null;
  const { host } = facts.seen.api;
  return {
    cause: 'sni_blocked',
    summary: `A filter at your provider or on your network cuts connections that carry the name ${host}.`,
    evidence: [
      `TCP works, but with the name ${host} the connection is ${describeRequest(request)}`,
      `${facts.seen.proxy ? 'The same server' : other.address} answers the handshake under another name`,
    ],
    fix: [
      useProxy(facts),
      'The proxy or VPN must encrypt its traffic; another resolver or address will not help',
    ],
  };
};
