import { beforeAll, describe, expect, it } from 'vitest';
import { type Client, withToken } from '../support/client.js';
import { useWorld, type User } from '../support/world.js';

describe('who can reach what', () => {
  const world = useWorld();
  let alice: User;
  let bob: User;
  let admin: User;
  beforeAll(async () => {
    [alice, bob, admin] = [
      await world.user('alice'),
      await world.user('bob'),
      await world.user('admin', { admin: true }),
    ];
  });
  const link = async (by: Client, { id }: { id: string }) =>
    (await by.post(`/-/api/files/${id}/links`).send({}).expect(201)).body;

  it('shows a person once with all that they can do, and the links from above without the names there', async () => {
    const folder = await world.folder(alice, undefined, 'layoffs');
    const file = await world.file(alice, folder);
    const carol = await world.user('carol');
    await world.gateway.groups.create('editors');
    await world.gateway.groups.addMember('editors', 'carol');
    await world.gateway.grants.set(folder.id, { group: 'editors' }, ['edit']);
    await world.grant(file, carol, 'read');
    await world.grant(file, bob, 'owner');
    const above = await link(alice, folder);

    const { body, text } = await bob.get(`/-/api/files/${file.id}/access`).expect(200);
    expect(body.grantees.filter(({ user }: { user: string }) => user === 'carol')).toMatchObject([
      { permissions: ['read', 'edit'], sources: [{ user: 'carol' }, { group: 'editors', inherited: true }] },
    ]);
    expect(body.links).toMatchObject([
      { id: above.id, inherited: true, from: { id: folder.id, name: null } },
    ]);
    expect(text).not.toMatch(/layoffs|fwl_/);
  });

  it('pages what is below a folder', async () => {
    const folder = await world.folder(alice);
    const made = [
      await world.file(alice, folder),
      await world.file(alice, folder),
      await world.file(alice, folder),
    ];
    const page = async (cursor = '') =>
      (await alice.get(`/-/api/files/${folder.id}/access?limit=2&cursor=${cursor}`).expect(200)).body.below;
    const first = await page();
    const second = await page(first.next);
    expect([...first.items, ...second.items].map(({ file }) => file.id)).toEqual(
      made.map(({ id }) => id).toSorted(),
    );
    expect(second.next).toBeNull();
  });

  it.each([[['read']], [[]]])(
    'lets a maker who now holds %j see and take back their link and reshare',
    async (left) => {
      const [file, maker] = [await world.file(alice, undefined, 'plans.txt'), await world.user()];
      await world.grant(file, maker, 'read', 'share');
      const [own, others] = [await link(maker, file), await link(alice, file)];
      const reshare = `/-/api/files/${file.id}/permissions/users/bob`;
      await maker
        .put(reshare)
        .send({ permissions: ['read'] })
        .expect(200);
      if (left.length > 0) await world.grant(file, maker, ...left);
      else await world.gateway.grants.revoke(file.id, { user: maker.name });

      expect((await maker.get(`/-/api/files/${file.id}/links`).expect(200)).body.items).toMatchObject([
        { id: own.id, dormant: true },
      ]);
      const shares = await maker.get('/-/api/me/shares').expect(200);
      expect(shares.body.items).toMatchObject([
        { grants: [{ user: 'bob', effective: { permissions: [] } }], links: [{ id: own.id }] },
      ]);
      expect(shares.text.includes('plans.txt')).toBe(left.length > 0);

      const reader = withToken(
        world.url,
        (await world.gateway.tokens.create(maker.name, { name: 't', permissions: ['read'] })).token,
      );
      await reader.get('/-/api/me/shares').expect(403);
      await reader.delete(`/-/api/files/${file.id}/links/${own.id}`).expect(left.length > 0 ? 403 : 404);
      await maker.delete(`/-/api/files/${file.id}/links/${others.id}`).expect(404);
      await maker.delete(`/-/api/files/${file.id}/links/${own.id}`).expect(204);
      await maker.delete(reshare).expect(204);

      await world.grant(file, maker, 'read', 'share');
      await world.anonymous.get(new URL(own.url).pathname).expect(404);
      await world.anonymous.get(new URL(others.url).pathname).expect(200);
      await bob.get(`/files/${file.id}`).expect(404);
    },
  );

  it('names the token that made a link or a grant, after it has been revoked', async () => {
    const user = await world.user();
    const file = await world.file(user);
    const { id, token } = await world.gateway.tokens.create(user.name, { name: 'leaked' });
    await link(withToken(world.url, token), file);
    await withToken(world.url, token)
      .put(`/-/api/files/${file.id}/permissions/users/bob`)
      .send({ permissions: ['read'] })
      .expect(200);
    await link(user, file);
    await world.gateway.tokens.revoke(user.name, id);

    const madeByToken = { id, name: 'leaked' };
    const [shared] = (await user.get('/-/api/me/shares')).body.items;
    expect(shared.grants).toMatchObject([{ madeByToken }]);
    expect(shared.links.map((made: { madeByToken?: object }) => made.madeByToken)).toEqual([
      madeByToken,
      undefined,
    ]);
    const trail = (await user.get(`/-/api/audit?file=${file.id}`)).body.items.filter(
      ({ via }: { via: string }) => via === 'token',
    );
    expect(trail.map(({ detail }: { detail: object }) => detail)).toMatchObject(
      Array(2).fill({ token: id, tokenName: 'leaked' }),
    );
  });

  it('shows an admin all that a user can reach, with their links and tokens', async () => {
    const user = await world.user();
    const folder = await world.folder(alice);
    await world.gateway.groups.create('crew');
    await world.gateway.groups.addMember('crew', user.name);
    await world.gateway.grants.set(folder.id, { group: 'crew' }, ['read', 'share']);
    const made = await link(user, folder);
    await world.gateway.tokens.create(user.name, { name: 'backup' });

    const { body, text } = await admin.get(`/-/api/users/${user.name}/access`).expect(200);
    expect(body).toMatchObject({
      groups: ['crew'],
      tokens: [{ name: 'backup' }],
      items: [
        {
          file: { path: `/${folder.id}` },
          permissions: ['read', 'share'],
          grants: [{ group: 'crew' }],
          links: [{ id: made.id }],
        },
      ],
    });
    expect(text).not.toMatch(/fw[lt]_/);
    await user.get(`/-/api/users/${user.name}/access`).expect(403);
  });

  it("shows a copy in its source's trail, and where it went only to an admin", async () => {
    const file = await world.file(alice);
    await world.grant(file, bob, 'read', 'copy');
    const copy = (await bob.post(`/files/${file.id}/copy`).expect(201)).body;
    const copies = (by: Client) => by.get(`/-/api/audit?file=${file.id}&action=file.copy`).expect(200);
    const seen = await copies(alice);
    expect(seen.body.items).toMatchObject([{ actor: 'bob', file: { id: file.id } }]);
    expect(seen.text).not.toContain(copy.id);
    expect((await copies(admin)).body.items).toMatchObject([{ detail: { copy: copy.id } }]);
  });

  it('ends a page early where files have very many links, and loses none', async () => {
    const folder = await world.folder(alice);
    const files = [await world.file(alice, folder), await world.file(alice, folder)];
    for (const file of files) {
      const { id } = await link(alice, file);
      await world.sql(
        `INSERT INTO credentials
         SELECT (jsonb_populate_record(one, jsonb_build_object('id', gen_random_uuid(), 'secret_hash', sha256((id::text || n)::bytea)))).*
         FROM credentials one, generate_series(1, 5000) n WHERE id = '${id}'`,
      );
    }
    const first = await world.gateway.grants.access(folder.id);
    const second = await world.gateway.grants.access(folder.id, { cursor: first.below!.next! });
    expect([first, second].map(({ below }) => below!.items.map(({ links }) => links.length))).toEqual([
      [5001],
      [5001],
    ]);
    expect(second.below!.next).toBeNull();
    await world.sql(`DELETE FROM credentials WHERE file_id IN ('${files[0]!.id}', '${files[1]!.id}')`);
  });

  it('tells what remains only to someone who may still share', async () => {
    const file = await world.file(alice);
    const dave = await world.user('dave');
    const grant = `/-/api/files/${file.id}/permissions/users/${dave.name}`;
    const remainingAfterRevoke = async (bobThenHolds: string[]) => {
      await world.gateway.grants.set(file.id, { user: 'bob' }, ['read', 'share']);
      await bob
        .put(grant)
        .send({ permissions: ['read'] })
        .expect(200);
      await world.gateway.grants.set(file.id, { user: 'bob' }, bobThenHolds);
      return (await bob.delete(grant).expect(204)).headers['filewarden-remaining'];
    };
    expect(await remainingAfterRevoke(['read', 'share'])).toContain('permissions=()');
    expect(await remainingAfterRevoke(['read'])).toBeUndefined();
  });

  it('refuses flags that are not booleans, from a caller without types', async () => {
    const { id } = await world.folder(alice);
    const { grants, files } = world.gateway;
    await expect(grants.remove(id, { user: 'bob' }, { below: 'false' as never })).rejects.toThrow(
      /below must be/,
    );
    await expect(files.update(id, {} as never)).rejects.toThrow(/team must be/);
    await expect(grants.remove(id, { user: 'bob' }, { below: true })).resolves.toMatchObject({
      revoked: false,
    });
  });
});
