import { isIP } from 'node:net';
import { runTool, type ToolOptions, type ToolResult, toolComplaint } from '../../base/subprocess.js';
import type { Hop, HopSample } from '../../log/details.js';
import {
  parseHopLines,
  toHop,
  toHopSample,
  withoutRepeatedEnd,
  withoutSilentEnd,
} from './traceroute-output.js';

export interface Trace {
  /** Without the silent hops at the end. */
  hops: Hop[];
  samples: HopSample[];
  returncode: number;
  stderr: string;
  not_measured: string | null;
}

/** `common` has the flags that Linux's and BusyBox's share. */
export type TracerouteFlavour = 'common' | 'inetutils' | 'macos';

export interface TracePlan {
  address: string;
  probesPerHop: number;
  waitSec?: number;
  firstHop?: number;
  lastHop?: number;
  /** Sends every probe without waiting for the one before. Only Linux's own can. */
  isAtOnce?: boolean;
}

/** macOS and BusyBox wait out every silent probe in turn, so a dead path is not followed to hop 30. */
const SILENT_HOPS_TO_GIVE_UP = 6;

export function tracerouteCommand(
  flavour: TracerouteFlavour,
  plan: TracePlan,
): [command: string, args: string[]] {
  const { address, probesPerHop, waitSec = 1, firstHop, lastHop = 30, isAtOnce } = plan;
  const isV6 = isIP(address) === 6;
  const args = [
    ...(isAtOnce ? ['-N', probesPerHop * lastHop] : []),
    ...['-q', probesPerHop, '-w', waitSec],
    ...(firstHop ? ['-f', firstHop] : []),
    ...['-m', lastHop, address],
  ].map(String);
  // GNU's has no -n, since it never looks names up unasked, and no IPv6.
  if (flavour === 'inetutils') return ['traceroute', args];
  if (flavour === 'macos') return [isV6 ? 'traceroute6' : 'traceroute', ['-n', ...args]];
  return ['traceroute', [...(isV6 ? ['-6'] : []), '-n', ...args]];
}

export const refusedFlag = ({ stderr }: ToolResult): string | undefined =>
  /(?:invalid|illegal|unrecognized) option(?: --|:) '?(\w)/.exec(stderr)?.[1];

/** Tries the usual flags first, which saves asking the tool for its version. */
export async function runTraceroute(
  plan: TracePlan,
  limits: ToolOptions,
): Promise<ToolResult & { complaint: string }> {
  const attempt = async (flavour: TracerouteFlavour) => {
    const [command, args] = tracerouteCommand(flavour, plan);
    const result = await runTool(command, args, limits);
    return { ...result, complaint: toolComplaint(command, result) };
  };
  const result = await attempt(process.platform === 'darwin' ? 'macos' : 'common');
  if (refusedFlag(result) === '6') return { ...result, complaint: 'this traceroute has no IPv6' };
  return refusedFlag(result) === 'n' ? attempt('inetutils') : result;
}

export async function traceRoute(
  address: string,
  probesPerHop: number,
  limits: Omit<ToolOptions, 'isEnough'>,
): Promise<Trace> {
  const isEnough = (stdout: string) => {
    const lines = parseHopLines(stdout);
    return lines.length - withoutSilentEnd(lines).length >= SILENT_HOPS_TO_GIVE_UP;
  };
  const result = await runTraceroute({ address, probesPerHop }, { ...limits, isEnough });
  const lines = parseHopLines(result.stdout);
  return {
    hops: withoutSilentEnd(lines).map(toHop),
    samples: withoutRepeatedEnd(lines).map(toHopSample),
    returncode: result.returncode,
    stderr: result.stderr.trim().slice(0, 500),
    not_measured: lines.length > 0 ? null : result.complaint,
  };
}
