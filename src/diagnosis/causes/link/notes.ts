import { installCommand } from '../../../base/subprocess.js';
import { plural } from '../../../base/text.js';
import { NO_REPLY } from '../../../probes/icmp/mtu.js';
import { hasStalled } from '../../../telegram/transfers.js';
import type { Note } from '../../cause.js';
import { answered, controlReached, type Facts } from '../../facts.js';
import { FEWEST_REQUESTS, TELLING_CUTS } from '../../loss-test.js';
import { describeRequest } from '../../wording.js';

export function linkNotes(facts: Facts): Note[] {
  const { mtu, controls, transfers, tcp, loss, connections } = facts.seen;
  const lateConnects = loss === undefined || facts.isLossy ? 0 : (tcp?.retransmitted ?? 0);
  const resets =
    connections?.unprovoked === undefined || connections.unprovoked >= TELLING_CUTS ? 0 : connections.reset;
  return [
    loss &&
      loss.lost > 0 &&
      !facts.isLossy &&
      `${loss.lost} of ${loss.requests} small requests lost a packet, too few to count against the threshold of ${loss.threshold_percent}%`,
    lateConnects > 0 &&
      `${plural(lateConnects, 'new connection')} needed a second try: a lost packet, or a router that limits them`,
    resets === 1 && 'One new connection was reset, and the others worked',
    resets > 1 &&
      `${resets} new connections were cut, only while netdiag opened many: the server or a firewall limits them`,
    answered(facts.main) &&
      !facts.seen.main.every(answered) &&
      'A request failed at first, and worked when it was tried again',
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

export function linkGaps(facts: Facts): Note[] {
  const { controls, transfers, mtu, loss } = facts.seen;
  const transfer = (direction: 'download' | 'upload') => {
    const result = transfers?.[direction];
    if (result?.outcome === 'silent') return `A large ${direction}: its answer did not begin in time`;
    return result?.outcome === 'not_measured' && `A large ${direction}: ${result.reason}`;
  };
  return [
    controls.length === 0 && facts.isUnreachable && 'Whether other sites work: network.control_urls is empty',
    loss &&
      loss.requests < FEWEST_REQUESTS &&
      'Packet loss: too few requests got through on open connections',
    transfer('download'),
    transfer('upload'),
    mtu?.not_measured && `Path MTU: ${mtu.not_measured}`,
  ];
}
