import { ADDRCONFIG, lookup } from 'node:dns';
import { stopwatch } from '../../base/deadline.js';
import { rounded } from '../../base/numbers.js';
import { runTool } from '../../base/subprocess.js';

export interface RawLookup {
  addresses: string[];
  durationMs: number;
  error: { code?: string; message: string } | null;
}

/** The options with which Node's `net.connect` looks a name up. */
function lookupOptions(ipv4Only: boolean) {
  return { all: true, verbatim: true, family: ipv4Only ? 4 : 0, hints: ipv4Only ? 0 : ADDRCONFIG } as const;
}

const inFlight = new Map<string, Promise<RawLookup>>();

/** `process.exit` waits for such a lookup, however long it hangs. */
export function hasLookupInFlight(): boolean {
  return inFlight.size > 0;
}

/** Cheap, but it cannot be cancelled. A second one for the same name would only queue behind the first. */
export function lookupHere(name: string, ipv4Only: boolean): Promise<RawLookup> {
  const key = `${name} ${ipv4Only}`;
  const elapsed = stopwatch();
  const pending =
    inFlight.get(key) ??
    new Promise<RawLookup>((resolve) => {
      lookup(name, lookupOptions(ipv4Only), (error, found) =>
        resolve({
          addresses: error ? [] : found.map(({ address }) => address),
          durationMs: elapsed(),
          error,
        }),
      );
    }).finally(() => inFlight.delete(key));
  inFlight.set(key, pending);
  return pending;
}

const CHILD_SCRIPT = `
const dns = require('node:dns');
const start = performance.now();
dns.lookup(process.argv[1], JSON.parse(process.argv[2]), (error, found) => console.log(JSON.stringify({
  addresses: error ? [] : found.map((entry) => entry.address),
  durationMs: performance.now() - start,
  error: error && { code: error.code, message: error.message },
})));`;

/** The same lookup in a child process, which can be killed. Null if the child gave no result. */
export async function lookupInChild(
  name: string,
  ipv4Only: boolean,
  signal: AbortSignal,
): Promise<RawLookup | null> {
  const args = ['-e', CHILD_SCRIPT, '--', name, JSON.stringify(lookupOptions(ipv4Only))];
  const isEnough = (stdout: string) => stdout.endsWith('}\n');
  const { stdout } = await runTool(process.execPath, args, { timeoutMs: 2 ** 31 - 1, signal, isEnough });
  try {
    const result = JSON.parse(stdout.trim().split('\n').at(-1) ?? '') as RawLookup;
    return { ...result, durationMs: rounded(result.durationMs) };
  } catch {
    return null;
  }
}
