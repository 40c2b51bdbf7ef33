import { setFlagsFromString } from 'node:v8';

const FLAGS = [
  // Optimising undici's WebAssembly parser costs 30 MiB at its peak, for a request every few seconds.
  '--no-wasm-tier-up',
  '--no-wasm-dynamic-tiering',
  // Otherwise the young generation grows to 32 MiB, although almost nothing in it survives.
  '--semi-space-growth-factor=1',
  '--optimize-for-size',
  // Nothing here runs hot enough to repay the optimising compiler's 4 MiB.
  '--no-opt',
];

/** For the command alone: inside another program these would change that program too. */
export function keepMemorySmall(): void {
  for (const flag of FLAGS) setFlagsFromString(flag);
}
