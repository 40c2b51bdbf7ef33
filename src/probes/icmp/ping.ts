import { isIP } from 'node:net';
import {
  runTool,
  TOOL_MISSING,
  TOOL_TIMED_OUT,
  type ToolResult,
  toolComplaint,
} from '../../base/subprocess.js';
import { type EchoResult, type PingStatistics, parseEcho, parsePingStatistics } from './ping-output.js';

export type PingFlavour = 'iputils' | 'busybox' | 'inetutils' | 'macos';

export interface PingPlan {
  address: string;
  count: number;
  waitSec: number;
  /** Sets don't-fragment too. */
  payloadBytes?: number;
}

/** The shortest interval that every ping allows without root. */
const INTERVAL_SEC = 0.2;
/** ping6 sends one a second, and with no reply waits 10 s more. This many still end within the tools' timeout. */
const MAX_PING6_COUNT = 4;

/** The same letter means different things: `-W` is seconds, milliseconds, or (macOS ping6) a query type. */
export function pingCommand(flavour: PingFlavour, plan: PingPlan): [command: string, args: string[]] {
  const { address, count, waitSec, payloadBytes } = plan;
  const isV6 = isIP(address) === 6;
  const counted = ['-c', String(count), ...(count > 1 ? ['-i', String(INTERVAL_SEC)] : [])];
  const sized = (dontFragment: string[]) =>
    payloadBytes === undefined ? [] : [...dontFragment, '-s', String(payloadBytes)];
  // GNU's ping6 takes whole seconds for -i, and Apple's allowed less only to root for years.
  const slowCount = Math.min(count, MAX_PING6_COUNT);
  switch (flavour) {
    case 'iputils':
      return [
        'ping',
        [...(isV6 ? ['-6'] : []), '-n', ...counted, '-W', String(waitSec), ...sized(['-M', 'do']), address],
      ];
    case 'busybox':
      return ['ping', [...(isV6 ? ['-6'] : []), ...counted, '-W', String(waitSec), address]];
    case 'inetutils':
      return isV6
        ? ['ping6', ['-n', '-c', String(slowCount), '-w', String(slowCount + waitSec), address]]
        : ['ping', ['-n', ...counted, '-W', String(waitSec), address]];
    case 'macos':
      // ping6 has no flag for its wait, and without -m it fragments at 1280 bytes.
      return isV6
        ? ['ping6', ['-n', '-c', String(slowCount), ...sized(['-D', '-m']), address]]
        : ['ping', ['-n', ...counted, '-W', String(waitSec * 1000), ...sized(['-D']), address]];
  }
}

export interface LossResult {
  statistics: PingStatistics | null;
  returncode: number;
  /** Why there are no statistics. */
  reason: string | null;
}

export interface Echo extends ToolResult {
  result: EchoResult;
}

/** The system's ping. Which one it is gets found out on first use. */
export class Pinger {
  private detected: Promise<PingFlavour> | undefined;

  constructor(private readonly timeoutMs: number) {}

  flavour(signal: AbortSignal): Promise<PingFlavour> {
    if (process.platform === 'darwin') return Promise.resolve('macos');
    this.detected ??= runTool('ping', ['-V'], { timeoutMs: Math.min(this.timeoutMs, 2000), signal }).then(
      (result) => {
        // It may be installed later.
        if (result.returncode === TOOL_MISSING || signal.aborted) this.detected = undefined;
        const version = result.stdout + result.stderr;
        if (/inetutils/i.test(version)) return 'inetutils';
        return /busybox|toybox/i.test(version) ? 'busybox' : 'iputils';
      },
    );
    return this.detected;
  }

  async loss(address: string, count: number, signal: AbortSignal): Promise<LossResult> {
    const [command, args] = pingCommand(await this.flavour(signal), { address, count, waitSec: 2 });
    const result = await runTool(command, args, { timeoutMs: this.timeoutMs, signal });
    const statistics = parsePingStatistics(result.stdout);
    return {
      statistics,
      returncode: result.returncode,
      reason: statistics ? null : toolComplaint(command, result),
    };
  }

  /** One packet that may not be fragmented. Our own timer ends the wait: ping's counts whole seconds. */
  async echo(address: string, payloadBytes: number, waitMs: number, signal: AbortSignal): Promise<Echo> {
    const plan = { address, count: 1, waitSec: Math.ceil(waitMs / 1000), payloadBytes };
    const [command, args] = pingCommand(await this.flavour(signal), plan);
    const output = await runTool(command, args, { timeoutMs: Math.min(waitMs, this.timeoutMs), signal });
    return { ...output, result: parseEcho(`${output.stdout}\n${output.stderr}`) };
  }
}

/** True if ping did not get as far as sending. */
export function failedToSend({ returncode, stdout, stderr }: ToolResult): boolean {
  return returncode !== TOOL_TIMED_OUT && stderr !== '' && !stdout.includes('transmitted');
}
