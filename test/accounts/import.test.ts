import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { runCli } from '../support/cli.js';
import { projectRoot, scratchFolder } from '../support/processes.js';
import { useWorld } from '../support/world.js';

describe('importing users', () => {
  const world = useWorld();
  const fixture = (name: string) => path.join(projectRoot, 'test/fixtures/users', name);
  const attempt = (username: string, password: string) =>
    world.anonymous.post('/-/login').send({ username, password });

  it('lets everyone in with the old password, which then becomes Argon2id', async () => {
    await world.gateway.users.import(fixture('django-users.json'));
    await world.gateway.users.import(fixture('users.htpasswd'));
    const passwords = {
      ada: 'correct horse battery',
      'Grace.H@example.org': 'pässwörd mit umlauten',
      linus: 'short1',
      bea: 'bcrypt password here',
      max: 'apr1 password here',
      sam: 'sha512 password here',
    };
    for (const [username, password] of Object.entries(passwords)) {
      await attempt(username, `${password}x`).expect(401);
      expect((await attempt(username, password).expect(200)).body.admin).toBe(username === 'ada');
      const [{ password_hash }] = await world.sql('SELECT password_hash FROM users WHERE username = $1', [
        username,
      ]);
      expect(password_hash).toMatch(/^argon2\$argon2id\$/);
      await attempt(username, password).expect(200);
    }
    await attempt('former', 'no longer works here').expect(401);
    await attempt('sso-only', '!').expect(401);
  });

  it('imports nothing while a row is wrong, unless told to skip it', async () => {
    await world.user('taken');
    const list = path.join(scratchFolder('list'), 'users.csv');
    writeFileSync(
      list,
      'username,password,groups\nnina,old pass,staff\nTAKEN,other pass,\na/b,third pass,\n',
    );
    const run = (...flags: string[]) =>
      runCli(['user', 'import', list, ...flags], {
        DATABASE_URL: world.settings.databaseUrl,
        REDIS_URL: world.settings.redisUrl,
      });

    expect(await run()).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/line 3: .*taken[^]*line 4: .*slash/),
    });
    await attempt('nina', 'old pass').expect(401);
    expect(await run('--skip-faults')).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/Skipped line 3[^]*Imported 1 /),
    });
    await attempt('nina', 'old pass').expect(200);
    expect(await world.gateway.groups.get('staff')).toEqual({ name: 'staff', members: ['nina'] });
  });
});
