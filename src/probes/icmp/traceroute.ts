import { isIP } from 'node:net';
import { runTool, type ToolOptions, toolComplaint } from '../../base/subprocess.js';
import type { Hop } from '../../log/details.js';

export interface Trace {
  /** Without the silent hops at the end. */
  hops: Hop[];
  returncode: number;
  stderr: string;
  not_measured: string | null;
}

/** macOS and BusyBox wait out every silent probe in turn, so a dead path is not followed to hop 30. */
const SILENT_HOPS_TO_GIVE_UP = 6;

export function tracerouteCommand(
  platform: string,
  address: string,
  probesPerHop: number,
): [command: string, args: string[]] {
  const isV6 = isIP(address) === 6;
  const args = ['-n', '-q', String(probesPerHop), '-w', '1', '-m', '30', address];
  if (platform === 'darwin') return [isV6 ? 'traceroute6' : 'traceroute', args];
  return ['traceroute', isV6 ? ['-6', ...args] : args];
}

function readAnswers(hop: Hop, words: string[]): void {
  let router: string | null = hop.ips.at(-1) ?? null;
  for (const [index, word] of words.entries()) {
    const address = word.replace(/^\((.*)\)$/, '$1');
    if (isIP(address)) router = address;
    else if (router && words[index + 1] === 'ms' && /^\d+(\.\d+)?$/.test(word)) {
      hop.ip ??= router;
      hop.latency_ms ??= Number(word);
      if (!hop.ips.includes(router)) hop.ips.push(router);
    }
  }
}

export function parseTraceroute(output: string): Hop[] {
  const hops: Hop[] = [];
  for (const line of output.split('\n')) {
    const words = line.trim().split(/\s+/);
    if (/^\d{1,3}$/.test(words[0] ?? '') && words.length > 1) {
      hops.push({ hop: Number(words.shift()), ip: null, latency_ms: null, ips: [] });
    } else if (!/^\s/.test(line)) continue;
    // macOS puts each further router of a hop on an indented line of its own.
    const hop = hops.at(-1);
    if (hop) readAnswers(hop, words);
  }
  return hops;
}

function withoutSilentEnd(hops: Hop[]): Hop[] {
  return hops.slice(0, hops.findLastIndex(({ ip }) => ip !== null) + 1);
}

export async function traceRoute(
  address: string,
  probesPerHop: number,
  limits: Omit<ToolOptions, 'isEnough'>,
): Promise<Trace> {
  const [command, args] = tracerouteCommand(process.platform, address, probesPerHop);
  const isEnough = (stdout: string) => {
    const hops = parseTraceroute(stdout);
    return hops.length - withoutSilentEnd(hops).length >= SILENT_HOPS_TO_GIVE_UP;
  };
  const result = await runTool(command, args, { ...limits, isEnough });
  const hops = parseTraceroute(result.stdout);
  return {
    hops: withoutSilentEnd(hops),
    returncode: result.returncode,
    stderr: result.stderr.trim().slice(0, 500),
    not_measured: hops.length > 0 ? null : toolComplaint(command, result),
  };
}
