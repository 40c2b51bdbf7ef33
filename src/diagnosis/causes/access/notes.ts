import type { Note } from '../../cause.js';
import { type Facts, isInRange, works } from '../../facts.js';
import { describeAnswer } from '../../wording.js';
import { isPinned } from './false-names.js';
import { FAKE_IP_RANGE, isForwarded } from './this-host.js';

export function accessNotes(facts: Facts): Note[] {
  const { dns, api } = facts.seen;
  const working = facts.own.filter(works);
  return [
    isPinned(facts) &&
      `/etc/hosts pins ${api.host} to ${dns?.pinned.join(', ')}; ${isForwarded(facts) ? 'a forwarder on this host carries the traffic, and it works' : 'it works, but will not follow a move'}`,
    working.some(({ address }) => isInRange(address, [FAKE_IP_RANGE])) &&
      `${api.host} resolves into ${FAKE_IP_RANGE}: a fake-IP tunnel carries the traffic, and it works`,
    ...facts.outsideAnswers
      .filter(({ status }) => status !== 'ok')
      .map((answer) => `The comparison resolver ${describeAnswer(answer)}; the bot does not use it`),
  ];
}
