import { defineConfig, type EnvironmentOptions } from 'vite';

const APP = { app: 'src/web/main.tsx' };
/** For the pages that the server makes. */
const PAGES = { page: 'src/web/pages/main.ts', 'passkey-login': 'src/web/passkey-login.ts' };

// Scripts import each other, so their names hold their digests. The server adds one to the URL of any other asset.
export default defineConfig(({ mode }) => ({
  root: 'src/web',
  base: './',
  logLevel: 'warn',
  build: {
    outDir: '../../dist/web/assets',
    cssCodeSplit: false,
    modulePreload: false,
    rolldownOptions: {
      preserveEntrySignatures: false,
      output: {
        entryFileNames: '[name].[hash].js',
        chunkFileNames: 'part-[name].[hash].js',
        assetFileNames: 'style.css',
      },
    },
  },
  // Built with the pages, the app would start only after a second round of requests, for the code that they share.
  // Watching takes one build, since each run empties the folder.
  builder: {},
  environments:
    mode === 'development'
      ? { client: bundle({ ...APP, ...PAGES }, true) }
      : { client: bundle(APP, true), pages: bundle(PAGES, false) },
}));

function bundle(input: Record<string, string>, emptyOutDir: boolean): EnvironmentOptions {
  return { consumer: 'client', build: { emptyOutDir, rolldownOptions: { input } } };
}
