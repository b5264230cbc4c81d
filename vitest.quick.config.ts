import { defineConfig } from 'vitest/config';
import { common, globalSetup } from './vitest.config.js';

// The suites that need no build and no program from outside npm. They use Redis only where it is installed.
export default defineConfig({
  test: {
    ...common,
    globalSetup,
    include: [
      'test/{api/openapi,config/settings,example/host-app}.test.ts',
      'test/audit/trail.test.ts',
      'test/proxy/{files,forms,headers,middleware,targets}.test.ts',
      'test/access/{matrix,sharing,teams,listing,late-requests}.test.ts',
      'test/accounts/{accounts,tokens}.test.ts',
      'test/release/{layers,stored-data}.test.ts',
    ],
  },
});
