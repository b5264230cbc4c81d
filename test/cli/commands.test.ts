import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { runCli } from '../support/cli.js';
import { logIn, PASSWORD, withToken } from '../support/client.js';
import { createDatabase, query } from '../support/postgres.js';
import { scratchFolder } from '../support/processes.js';
import { startWorld, useWorld } from '../support/world.js';

describe.concurrent('commands, beside a running gateway', { timeout: 300_000 }, () => {
  const world = useWorld();
  const run = (line: string, input = '') => {
    const { databaseUrl, redisUrl, upstream } = world.settings;
    return runCli(
      line.split(' '),
      { DATABASE_URL: databaseUrl, REDIS_URL: redisUrl, FILEWARDEN_UPSTREAM: upstream },
      { input },
    );
  };
  async function succeed(line: string, input = '') {
    const { status, stdout, stderr } = await run(line, input);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    return stdout.trim();
  }
  const owner = { name: 'owner' };
  beforeAll(() => world.user(owner.name, { admin: true }).then(() => {}));

  it('add, reset, rename, disable and remove a user', async () => {
    await succeed('user add alice --password-stdin', `${PASSWORD}\r\n`);
    const alice = await logIn(world.url, 'alice');
    await alice.get('/-/api/me').expect(200);
    await succeed('user passwd alice --password-stdin', 'seven quiet otters paddle');
    await alice.get('/-/api/me').expect(401);
    await succeed('user rename alice alicia');
    expect(JSON.parse(await succeed('user disable alicia --json'))).toMatchObject({
      username: 'alicia',
      disabled: true,
    });

    await world.sql("UPDATE users SET password_updated_at = '2020-02-02T12:00Z' WHERE username = 'alicia'");
    expect(await succeed('user list --password-older-than 365d')).toMatch(
      /^USERNAME.*\nalicia +user +disabled +2020-02-02$/,
    );
    await succeed('user remove alicia');
    await expect(world.gateway.users.get('alicia')).rejects.toThrow(/no user/);
  });

  it('grant, explain and revoke, with effect at once', async () => {
    const bob = await world.user('bob');
    const folder = await world.folder(owner, undefined, 'reports');
    const { id } = await world.file(owner, folder, 'q3.txt');
    await bob.get(`/files/${id}`).expect(404);
    await succeed('group add finance');
    await succeed('group add-member finance bob');
    await succeed(`grant ${folder.id} edit --group finance --expires 2999-01-01`);
    await succeed(`grant /${folder.id}/q3.txt read --user bob`);
    await bob.get(`/files/${id}`).expect(200);

    expect((await succeed(`explain bob ${id}`)).split('\n')).toEqual([
      `bob holds read, edit on /${folder.id}/q3.txt`,
      '  read  user bob on q3.txt',
      '  edit  group finance on the folder reports, until 2999-01-01T00:00:00.000Z',
    ]);
    expect(await succeed(`revoke ${id} --user bob`)).toMatch(/Revoked.\nbob still holds edit/);
    await bob.get(`/files/${id}`).expect(403);
    expect(await succeed(`audit --file ${id} --action grant --limit 1`)).toMatch(
      /\(operator\) +grant.revoke +q3.txt +user="bob"$/,
    );
  });

  it('upload and copy a file, and hand it out by token and by link', async () => {
    const local = path.join(scratchFolder('local'), 'notes.txt');
    writeFileSync(local, 'from the shell');
    const folder = await succeed('file mkdir inbox --user owner');
    const original = await succeed(`file add ${local} --user owner --folder ${folder}`);
    const copy = await succeed(`file copy ${original} --user owner`);

    const script = withToken(world.url, await succeed('token add owner backup --permissions read'));
    await script.get(`/files/${copy}`).expect(200, 'from the shell');
    await script.delete(`/files/${copy}`).expect(403);
    await world.anonymous
      .get(await succeed(`link add ${original} --user owner --password-stdin`, 'pw'))
      .auth('', 'pw')
      .expect(200);
  });

  it.each([
    ['grant nonsense read --user owner', /neither a UUID nor a path/],
    ['user add eve', /--password-stdin/],
    ['user remove owner --json', /^\{"code":"conflict"/],
    ['serve --port eighty', /--port: must be a whole number/],
  ])('fail with a cause: %s', async (line, cause) => {
    expect(await run(line)).toEqual({ status: 1, stdout: '', stderr: expect.stringMatching(cause) });
  });

  it("refuse to touch files, and outwait the cache, when they lack the server's settings", async () => {
    const other = await startWorld({ cacheTtl: '3s' });
    try {
      const [alice, bob] = [await other.user(), await other.user()];
      const file = await other.file(alice);
      const env = { DATABASE_URL: other.settings.databaseUrl };
      expect(await runCli(['file', 'delete', file.id, '--user', alice.name], env)).toMatchObject({
        status: 1,
        stderr: expect.stringMatching(/--upstream or --dir/),
      });

      await other.grant(file, bob, 'read');
      const reading = setInterval(() => void bob.get(`/files/${file.id}`).end(() => {}), 50);
      const { status } = await runCli(['revoke', file.id, '--user', bob.name], env);
      clearInterval(reading);
      expect(status).toBe(0);
      await bob.get(`/files/${file.id}`).expect(404);
      await alice.get(`/files/${file.id}`).expect(200);
    } finally {
      await other.stop();
    }
  });

  it('migrate once, and refuse a schema that is newer than they know', async () => {
    const DATABASE_URL = await createDatabase();
    const results = await Promise.all([1, 2].map(() => runCli(['migrate', '--json'], { DATABASE_URL })));
    expect(results.map(({ stdout }) => JSON.parse(stdout).migrated[0]).filter(Boolean)).toEqual([
      '0001_initial.js',
    ]);
    await query(DATABASE_URL, "INSERT INTO filewarden_migrations (name) VALUES ('9999_future.js')");
    expect(await runCli(['user', 'list'], { DATABASE_URL })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/newer Filewarden/),
    });
  });
});
