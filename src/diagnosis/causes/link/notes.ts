import { installCommand } from '../../../base/subprocess.js';
import { NO_REPLY } from '../../../probes/icmp/mtu.js';
import { hasStalled } from '../../../telegram/transfers.js';
import type { Note } from '../../cause.js';
import { answered, controlReached, type Facts } from '../../facts.js';
import { describeRequest } from '../../wording.js';

export function linkNotes(facts: Facts): Note[] {
  const { mtu, controls, transfers, tcp } = facts.seen;
  return [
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
  const { controls, transfers, mtu } = facts.seen;
  const transfer = (direction: 'download' | 'upload') => {
    const result = transfers?.[direction];
    return result?.outcome === 'not_measured' && `A large ${direction}: ${result.reason}`;
  };
  return [
    controls.length === 0 && facts.isUnreachable && 'Whether other sites work: network.control_urls is empty',
    transfer('download'),
    transfer('upload'),
    mtu?.not_measured && `Path MTU: ${mtu.not_measured}`,
  ];
}
