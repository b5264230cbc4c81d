import { defineConfig } from 'vitest/config';
import whole from './vitest.config.js';

// The suites that need no build and no program from outside npm. They use Redis only where it is installed.
export default defineConfig({
  test: {
    ...whole.test,
    // Loading the modules anew for each suite would take a third of the time.
    isolate: false,
    include: [
      'test/{api,config,example}/*.test.ts',
      'test/audit/trail.test.ts',
      'test/proxy/{files,forms,headers,middleware,targets}.test.ts',
      'test/access/{matrix,sharing,teams,listing,late-requests}.test.ts',
      'test/accounts/{accounts,tokens}.test.ts',
      'test/release/{layers,stored-data}.test.ts',
    ],
  },
});
