import { expect, it, onTestFinished } from 'vitest';
import { createGateway } from '../../src/index.js';
import { useWorld } from '../support/world.js';

const world = useWorld();

it('lets a command, but not a program, name a file as listings show it', async () => {
  const command = await createGateway({ ...world.settings, serving: false, shownNames: true });
  onTestFinished(() => command.close());
  const alice = await world.user('alice');
  const reports = await world.folder(alice, undefined, 'reports');
  const { id } = await world.file(alice, reports, 'q3.txt');

  for (const name of ['/reports/q3.txt', 'reports/q3.txt'])
    expect((await command.files.get('alice', name)).id).toBe(id);
  expect((await command.files.get('alice', 'reports/')).id).toBe(reports.id);
  await expect(command.files.get('alice', '/q3.txt')).rejects.toThrow('no such file');
  expect(await world.gateway.grants.allows('alice', '/reports', ['read'])).toBe(false);

  const twin = await world.folder(await world.user(), undefined, 'reports');
  await expect(command.files.get('alice', '/reports')).rejects.toThrow(`${reports.id}, ${twin.id}`);
});
