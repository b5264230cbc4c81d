import { doubtsAbout } from '../../config/doubts.js';
import { OPERATOR } from '../../model/actor.js';
import type { Parts } from '../parts.js';
import { checkPostgres, checkRedis } from './database-checks.js';
import { describeFailure, type Finding, type Verdict } from './finding.js';
import { signOnChecks } from './sign-on-checks.js';
import { checkCredentials, checkListing, checkUpstream, checkWrites } from './upstream-checks.js';

const LOOPBACK = /^(127\.|::1$|localhost$)/;
/** Checks the settings, both stores, and what the file server can do. It writes only working files of its own. */
export async function examine(parts: Parts): Promise<Finding[]> {
  const findings: Finding[] = [];
  const check = async (
    name: string,
    run: (parts: Parts) => Verdict | Promise<Verdict>,
  ): Promise<Finding['level']> => {
    const [level, detail] = await Promise.resolve(run(parts)).catch((error: unknown): Verdict => [
      'error',
      describeFailure(error),
    ]);
    findings.push({ check: name, level, detail });
    return level;
  };

  await check('settings', checkSettings);
  await check('postgres', checkPostgres);
  await check('redis', checkRedis);
  for (const [name, run] of signOnChecks(parts)) await check(name, run);
  if ((await check('upstream', checkUpstream)) === 'error') return findings;
  await check('upstream credentials', checkCredentials);
  await check('upstream listing', checkListing);
  if (parts.capabilities.writesByPath) await check('upstream writes', checkWrites);
  return findings;
}

async function checkSettings({ settings, origins, publicPrefix, sites }: Parts): Promise<Verdict> {
  const secure = origins.publicUrl?.protocol === 'https:';
  const doubts = doubtsAbout(settings);
  if (!secure && !LOOPBACK.test(settings.host))
    doubts.push(`Listens on ${settings.host} with no https public URL, so passwords may travel in clear.`);
  if (secure && settings.trustedProxies.length === 0)
    doubts.push(
      "No proxy is trusted, so every client has the TLS proxy's address and shares its login limits.",
    );
  // If the database cannot be asked, its own check says so.
  const prefixDoubt = await publicPrefix.doubt().catch(() => undefined);
  if (prefixDoubt) doubts.push(prefixDoubt);
  for (const { path, writers } of await sites.list(OPERATOR).catch(() => [])) {
    if (writers.everyone)
      doubts.push(`Every user can write in the site ${path}, and so act as whoever views it.`);
  }
  return doubts.length > 0 ? ['warning', doubts.join(' ')] : ['ok', 'Valid.'];
}
