import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { runCli } from '../support/cli.js';
import { projectRoot, scratchFolder } from '../support/processes.js';
import { savedFile } from '../support/saved-file.js';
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

  it('tells in a dry run what it then does', async () => {
    const list = savedFile(
      'uid,displayname,password,banned,groups\nelif,Elif,old pass,f,{crew}\nomid,Omid,old pass,t,\nwim,Wim,NULL,f,\n',
    );
    const { stdout } = await runCli(['user', 'import', list, '--dry-run', '--column', 'username=uid'], {
      DATABASE_URL: world.settings.databaseUrl,
      REDIS_URL: world.settings.redisUrl,
    });
    expect(stdout).toMatch(
      /uid as username[^]*Ignored: displayname[^]*Disabled: omid[^]*password: wim[^]*Would import 3/,
    );
    await attempt('elif', 'old pass').expect(401);
    await expect(world.gateway.groups.get('crew')).rejects.toThrow('no group');

    expect(await world.gateway.users.import(list)).toMatchObject({
      imported: ['elif', 'omid', 'wim'],
      disabled: ['omid'],
    });
    await attempt('elif', 'old pass').expect(200);
    await attempt('omid', 'old pass').expect(401);
    await attempt('wim', 'NULL').expect(401);
  });

  it('puts existing users in the groups of an htgroup file, and makes no user', async () => {
    const { users, groups } = world.gateway;
    await users.import(savedFile('user,hash\njo,\njo ann,'));
    const list = savedFile('# teams\nday: jo "jo ann"\nnight: jo nobody\nidle:\n');
    await expect(users.import(list)).rejects.toThrow('line 3: There is no user named "nobody"');
    expect(await groups.import(list, { skipFaults: true })).toMatchObject({
      imported: [],
      skipped: [{ line: 3 }],
    });
    expect((await groups.get('day')).members).toEqual(['jo', 'jo ann']);
    expect((await groups.get('idle')).members).toEqual([]);
    await expect(users.import(savedFile('title: My notes'), { skipFaults: true })).rejects.toThrow(
      'in no format',
    );
  });
});
