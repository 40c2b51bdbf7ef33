import { defineConfig } from 'vitest/config';

// Apart from `npm test`, because these install from the registry.
export default defineConfig({ test: { include: ['test/package/*.check.ts'], testTimeout: 480_000 } });
