import { readdirSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { type Client, textOf, withToken } from '../support/client.js';
import { after, HOUR } from '../support/clock.js';
import { useWorld, type User } from '../support/world.js';

describe('sharing', () => {
  const world = useWorld();
  let alice: User;
  let bob: User;
  let carol: User;
  beforeAll(async () => {
    [alice, bob, carol] = [await world.user('alice'), await world.user('bob'), await world.user('carol')];
  });

  const grant = (by: Client, file: { id: string }, to: string, permissions: string[], expiresAt?: string) =>
    by.put(`/-/api/files/${file.id}/permissions/users/${to}`).send({ permissions, expiresAt });
  const revoke = (by: Client, file: { id: string }, from: string) =>
    by.delete(`/-/api/files/${file.id}/permissions/users/${from}`);

  it('keeps the last owner from being removed, demoted or given an expiry', async () => {
    const file = await world.file(alice);
    await grant(alice, file, 'bob', ['owner'], after(HOUR)).expect(200);
    await revoke(alice, file, 'alice').expect(409);
    await grant(alice, file, 'alice', ['read']).expect(409);
    await grant(alice, file, 'alice', ['owner'], after(HOUR)).expect(409);

    await grant(alice, file, 'bob', ['owner']).expect(200);
    await revoke(bob, file, 'alice').expect(204);
    await alice.get(`/files/${file.id}`).expect(404);
  });

  it('counts the owners of the folders above', async () => {
    const folder = await world.folder(alice);
    await world.grant(folder, bob, 'edit');
    const file = await world.file(bob, folder);
    await revoke(bob, file, 'bob').expect(204);
    await alice.get(`/files/${file.id}`).expect(200);
  });

  it('leaves one owner when two remove themselves, or each other, at once', async () => {
    for (let round = 0; round < 10; round++) {
      const file = await world.file(alice);
      await world.grant(file, bob, 'owner');
      const [first, second] = round % 2 ? ['alice', 'bob'] : ['bob', 'alice'];
      const answers = await Promise.all([revoke(alice, file, first), revoke(bob, file, second)]);
      expect(answers.map(({ status }) => status).toSorted((a, b) => a - b)).toEqual([
        204,
        round % 2 ? 409 : 404,
      ]);
      expect(await world.gateway.grants.list(file.id)).toMatchObject([{ permissions: ['owner'] }]);
    }
  });

  it('leaves one file and one 409 when two upload one name at once', async () => {
    const folder = await world.folder(alice);
    await world.grant(folder, bob, 'edit');
    for (const name of ['a', 'b', 'c', 'd']) {
      const answers = await Promise.all(
        [alice, bob].map((user) => user.post(`/files?name=${name}&folder=${folder.id}`).send(user.name)),
      );
      expect(answers.map(({ status }) => status).toSorted((a, b) => a - b)).toEqual([201, 409]);
      expect(await textOf(alice.get(`/${folder.id}/${name}`))).toBe(
        answers[0]!.status === 201 ? 'alice' : 'bob',
      );
    }
    expect(readdirSync(path.join(world.upstream.folder, folder.id))).toEqual(['a', 'b', 'c', 'd']);
  });

  it('caps a reshare by what its maker still holds, and shows that to the owner', async () => {
    const file = await world.file(alice);
    await world.grant(file, bob, 'read', 'edit', 'share');
    await grant(bob, file, 'carol', ['read', 'edit']).expect(200);
    await world.grant(file, bob, 'read', 'share');
    await carol.put(`/files/${file.id}`).send('x').expect(403);

    const { items } = (await alice.get(`/-/api/files/${file.id}/permissions`)).body;
    expect(items.at(-1)).toMatchObject({
      user: 'carol',
      resharedBy: 'bob',
      permissions: ['read', 'edit'],
      effective: { permissions: ['read'] },
    });
  });

  it('hides the name of a folder above from a sharer who cannot read it', async () => {
    const file = await world.file(alice, await world.folder(alice, undefined, 'layoffs'));
    await world.grant(file, bob, 'read', 'share');
    for (const url of [`/-/api/files/${file.id}`, `/-/api/files/${file.id}/permissions`]) {
      expect((await bob.get(url).expect(200)).text).not.toContain('layoffs');
    }
    expect((await alice.get(`/-/api/files/${file.id}`)).body.breadcrumbs).toMatchObject([
      { name: 'layoffs' },
    ]);
  });

  it("treats an owner's capped token as a resharer", async () => {
    const file = await world.file(alice);
    const tokenFor = async (...permissions: string[]) =>
      withToken(world.url, (await world.gateway.tokens.create('alice', { name: 't', permissions })).token);
    const sharer = await tokenFor('read', 'share');
    await grant(sharer, file, 'bob', ['read']).expect(200);
    await grant(sharer, file, 'bob', ['edit']).expect(403);
    await grant(sharer, file, 'bob', ['owner']).expect(403);
    await revoke(await tokenFor('read'), file, 'alice').expect(403);
  });

  it.each([
    ['users/bob', { permissions: ['raed'] }, 400, /Did you mean read/],
    ['users/bob', { permissions: [] }, 400, /at least one/],
    ['users/bob', { permissions: 'read' }, 400, /permissions/],
    ['users/bob', { permissions: ['read'], expires: after(HOUR) }, 400, /Did you mean expiresAt/],
    ['users/bob', { permissions: ['read'], expiresAt: '2001-01-01T00:00:00Z' }, 400, /in the past/],
    ['users/bob', { permissions: ['read'], expiresAt: 'tomorrow' }, 400, /expiresAt/],
    ['users/bob', '{"permissions": [', 400, /not a valid JSON/],
    ['users/nobody', { permissions: ['read'] }, 404, /no user named "nobody"/],
    ['users/a%00b', { permissions: ['read'] }, 404, /no user named/],
    ['groups/nobody', { permissions: ['read'] }, 404, /no group named "nobody"/],
  ])('explains a bad grant to %s of %j, and changes nothing', async (to, body, status, detail) => {
    const file = await world.file(alice);
    const refusal = await alice
      .put(`/-/api/files/${file.id}/permissions/${to}`)
      .type('json')
      .send(body)
      .expect(status);
    expect(refusal.body.detail).toMatch(detail);
    expect(await world.gateway.grants.list(file.id)).toHaveLength(1);
  });
});
