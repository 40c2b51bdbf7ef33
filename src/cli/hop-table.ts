import { printable } from '../base/text.js';
import { limitsItsAnswers } from '../diagnosis/causes/link/onset.js';
import type { Observations } from '../diagnosis/observations.js';

/** One line a hop, as mtr's report has them. The first line is the heading. */
export function hopTable({ hops, loss }: Observations): string[] {
  const samples = hops?.samples ?? [];
  if (samples.length === 0) return [];
  const pathShare = loss?.requests ? loss.lost / loss.requests : 1;
  const width = Math.max(4, ...samples.map(({ ip }) => ip?.length ?? 0));
  const row = (hop: string, host: string, ...figures: string[]) =>
    `${hop.padStart(4)} ${host.padEnd(width)}${figures.map((figure) => figure.padStart(8)).join('')}`;
  return [
    row('Hop', 'Host', 'Loss', 'Sent', 'ms'),
    ...samples.map((sample) => {
      const { hop, ip, sent, answered, latency_ms: ms } = sample;
      const lost = sent > 0 ? `${((100 * (sent - answered)) / sent).toFixed(1)}%` : '-';
      const remark =
        answered > 0 && limitsItsAnswers(sample, samples, pathShare) ? '  limits its own answers' : '';
      return row(`${hop}.`, printable(ip ?? '???'), lost, String(sent), ms?.toFixed(1) ?? '-') + remark;
    }),
  ];
}
