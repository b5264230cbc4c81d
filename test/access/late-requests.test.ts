import argon2 from 'argon2';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { PASSWORD, textOf } from '../support/client.js';
import { until } from '../support/processes.js';
import { connectRaw, requestText } from '../support/raw-http.js';
import { useWorld, type User } from '../support/world.js';

describe('a request that outlasts its right', () => {
  const world = useWorld();
  afterEach(() => void vi.restoreAllMocks());

  /** Resolves once the request has been let in and is asked for its body. Gives a function that sends it. */
  async function holdOpen(user: User, line: string, body: string) {
    const { socket, closed, received } = await connectRaw(world.url);
    socket.write(
      requestText(line, {
        ...user.headers,
        'content-length': body.length,
        expect: '100-continue',
        connection: 'close',
      }),
    );
    await until('it is let in', () => received().includes('100 Continue'));
    return async () => {
      socket.write(body);
      await closed;
      return /HTTP\/1.1 ([2-5]\d\d)/.exec(received())?.[1] ?? 'cut';
    };
  }

  function duringNextHash(interruption: () => Promise<unknown>) {
    vi.spyOn(argon2, 'hash').mockImplementationOnce((async (password: string, options: object) => {
      await interruption();
      return argon2.hash(password, options);
    }) as never);
  }

  it('cannot restore an admin who was shut out meanwhile', async () => {
    const [ops] = [await world.user('ops', { admin: true }), await world.user('root', { admin: true })];
    const finish = await holdOpen(ops, 'PATCH /-/api/users/ops', '{"admin":true,"disabled":false}');
    await world.gateway.users.update('ops', { admin: false, disabled: true });
    expect(await finish()).toBe('401');
    expect(await world.gateway.users.get('ops')).toMatchObject({ admin: false, disabled: true });
  });

  it('cannot make a token after a reset of the password', async () => {
    const user = await world.user();
    const finish = await holdOpen(user, 'POST /-/api/me/tokens', '{"name":"a"}');
    await world.gateway.users.update(user.name, { password: 'seven quiet otters paddle' });
    expect([await finish(), await world.gateway.tokens.list(user.name)]).toEqual(['401', []]);
  });

  it('cannot make an admin after waiting in the hashing queue', async () => {
    const admin = await world.user(undefined, { admin: true });
    await world.user(undefined, { admin: true });
    duringNextHash(() => world.gateway.users.update(admin.name, { admin: false }));
    await admin
      .post('/-/api/users')
      .send({ username: 'back-door', password: PASSWORD, admin: true })
      .expect(401);
  });

  it('gets 404 for a link to a file that was deleted meanwhile', async () => {
    const user = await world.user();
    const file = await world.file(user);
    duringNextHash(() => world.gateway.files.delete(user.name, file.id));
    await user.post(`/-/api/files/${file.id}/links`).send({ password: 'a' }).expect(404);
  });

  it('does not replace a file', async () => {
    const [alice, bob] = [await world.user(), await world.user()];
    const file = await world.file(alice, undefined, 'a.txt', 'old');
    await world.grant(file, bob, 'edit');
    const finish = await holdOpen(bob, `PUT /files/${file.id}`, 'new');
    await world.gateway.grants.revoke(file.id, { user: bob.name });
    expect(['403', 'cut']).toContain(await finish());
    expect(await textOf(alice.get(`/files/${file.id}`))).toBe('old');
  });

  it.each(['source', 'destination'] as const)(
    'keeps no copy once the right to its %s is gone',
    async (lost) => {
      const [alice, bob] = [await world.user(), await world.user()];
      const things = { source: await world.file(alice), destination: await world.folder(alice) };
      await world.grant(things.source, bob, 'read', 'copy');
      await world.grant(things.destination, bob, 'edit');
      world.upstream.intercept = async (req, _res, pass) => {
        if (req.method === 'COPY') await world.gateway.grants.revoke(things[lost].id, { user: bob.name });
        pass();
      };
      await bob.post(`/files/${things.source.id}/copy`).send({ folder: things.destination.id }).expect(403);
      expect((await world.gateway.files.list(alice.name, { folder: things.destination.id })).items).toEqual(
        [],
      );
    },
  );
});
