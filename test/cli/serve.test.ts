import { expect, it, onTestFinished } from 'vitest';
import { runCli, startServe } from '../support/cli.js';
import { expectMainJob } from '../support/journey.js';
import { scratchFolder } from '../support/processes.js';

it('runs with no settings, takes commands meanwhile, and has everything again after kill -9', async () => {
  const cwd = scratchFolder('fresh');
  const first = await startServe({}, [], cwd);
  onTestFinished(() => first.stop());
  expect(first.output().split('Filewarden is running')[0]).toMatch(/^Created a new database in [^{]*$/);
  const { alice, file } = await expectMainJob(first.url, first.output());
  expect((await runCli(['user', 'list'], {}, { cwd })).stdout).toMatch(/admin[^]*alice[^]*bob/);
  await first.stop('SIGKILL');

  const second = await startServe({ PORT: String(first.port) }, [], cwd);
  onTestFinished(() => second.stop());
  expect(second.output()).not.toContain('password');
  await alice.get(file).expect(200, '0123456789');
  await second.stop();
  expect(second.child.exitCode).toBe(0);
});
