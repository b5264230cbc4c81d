import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { parseSettings } from '../../src/config/settings.js';
import { findingsWhileReadOnly } from '../support/doctor.js';
import { scratchFolder } from '../support/processes.js';
import { refusal, worldFor } from '../support/stores.js';

it.each([90, '90', ' 365 ', 1.5, 31_536_000])(
  'refuses an auditRetention of %j as ambiguous',
  (auditRetention) => {
    expect(() => parseSettings({ auditRetention })).toThrow('auditRetention: is ambiguous without a unit');
  },
);

it.each([
  [{ auditRetention: '90s' }, 'erases the audit trail after only 90 s'],
  [{ auditRetention: '6m' }, 'erases the audit trail after only 6 minutes'],
  [{ sessionLifetime: 7 }, 'sessionLifetime is only 7 s'],
  [{ loginWindow: '15' }, 'loginWindow is only 15 s'],
])('starts with %j, and warns in the log and in doctor', async (options, warning) => {
  const world = await worldFor(options);
  expect(world.logged.join('')).toContain(warning);
  expect((await findingsWhileReadOnly(world))[0]).toMatchObject({
    level: 'warning',
    detail: expect.stringContaining(warning),
  });
});

it('has no doubt about a retention in days', async () => {
  expect((await findingsWhileReadOnly(await worldFor({ auditRetention: '90d' })))[0]).toMatchObject({
    level: 'ok',
  });
});

it.each(['a,b', 'a.b', '$user', 'pg_temp', 'x'.repeat(64)])(
  'refuses the databaseSchema %s',
  (databaseSchema) => {
    expect(() => parseSettings({ databaseSchema })).toThrow('databaseSchema: must be one name');
  },
);

it('refuses a CA file that holds no certificate', async () => {
  const upstreamCa = path.join(scratchFolder('ca'), 'ca.pem');
  writeFileSync(upstreamCa, '');
  expect((await refusal({ upstream: 'https://127.0.0.1:1', upstreamCa })).detail).toContain(
    'holds no certificate',
  );
});
