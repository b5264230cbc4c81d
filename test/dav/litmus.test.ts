import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { lacks, scratchFolder } from '../support/processes.js';
import { useEstate } from '../support/upstreams/estate.js';
import { everyServer } from '../support/upstreams/servers.js';
import { driveOf, ROOTS } from '../support/webdav.js';

const servers = everyServer('litmus').filter(({ name }) => /nginx|built-in/.test(name));

describe.skipIf(lacks('litmus', 'litmus')).each(servers)('litmus in front of $name', ({ start }) => {
  const estate = useEstate(start, { serving: false });

  it.each(ROOTS)('passes all 104 tests on $name', { timeout: 120_000 }, async ({ root }) => {
    await estate.gateway.files.follow({ owner: 'alice' });
    const { token } = await driveOf(estate, 'alice');
    const { stdout } = await promisify(execFile)('litmus', ['-k', `${estate.url}${root}/`, 'alice', token], {
      cwd: scratchFolder('litmus'),
      env: { PATH: process.env.PATH },
    });
    const passed = [...stdout.matchAll(/tests run: (\d+) passed, 0 failed/g)].map(([, count]) =>
      Number(count),
    );
    expect(passed, stdout).toEqual([16, 13, 30, 41, 4]);
    expect(stdout).not.toMatch(/WARNING|SKIPPED/);
  });
});
