// npm runs this after installing in a checkout. With NODE_ENV=production or --omit=dev, the compiler is not there.
import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';

const isBuilt = existsSync('dist/cli/main.js');
// The first `npx filewarden` runs this too, and a build would take dist/ from under a server that runs from it.
if (isBuilt && process.env.npm_command === 'exec') process.exit();

if (existsSync('node_modules/typescript')) execSync('npm run build', { stdio: 'inherit' });
else if (!isBuilt) {
  console.error(
    'A checkout must be built, and npm has left out the tools for that, as it does with NODE_ENV=production or --omit=dev.\n' +
      'Run this instead: npm ci --include=dev && npm prune --omit=dev',
  );
  process.exitCode = 1;
}
