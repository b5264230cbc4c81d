import { defineConfig } from 'vitest/config';

const common = { testTimeout: 1_800_000, hookTimeout: 60_000 };
const MEASURING = ['test/soak/{deadlines,memory}.soak.ts'];

export default defineConfig({
  test: {
    globalSetup: 'test/support/global-setup.ts',
    reporters: 'verbose',
    projects: [
      // These measure time and memory, so each has the machine to itself.
      { test: { ...common, name: 'alone', include: MEASURING, maxWorkers: 1, sequence: { groupOrder: 1 } } },
      {
        test: {
          ...common,
          name: 'together',
          include: ['test/soak/*.soak.ts'],
          exclude: MEASURING,
          maxWorkers: 2,
          sequence: { groupOrder: 2 },
        },
      },
    ],
  },
});
