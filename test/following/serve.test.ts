import fs from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { runCli, startServe } from '../support/cli.js';
import { logIn } from '../support/client.js';
import { createDatabase } from '../support/postgres.js';
import { lacks, scratchFolder, until } from '../support/processes.js';
import { startNginx } from '../support/nginx.js';
import { diskAt } from '../support/upstreams/estate.js';
import { startWorld } from '../support/world.js';

describe('serve --follow', { timeout: 180_000 }, () => {
  it('guards a live folder in one command, until adopt --no-follow', async () => {
    const disk = diskAt(scratchFolder('files'));
    disk.write('/reports/q3.txt');
    const env = { DATABASE_URL: await createDatabase(), FILEWARDEN_DIR: disk.at('/') };
    const server = await startServe(env, ['--follow']);
    onTestFinished(() => server.stop());
    const admin = await logIn(
      server.url,
      'admin',
      await until('the login is shown', () => /password: (\S+)/.exec(server.output())?.[1]),
    );
    await admin.get('/reports/q3.txt').expect(200);
    expect(server.output()).not.toMatch(/^Error/m);

    expect((await runCli(['grant', '/', 'read', '--everyone'], env)).stdout).toMatch(
      /^Granted read to everyone/,
    );
    expect((await runCli(['adopt', '--no-follow'], env)).stdout).toMatch(/no longer followed/);
    disk.write('/reports/q4.txt');
    await admin.get('/reports/q4.txt').expect(404);
    expect(await runCli(['adopt', '--owner', 'admin', '--follow', '--prune'], env)).toMatchObject({
      status: 1,
    });
    expect((await runCli(['adopt', '--owner', 'admin', '--follow'], env)).stdout).toMatch(/admin owns/);
    await admin.get('/reports/q4.txt').expect(200);
  });
});

describe('the background walk', () => {
  const found = async (world: Awaited<ReturnType<typeof startWorld>>, q: string) =>
    (await world.gateway.files.list('alice', { q })).items;

  it('lets a search find what nobody has opened, on one instance at a time', async () => {
    const first = await startWorld({ followInterval: '20ms' });
    onTestFinished(() => first.stop());
    const disk = diskAt(first.upstream.folder);
    disk.write('/a/b/needle.txt');
    await first.user('alice');
    await first.gateway.files.follow({ owner: 'alice' });
    await until('the search finds it', async () => (await found(first, 'needle')).length === 1);

    // Its own file server is another, so any request to that is its walk.
    const second = await startWorld({ followInterval: '20ms', databaseUrl: first.settings.databaseUrl });
    onTestFinished(() => second.stop());
    for (const round of [1, 2]) {
      disk.write(`/a/later-${round}.txt`);
      await until('the next walk has been', async () => (await found(first, 'later')).length === round);
    }
    disk.remove('/a/b');
    await until('what has vanished is not found', async () => (await found(first, 'needle')).length === 0);
    expect(second.upstream.seen).toEqual([]);

    await first.gateway.close();
    await until('the other takes over', () => second.upstream.seen.length > 0);
  });

  it.skipIf(lacks('a loop on the disk', 'nginx'))('does not go round a link to a folder above', async () => {
    const server = await startNginx({ directives: 'autoindex on;' });
    onTestFinished(() => server.stop());
    const disk = diskAt(server.folder);
    for (const name of ['/a/file.txt', '/z/last.txt']) disk.write(name);
    for (const name of ['one', 'two']) fs.symlinkSync('.', disk.at(`/a/${name}`));
    const world = await startWorld({ followInterval: '20ms', upstream: server.url });
    onTestFinished(() => world.stop());
    await world.user('alice');
    await world.gateway.files.follow({ owner: 'alice' });
    await until('the walk is past the loop', async () => (await found(world, 'last')).length === 1);
    expect((await found(world, 'file.txt')).length).toBeLessThan(10);
  });
});
