import { beforeAll, describe, expect, it } from 'vitest';
import { type Client, textOf, withToken } from '../support/client.js';
import { after, HOUR } from '../support/clock.js';
import { useWorld, type User } from '../support/world.js';

const mkdir = async (by: Client, body: object) =>
  (
    await by
      .post('/-/api/folders')
      .send({ name: 'folder', ...body })
      .expect(201)
  ).body;
const upload = (by: Client, folder: { id: string }, name: string, content = name) =>
  by.post(`/files?folder=${folder.id}&name=${name}`).send(content);
const grantUrl = (file: { id: string }, user: string) => `/-/api/files/${file.id}/permissions/users/${user}`;

describe('a team', () => {
  const world = useWorld();
  let alice: User;
  let bob: User;
  let carol: User;
  beforeAll(async () => {
    [alice, bob, carol] = [await world.user('alice'), await world.user('bob'), await world.user('carol')];
  });
  const tokenOf = async (user: User, ...permissions: string[]) =>
    withToken(world.url, (await world.gateway.tokens.create(user.name, { name: 't', permissions })).token);

  /** Bob makes a folder in alice's, and carol puts a file in that. */
  async function workTogether(team: boolean) {
    const top = await mkdir(alice, { team });
    for (const user of [bob, carol]) await world.grant(top, user, 'read', 'edit', 'delete', 'copy');
    const his = await mkdir(bob, { folder: top.id });
    return { top, his, hers: (await upload(carol, his, 'later.txt').expect(201)).body };
  }

  it('keeps from a leaver all that is in a team folder, whoever made it', async () => {
    const { top, his, hers } = await workTogether(true);
    const copy = (await bob.post(`/files/${hers.id}/copy`).send({ name: 'copy', folder: his.id }).expect(201))
      .body;
    const editor = ['read', 'edit', 'delete', 'copy'];
    expect([top, his, copy]).toMatchObject([
      { team: true, permissions: ['owner'] },
      { team: true, permissions: editor },
      { permissions: editor },
    ]);

    await alice
      .delete(grantUrl(top, 'bob'))
      .expect(204)
      .expect('filewarden-remaining', 'permissions=(), grants-below=0, grants-made=0, links=0');
    for (const { id } of [his, hers, copy]) {
      await bob.get(`/files/${id}`).expect(404);
      await alice.get(`/files/${id}`).expect(200);
    }
  });

  it('is told what a leaver keeps in a plain folder, and can take that too', async () => {
    const { top, his, hers } = await workTogether(false);
    await world.grant(top, bob, 'read', 'share');
    const [outsider, elsewhere] = [await world.user(), await world.file(bob)];
    const links = [
      await world.gateway.links.create('bob', hers.id),
      await world.gateway.links.create('bob', elsewhere.id),
    ];
    await bob
      .put(grantUrl(top, outsider.name))
      .send({ permissions: ['read'] })
      .expect(200);

    await alice
      .delete(grantUrl(top, 'bob'))
      .expect(204)
      .expect('filewarden-remaining', 'permissions=(), grants-below=1, grants-made=1, links=1');
    await bob.get(`/files/${hers.id}`).expect(200);

    const { body } = await alice
      .delete(`${grantUrl(top, 'bob')}?below=true`)
      .set('prefer', 'return=representation')
      .expect(200);
    expect(body).toEqual({
      revoked: false,
      removedBelow: { grants: 1, reshares: 1, links: 1 },
      remaining: { permissions: [], mask: '0', grantsBelow: 0, grantsMade: 0, links: 0 },
    });
    await world.grant(top, bob, 'read', 'share');
    await bob.delete(`/files/${hers.id}`).expect(403);
    await outsider.get(`/files/${hers.id}`).expect(404);
    await world.anonymous.get(links[0]!.url).expect(404);
    await world.anonymous.get(links[1]!.url).expect(200);
    const trail = await alice.get(`/-/api/audit?file=${his.id}&action=grant.revoke`).expect(200);
    expect(trail.body.items).toMatchObject([
      { actor: 'alice', file: { id: his.id }, detail: { user: 'bob' } },
    ]);
  });

  it('can turn a folder into a team folder and back, but not one below a team folder', async () => {
    const { top, his } = await workTogether(false);
    const set = (by: Client, { id }: { id: string }, team: boolean) =>
      by.patch(`/-/api/files/${id}`).send({ team });
    expect((await set(alice, top, true).expect(200)).body.team).toBe(true);
    expect((await set(bob, his, false).expect(200)).body.team).toBe(true);
    expect((await upload(carol, his, 'a')).body.permissions).not.toContain('owner');
    await set(alice, top, false).expect(200);
    const { body: file } = await upload(carol, his, 'b');
    expect(file.permissions).toEqual(['owner']);
    await set(alice, file, true).expect(400);
  });

  it('changes nothing on a folder that cannot be made plain, so that it is still a team folder once moved', async () => {
    const inner = await mkdir(alice, { folder: (await mkdir(alice, { team: true })).id, team: true });
    const url = `/-/api/files/${inner.id}`;
    expect((await alice.patch(url).send({ team: false }).expect(200)).body.team).toBe(true);
    expect((await world.gateway.audit.list({ file: inner.id, action: 'folder.team' })).items).toEqual([]);
    expect((await alice.post(`${url}/move`).send({ folder: null }).expect(200)).body.team).toBe(true);
    expect((await alice.patch(url).send({ team: false }).expect(200)).body.team).toBe(false);
  });

  it('has a drop box in which nobody sees, replaces or deletes anything', async () => {
    const box = await mkdir(alice, { team: true });
    for (const user of [bob, carol]) await world.grant(box, user, 'add');
    const { body: essay } = await upload(bob, box, 'essay.txt', 'his').expect(201);
    expect(essay).toMatchObject({ permissions: ['add'], size: null });

    for (const user of [bob, carol]) {
      await upload(user, box, 'essay.txt').expect(409);
      await user.put(`/${box.id}/essay.txt`).send('x').expect(409);
      await user.put(`/files/${essay.id}`).send('x').expect(403);
      await user.delete(`/files/${essay.id}`).expect(403);
      for (const url of [`/files/${essay.id}`, `/files/${box.id}`]) await user.get(url).expect(403);
      expect((await user.get('/-/api/files?q=essay')).body.items).toEqual([]);
    }
    await carol.put(`/${box.id}/hers.txt`).send('hers').expect(201);
    await mkdir(carol, { folder: box.id });
    expect(await textOf(alice.get(`/files/${essay.id}`))).toBe('his');
  });

  it('takes edit to include add, in a token, a reshare and a question', async () => {
    const folder = await mkdir(alice, { team: true });
    await world.grant(folder, bob, 'edit', 'share');
    const uploader = await tokenOf(bob, 'add');
    const { body } = await upload(uploader, folder, 'a').expect(201);
    await uploader.put(`/files/${body.id}`).send('x').expect(403);
    await upload(await tokenOf(bob, 'read', 'share'), folder, 'b').expect(403);

    await bob
      .put(grantUrl(folder, 'carol'))
      .send({ permissions: ['add'] })
      .expect(200);
    await upload(await tokenOf(carol, 'edit'), folder, 'c').expect(201);
    const allows = (user: string, bit: string) => world.gateway.grants.allows(user, folder.id, [bit]);
    expect([await allows('bob', 'add'), await allows('carol', 'edit')]).toEqual([true, false]);
  });

  it('lets an owner for a time give nobody longer, and remove no lasting owner', async () => {
    const { top } = await workTogether(true);
    const friday = after(HOUR);
    await world.gateway.grants.set(top.id, { user: 'bob' }, ['owner'], { expiresAt: friday });
    await world.grant(top, await world.user(), 'owner');
    const give = (to: string, permissions: string[], expiresAt?: string) =>
      bob.put(grantUrl(top, to)).send({ permissions, expiresAt });

    expect((await give('bob', ['owner']).expect(403)).body.detail).toContain(friday);
    await give('carol', ['read'], after(2 * HOUR)).expect(403);
    await bob
      .put(`/-/api/files/${top.id}/permissions/everyone`)
      .send({ permissions: ['read'] })
      .expect(403);
    await give('alice', ['owner'], friday).expect(403);
    await bob.delete(grantUrl(top, 'alice')).expect(403);
    await bob.patch(`/-/api/files/${top.id}`).send({ team: false }).expect(403);
    await give('carol', ['owner'], friday).expect(200);
    await bob.delete(grantUrl(top, 'carol')).expect(204);

    const plain = await workTogether(false);
    await world.gateway.grants.set(plain.top.id, { user: 'carol' }, ['owner'], { expiresAt: friday });
    await carol.delete(`${grantUrl(plain.top, 'bob')}?below=true`).expect(403);
    await bob.get(`/files/${plain.top.id}`).expect(200);
  });
});

describe('an operator who has named a bit add', () => {
  const world = useWorld({ permissions: { add: 40 } });

  it('keeps its meaning, and has the built-in one under another name', async () => {
    const [alice, bob] = [await world.user(), await world.user()];
    const folder = await world.folder(alice);
    expect(await world.grant(folder, bob, 'add')).toMatchObject({
      permissions: ['add'],
      mask: String(2 ** 40),
    });
    await upload(bob, folder, 'a').expect(403);
    expect(await world.grant(folder, bob, 'builtin-add')).toMatchObject({ mask: '32' });
    await upload(bob, folder, 'a').expect(201);
  });
});
