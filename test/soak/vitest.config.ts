import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/soak/*.soak.ts'],
    testTimeout: 3_600_000,
    // One at a time, or they would measure each other.
    fileParallelism: false,
    disableConsoleIntercept: true,
  },
});
