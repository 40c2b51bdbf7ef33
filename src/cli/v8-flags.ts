import { setFlagsFromString } from 'node:v8';

const FLAGS = [
  // Optimising undici's WebAssembly parser costs 30 MiB at its peak, for a request every few seconds.
  '--no-wasm-tier-up',
  '--no-wasm-dynamic-tiering',
  // Otherwise the young generation grows to 32 MiB, although almost nothing in it survives.
  '--semi-space-growth-factor=1',
  '--optimize-for-size',
  // A young generation this small is swept sooner than other threads wake up to help.
  '--no-parallel-scavenge',
  // Nothing here runs hot enough to repay the optimising compilers' 4 MiB, or 10 on Node 24.
  '--no-opt',
  '--no-maglev',
];

/** For the command alone: inside another program these would change that program too. */
export function keepMemorySmall(): void {
  for (const flag of FLAGS) setFlagsFromString(flag);
}
