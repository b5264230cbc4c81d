// npm runs this after installing in a checkout. With NODE_ENV=production or --omit=dev, the compiler is not there.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

if (existsSync('node_modules/typescript')) execSync('npm run build', { stdio: 'inherit' });
else if (!existsSync('dist/cli/main.js')) {
  console.error(
    'A checkout must be built, and npm has left out the tools for that, as it does with NODE_ENV=production or --omit=dev.\n' +
      'Run this instead: npm ci --include=dev && npm prune --omit=dev',
  );
  process.exitCode = 1;
}
