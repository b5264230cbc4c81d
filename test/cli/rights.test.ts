import { describe, expect, it } from 'vitest';
import { runCli } from '../support/cli.js';
import { useWorld } from '../support/world.js';

describe('commands on rights', { timeout: 180_000 }, () => {
  const world = useWorld();
  const run = (line: string) => {
    const { databaseUrl, redisUrl, upstream } = world.settings;
    return runCli(line.split(' '), {
      DATABASE_URL: databaseUrl,
      REDIS_URL: redisUrl,
      FILEWARDEN_UPSTREAM: upstream,
    });
  };
  async function succeed(line: string) {
    const { status, stdout, stderr } = await run(line);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    return stdout.trim();
  }

  it('make an upload link with a label and a size, and print it again', async () => {
    const folder = await world.folder(await world.user('ines'));
    const url = await succeed(
      `link add ${folder.id} --user ines --permissions add --max-size 1kB --label Bids --keep-url`,
    );
    await world.anonymous.post(`${url}?name=bid.txt`).send('12').expect(201);
    const [link] = await world.gateway.links.list(folder.id);
    const [listed, again] = await Promise.all([
      succeed(`link list ${folder.id}`),
      succeed(`link url ${folder.id} ${link!.id}`),
    ]);
    expect(listed).toMatch(/2 B of 1 kB +Bids$/);
    expect(again).toBe(url);
  });

  it('make a drop box for everyone, and something public', async () => {
    const [, bob] = [await world.user('alice'), await world.user('bob')];
    const box = await succeed('file mkdir inbox --team --user alice');
    expect(await succeed(`grant ${box} add --everyone`)).toBe('Granted add to everyone on inbox.');
    const { body } = await bob.post(`/files?name=a&folder=${box}`).send('a').expect(201);
    await bob.get(`/files/${body.id}`).expect(403);

    expect(await run(`grant ${box} read --public --user bob`)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/cannot be used with/),
    });
    await succeed(`grant ${body.id} read --public`);
    await world.anonymous.get(`/files/${body.id}`).expect(200);
    expect(await succeed(`revoke ${box} --public --below`)).toMatch(
      /Removed 1 grant.*\nThe public holds nothing here or below/,
    );
    await world.anonymous.get(`/files/${body.id}`).expect(401);
    expect(await succeed(`file set ${box} --no-team`)).toBe('inbox is a plain folder.');
  });

  it('show what a leaver keeps, and take it', async () => {
    const [owner, leaver] = [await world.user('olga'), await world.user('leo')];
    const folder = await world.folder(owner, undefined, 'work');
    await world.grant(folder, leaver, 'edit');
    const file = await world.file(leaver, folder, 'his.txt');
    await world.gateway.links.create('leo', file.id);

    expect(await succeed(`revoke ${folder.id} --user leo`)).toMatch(
      /1 grant further down.\nleo has 1 link.*\n.*--below/,
    );
    const [access, reach] = await Promise.all([succeed(`access ${folder.id}`), succeed('user access leo')]);
    expect(access).toMatch(
      /^user olga: owner\n[^]*Below:\n.*his.txt\n +owner +user leo on his.txt\n +link .* by leo$/,
    );
    expect(reach).toMatch(/his.txt: owner\n/);
    expect(await succeed(`revoke ${folder.id} --user leo --below`)).toMatch(
      /leo holds nothing here or below/,
    );
    await leaver.get(`/files/${file.id}`).expect(404);

    expect(reach).not.toContain('disabled');
    await world.gateway.users.update('leo', { disabled: true });
    expect(await succeed('user access leo')).toContain('A disabled user holds nothing');
  });
});
