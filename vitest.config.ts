import { availableParallelism } from 'node:os';
import path from 'node:path';
import { defineConfig } from 'vitest/config';

/** These replace a module, which would outlast them in a process that runs other suites. */
const MOCKING = ['test/access/listing-methods.test.ts', 'test/audit/trail-methods.test.ts'];
const ODD = 'test/stores/odd-postgres.test.ts';
const CORE = [
  'test/access/*.test.ts',
  'test/accounts/{accounts,login,throttle,tokens}.test.ts',
  'test/api/library.test.ts',
  'test/audit/trail.test.ts',
  'test/proxy/{files,middleware}.test.ts',
  'test/release/stored-data.test.ts',
];

export const common = {
  // Loading the modules anew for each suite would take a third of the time.
  isolate: false,
  // Most suites wait on other processes, so there are more at once than cores. `freePort` has ports for nine.
  maxWorkers: Math.min(9, availableParallelism() + 1),
  // With no core to spare, fewer collections on one thread cost less than many on several.
  execArgv: ['--min-semi-space-size=32', '--max-semi-space-size=32', '--single-threaded-gc'],
  setupFiles: 'test/support/after-each-file.ts',
  expect: { poll: { timeout: 20_000 } },
  testTimeout: 120_000,
  hookTimeout: 120_000,
};
export const globalSetup = 'test/support/global-setup.ts';

// With TEST_BUILD set, an import from src/ gets what was built from it. Node runs that as it is, which is faster.
const built = process.env.TEST_BUILD
  ? {
      alias: [{ find: /^(\.\.\/)+src\//, replacement: path.join(import.meta.dirname, 'dist/') }],
      server: { deps: { external: [/^(?!.*node_modules).*\/dist\/.+\.js$/] } },
    }
  : {};

export default defineConfig({
  test: {
    globalSetup,
    projects: [
      {
        test: {
          ...common,
          ...built,
          name: 'all',
          include: ['test/**/*.test.ts'],
          exclude: [ODD, ...MOCKING],
        },
      },
      { test: { ...common, name: 'mocking', include: MOCKING, isolate: true } },
      {
        // The core suites once more, on databases whose defaults are not the usual ones, from a zone that is not UTC.
        test: {
          ...common,
          ...built,
          name: 'odd-postgres',
          include: [ODD, ...CORE],
          exclude: MOCKING,
          env: { TEST_ODD_POSTGRES: '1', TZ: 'Pacific/Chatham' },
        },
      },
    ],
  },
});
