import type { Failure } from '../../../probes/failure.js';
import { serverName } from '../../advice.js';
import { defineCause } from '../../cause.js';
import { answered, type Facts } from '../../facts.js';
import { describeControls, describeRequest } from '../../wording.js';

function explain(facts: Facts, { code, phase }: Failure): [problem: string, fix: string] {
  const { proxy, api } = facts.seen;
  const setting = proxy?.source ?? '';
  if (phase === 'dns')
    return ['is unreachable: its name does not resolve', `Correct the proxy's host name in ${setting}`];
  if (phase === 'connect')
    return ['is unreachable', `Start the proxy, or correct its host and port in ${setting}`];
  if (code === 'proxy_login') {
    return [
      proxy?.has_login ? 'refuses the login' : 'requires a login',
      `Put the right user name and password in ${setting}: \`${proxy?.url.replace('://', '://USER:PASSWORD@')}\``,
    ];
  }
  if (code === 'proxy_target') {
    return [
      `refuses the target ${api.host}, or cannot reach it`,
      `Allow ${api.host} port ${api.port} in the proxy's rules, and check the proxy's own connection`,
    ];
  }
  if (code.startsWith('certificate'))
    return [
      'has a certificate that is not trusted',
      "Put the proxy's root certificate in network.ca_file, and in the bot's NODE_EXTRA_CA_CERTS",
    ];
  const other = proxy?.url.replace(/^\w+/, (scheme) => (scheme === 'http' ? 'socks5' : 'http'));
  return [
    code === 'timeout'
      ? 'accepts the connection and never answers: it hangs, or speaks another protocol'
      : 'speaks another protocol',
    `Check the scheme and port in ${setting}; try \`netdiag check --proxy ${other}\``,
  ];
}

export const proxyFailure = defineCause({
  id: 'proxy_failure',
  rank: 50,
  title: 'Proxy failure',
  layer: 'proxy',
  severity: 'down',
  meaning: 'The configured proxy does not carry the connection.',
  evidence: 'The proxy is unreachable, speaks another protocol, or refuses the login or the target.',
  fix: 'Start the proxy, or correct its address, scheme, login or access rules.',
  find(facts) {
    const { proxy, direct } = facts.seen;
    const { failure } = facts.main;
    if (!proxy || !failure || !['dns', 'connect', 'proxy'].includes(failure.phase)) return null;
    const [problem, fix] = explain(facts, failure);
    const worksDirect = direct !== null && answered(direct.request);
    return {
      summary: `Your proxy ${proxy.url} ${problem}.`,
      evidence: [
        `Through the proxy (set in ${proxy.source}): ${describeRequest(facts.main)}`,
        ...(failure.code === 'proxy_target' ? describeControls(facts) : []),
        ...(direct ? [`Without the proxy: ${worksDirect ? 'works' : describeRequest(direct.request)}`] : []),
      ],
      fix: [
        fix,
        ...(worksDirect
          ? [`Or remove the proxy from ${proxy.source}: ${serverName(facts)} answers without it`]
          : []),
      ],
    };
  },
});

export const PROXY_CAUSES = [proxyFailure];
