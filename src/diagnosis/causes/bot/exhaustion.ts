import { aliveIn, lacksDescriptors } from '../../../bot/sighting.js';
import { onPlatform } from '../../advice.js';
import { defineCause, type Finding } from '../../cause.js';
import { answered, type Facts, works } from '../../facts.js';
import { run } from '../../steps.js';
import { isCutOff } from './connections.js';
import { afterGrace } from './patience.js';
import { restartSteps } from './restart.js';

export function isOutOfDescriptors({ seen }: Facts): boolean {
  const alive = aliveIn(seen.bot_process);
  return alive !== null && lacksDescriptors(alive);
}

function ofTheBot(facts: Facts): Finding | null {
  const alive = aliveIn(facts.seen.bot_process);
  // This cause hides those of the path, and the bot's descriptors explain no failure of our own request.
  if (!alive?.descriptors || !lacksDescriptors(alive) || !answered(facts.main)) return null;
  const { open, limit } = alive.descriptors;
  const isWorking = isCutOff(facts.seen) === false && !facts.seen.backlog?.complete;
  return afterGrace(facts, {
    lapse: 'process',
    status: isWorking ? 'degraded' : 'down',
    summary:
      "Your bot's process has run out of file descriptors, so it cannot open another connection or file.",
    evidence: [`Process ${alive.pid} has ${open} descriptors open, and its limit is ${limit}`],
    fix: [
      run('See what it holds, since it may leak them', `ls -l /proc/${Number(alive.pid)}/fd | tail -40`),
      ...restartSteps(facts),
      'If it needs that many, raise its limit: LimitNOFILE in its service, or ulimit -n before it starts',
    ],
  });
}

export const localExhaustion = defineCause({
  id: 'local_exhaustion',
  rank: 20,
  title: 'Out of ports or descriptors',
  layer: 'host',
  severity: 'degraded',
  hides: [
    'no_network',
    'upstream_down',
    'dns_failure',
    'ip_blocked',
    'proxy_failure',
    'address_unreachable',
    'ipv6_broken',
  ],
  meaning: "This host, or the bot's process, has run out of local ports or file descriptors.",
  evidence:
    "Connections fail before a packet leaves, with EADDRNOTAVAIL, EMFILE, ENFILE or ENOBUFS; or the bot's open descriptors are at its limit.",
  fix: 'Find and restart the program that leaks connections, or raise the limit.',
  find(facts) {
    // With no IPv6 address, connecting gives EADDRNOTAVAIL too; that has no route.
    const unrouted = facts.seen.addresses.filter(({ has_route }) => !has_route).map(({ address }) => address);
    const { failure } =
      [
        facts.main,
        ...facts.own.filter((address) => !works(address)).flatMap(({ attempts }) => attempts),
      ].find(
        (request) =>
          request.failure?.code === 'local_exhaustion' && !unrouted.includes(request.address ?? ''),
      ) ?? {};
    if (!failure) return ofTheBot(facts);
    const isDescriptors = failure.errno === 'EMFILE' || failure.errno === 'ENFILE';
    return {
      status: facts.statusByMain,
      summary: `This host has run out of ${isDescriptors ? 'file descriptors' : 'local ports or socket buffers'}, so it cannot open connections.`,
      evidence: [`Connecting fails before a packet leaves: ${failure.message}`],
      fix: [
        run(
          'Find the program that holds the connections, and restart it',
          onPlatform(facts, 'sudo ss -tanp | head -40', 'sudo lsof -nP -iTCP | head -40'),
        ),
        isDescriptors
          ? run('Or raise the limit in the shell that starts the bot', 'ulimit -n "$(ulimit -Hn)"')
          : onPlatform<Finding['fix'][number]>(
              facts,
              run('Or widen the range of ports', 'sudo sysctl -w net.ipv4.ip_local_port_range="15000 65000"'),
              'If they hang in TIME_WAIT after weeks of uptime, restart the Mac',
            ),
      ],
    };
  },
  isMeasured: (facts) => answered(facts.main) && !isOutOfDescriptors(facts),
});
