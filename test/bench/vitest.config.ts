import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/bench/*.bench.ts'],
    testTimeout: 2 * 3_600_000,
    // One at a time, or they would measure each other.
    fileParallelism: false,
    disableConsoleIntercept: true,
  },
});
