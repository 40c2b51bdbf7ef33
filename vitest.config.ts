import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // The tests wait on real processes and sockets, so the limit only catches a hang.
    testTimeout: 90_000,
    hookTimeout: 60_000,
    maxWorkers: 3,
    maxConcurrency: 4,
  },
});
