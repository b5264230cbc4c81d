import { randomUUID } from 'node:crypto';
import { beforeAll, describe, expect, it } from 'vitest';
import { after, HOUR } from '../support/clock.js';
import { useWorld, type User } from '../support/world.js';

const [SOON, LATER, LAST] = [after(HOUR), after(2 * HOUR), after(3 * HOUR)];
const EDITOR = ['read', 'edit', 'delete'];

describe('a move between two folders, by someone whose rights expire in both', () => {
  const world = useWorld();
  let alice: User;
  let bob: User;
  let carol: User;
  beforeAll(async () => {
    [alice, bob, carol] = [await world.user('alice'), await world.user('bob'), await world.user('carol')];
  });

  const team = () => world.gateway.files.createFolder({ owner: 'alice', name: randomUUID(), team: true });
  const give = ({ id }: { id: string }, user: string, permissions: string[], expiresAt?: string) =>
    world.gateway.grants.set(id, { user }, permissions, { expiresAt });
  const statusOfMove = async (thing: { id: string }, into: { id: string }) =>
    (await bob.post(`/-/api/files/${thing.id}/move`).send({ folder: into.id })).status;

  // A move that ends an ownership sooner takes the file from an owner, even if that is the mover.
  it.each([
    [EDITOR, [200, 200, 403]],
    [['owner'], [403, 200, 403]],
  ])('does not make %j last longer', async (permissions, expected) => {
    const statuses = [];
    for (const there of [SOON, LATER, LAST]) {
      const [from, to] = [await team(), await team()];
      const file = await world.file(alice, from);
      await give(from, 'bob', permissions, LATER);
      await give(to, 'bob', permissions, there);
      statuses.push(await statusOfMove(file, to));
    }
    expect(statuses).toEqual(expected);
  });

  it.each(["expires_at + interval '1 microsecond'", "'infinity'"])(
    'comes to an answer for an expiry of %s',
    async (expiry) => {
      const [from, to] = [await team(), await team()];
      const file = await world.file(alice, from);
      for (const folder of [from, to]) await give(folder, 'bob', EDITOR, SOON);
      await world.sql(
        `UPDATE permissions SET expires_at = ${expiry} WHERE file_id = ANY ($1) AND expires_at IS NOT NULL`,
        [[from.id, to.id]],
      );
      expect(await statusOfMove(file, to)).toBe(200);
    },
  );

  it('goes by each bit, and by the grant that gives it longest', async () => {
    const statuses = [];
    for (const own of [EDITOR, ['read', 'delete']]) {
      const [from, to] = [await team(), await team()];
      const file = await world.file(alice, from);
      await give(from, 'bob', EDITOR, SOON);
      await give(file, 'bob', own, LAST);
      await give(to, 'bob', EDITOR, LATER);
      statuses.push(await statusOfMove(file, to));
    }
    expect(statuses).toEqual([200, 403]);
  });

  it('does not keep a reshare working after its maker would have lost the right', async () => {
    const statuses = [];
    for (const makersEnd of [undefined, LAST, LATER, SOON]) {
      const [from, to] = [await team(), await team()];
      const folder = await world.folder(alice, from);
      const file = await world.file(alice, folder);
      await give(from, 'carol', ['read', 'edit', 'share'], makersEnd);
      await give(file, 'carol', ['read'], SOON);
      await give(to, 'carol', ['read', 'edit', 'share']);
      await carol
        .put(`/-/api/files/${file.id}/permissions/users/bob`)
        .send({ permissions: ['edit'], expiresAt: LATER })
        .expect(200);
      await give(from, 'bob', ['read', 'delete', 'add']);
      await give(to, 'bob', ['add']);
      statuses.push(await statusOfMove(folder, to));
    }
    expect(statuses).toEqual([200, 200, 200, 403]);
  });
});
