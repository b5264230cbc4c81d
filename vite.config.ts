import { defineConfig } from 'vite';

// Scripts import each other, so their names hold their digests. The server adds one to the URL of any other asset.
export default defineConfig({
  root: 'src/web',
  base: './',
  logLevel: 'warn',
  build: {
    outDir: '../../dist/web/assets',
    emptyOutDir: true,
    cssCodeSplit: false,
    modulePreload: false,
    rolldownOptions: {
      input: {
        app: 'src/web/main.tsx',
        page: 'src/web/pages/main.ts',
        'passkey-login': 'src/web/passkey-login.ts',
      },
      preserveEntrySignatures: false,
      output: {
        entryFileNames: '[name].[hash].js',
        chunkFileNames: 'part-[name].[hash].js',
        assetFileNames: 'style.css',
      },
    },
  },
});
