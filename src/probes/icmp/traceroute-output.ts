import { isIP } from 'node:net';
import { quantile } from '../../base/statistics.js';
import type { Hop, HopSample } from '../../log/details.js';

/** The probes of one TTL; null for one that got no answer. */
export interface HopLine {
  hop: number;
  probes: ({ ip: string; ms: number } | null)[];
}

function readProbes({ probes }: HopLine, words: string[]): void {
  let router = probes.findLast((probe) => probe !== null)?.ip;
  for (const [index, word] of words.entries()) {
    const address = word.replace(/^\((.*)\)$/, '$1');
    if (isIP(address)) router = address;
    else if (word === '*') probes.push(null);
    else if (router && words[index + 1] === 'ms' && /^\d+(\.\d+)?$/.test(word))
      probes.push({ ip: router, ms: Number(word) });
  }
}

/** The output of Linux's, BusyBox's, GNU's or macOS's traceroute, whole or cut short. */
export function parseHopLines(output: string): HopLine[] {
  const lines: HopLine[] = [];
  for (const line of output.split('\n')) {
    // GNU's leaves no space before the unit.
    const words = line
      .replace(/(\d)ms\b/g, '$1 ms')
      .trim()
      .split(/\s+/);
    if (/^\d{1,3}$/.test(words[0] ?? '') && words.length > 1)
      lines.push({ hop: Number(words.shift()), probes: [] });
    else if (!/^\s/.test(line)) continue;
    // macOS puts each further router of a hop on an indented line of its own.
    const last = lines.at(-1);
    if (last) readProbes(last, words);
  }
  return lines;
}

const answersOf = ({ probes }: HopLine) => probes.filter((probe) => probe !== null);

export function toHop(line: HopLine): Hop {
  const answers = answersOf(line);
  return {
    hop: line.hop,
    ip: answers[0]?.ip ?? null,
    latency_ms: answers[0]?.ms ?? null,
    ips: [...new Set(answers.map(({ ip }) => ip))],
  };
}

export function toHopSample(line: HopLine): HopSample {
  const answers = answersOf(line);
  return {
    hop: line.hop,
    ip: answers[0]?.ip ?? null,
    sent: line.probes.length,
    answered: answers.length,
    latency_ms: quantile(
      answers.map(({ ms }) => ms),
      0.5,
    ),
  };
}

export const parseTraceroute = (output: string): Hop[] => parseHopLines(output).map(toHop);

export function withoutSilentEnd(lines: HopLine[]): HopLine[] {
  return lines.slice(0, lines.findLastIndex((line) => answersOf(line).length > 0) + 1);
}

/** Up to the last new router. The target answers for every TTL beyond it, and so does a router with no way on. */
export function withoutRepeatedEnd(lines: HopLine[]): HopLine[] {
  const isNew = (line: HopLine, index: number) =>
    answersOf(line).some(
      ({ ip }) => !lines.slice(0, index).some((earlier) => toHop(earlier).ips.includes(ip)),
    );
  return lines.slice(0, lines.findLastIndex(isNew) + 1);
}
