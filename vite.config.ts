import { defineConfig } from 'vite';

// Names are fixed, since the server puts a digest of each asset in its URL.
export default defineConfig({
  root: 'src/web',
  base: './',
  logLevel: 'warn',
  build: {
    outDir: '../../dist/web/assets',
    emptyOutDir: false,
    cssCodeSplit: false,
    modulePreload: false,
    rolldownOptions: {
      input: 'src/web/main.tsx',
      output: { entryFileNames: 'app.js', assetFileNames: 'style.css' },
    },
  },
});
