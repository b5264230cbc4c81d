import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/soak/*.soak.ts'],
    globalSetup: 'test/support/global-setup.ts',
    // These measure time and memory, so each has the machine to itself.
    fileParallelism: false,
    reporters: 'verbose',
    testTimeout: 1_800_000,
    hookTimeout: 60_000,
  },
});
