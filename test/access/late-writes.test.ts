import { existsSync, rmSync } from 'node:fs';
import path from 'node:path';
import { PassThrough } from 'node:stream';
import argon2 from 'argon2';
import { afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { textOf, withToken } from '../support/client.js';
import { after, travel } from '../support/clock.js';
import { until } from '../support/processes.js';
import { connectRaw, requestText } from '../support/raw-http.js';
import { useWorld, type User, type World } from '../support/world.js';

function people(world: World) {
  const users = {} as { alice: User; bob: User };
  beforeAll(
    async () => void Object.assign(users, { alice: await world.user('alice'), bob: await world.user('bob') }),
  );
  return users;
}

/** A folder of alice's with a file and an empty folder in it, where bob may do all but share. */
async function arrange(world: World) {
  const folder = await world.folder({ name: 'alice' });
  const file = await world.file({ name: 'alice' }, folder, 'a.txt', 'old');
  const empty = await world.folder({ name: 'alice' }, folder, 'empty');
  await world.grant(folder, { name: 'bob' }, 'read', 'edit', 'delete', 'copy');
  return {
    folder,
    file,
    empty,
    revoke: () => world.gateway.grants.revoke(folder.id, { user: 'bob' }),
    names: async () =>
      (await world.gateway.files.list('alice', { folder: folder.id })).items.map(({ name }) => name),
    onDisk: (name: string) => existsSync(path.join(world.upstream.folder, folder.id, name)),
  };
}
type Scene = Awaited<ReturnType<typeof arrange>>;

describe('a write whose right ends while it waits', () => {
  const world = useWorld();
  const users = people(world);
  afterEach(() => void vi.restoreAllMocks());

  it.each([
    [true, 403, 200],
    [false, 204, 404],
  ])("behind another's upload (revoked: %s) answers %i", async (revoked, status, afterwards) => {
    const { file, revoke } = await arrange(world);
    const slow = await connectRaw(world.url);
    slow.socket.write(
      requestText(
        `PUT /files/${file.id}`,
        { ...users.alice.headers, 'content-length': 3, connection: 'close' },
        'n',
      ),
    );
    await until(
      'her upload holds the path',
      async () => (await world.sql('SELECT FROM operations')).length > 0,
    );
    const allowedBefore = await allowedCount();
    const deleting = users.bob.delete(`/files/${file.id}`).then((reply) => reply.status);
    await until('his delete is let in', async () => (await allowedCount()) > allowedBefore);
    if (revoked) await revoke();
    slow.socket.write('ew');
    await slow.closed;

    // He may be refused by the writer's first look, which finds the file hidden.
    expect(revoked ? [status, 404] : [status]).toContain(await deleting);
    await users.alice.get(`/files/${file.id}`).expect(afterwards);
  });

  let admin: User | undefined;
  async function allowedCount() {
    admin ??= await world.user('admin', { admin: true });
    return Number(
      /decisions_total\{outcome="allowed"\} (\d+)/.exec((await admin.get('/-/metrics')).text)?.[1],
    );
  }

  const status = (request: PromiseLike<{ status: number }>) => request.then((reply) => reply.status);
  const outcome = (work: Promise<unknown>) =>
    work.then(
      () => 200,
      (error) => error.status,
    );
  const WRITES: Record<string, (scene: Scene) => PromiseLike<number>> = {
    'DELETE of a file': ({ file }) => status(users.bob.delete(`/files/${file.id}`)),
    'DELETE of a folder': ({ empty }) => status(users.bob.delete(`/files/${empty.id}`)),
    'PUT over a file': ({ file }) => status(users.bob.put(`/files/${file.id}`).send('new')),
    'PUT of a new name': ({ folder }) => status(users.bob.put(`/${folder.id}/b.txt`).send('new')),
    'a new folder': ({ folder }) =>
      status(users.bob.post('/-/api/folders').send({ name: 'b', folder: folder.id })),
    'a copy': ({ file, folder }) =>
      status(users.bob.post(`/files/${file.id}/copy`).send({ name: 'b', folder: folder.id })),
    "the library's delete": ({ file }) => outcome(world.gateway.files.delete('bob', file.id)),
    "the library's create": ({ folder }) => outcome(world.file(users.bob, folder, 'b')),
    "the library's createFolder": ({ folder }) => outcome(world.folder(users.bob, folder, 'b')),
    "the library's copy": ({ file, folder }) =>
      outcome(world.gateway.files.copy('bob', file.id, { name: 'b', folder: folder.id })),
  };

  it.each(Object.keys(WRITES))('for the file server changes nothing: %s', async (name) => {
    const scene = await arrange(world);
    world.upstream.intercept = async (_req, _res, pass) => {
      world.upstream.intercept = undefined;
      await scene.revoke();
      pass();
    };
    expect(await WRITES[name]!(scene)).toBe(403);
    await until('all is tidy', async () => (await world.sql('SELECT FROM operations')).length === 0);
    expect(await scene.names()).toEqual(['empty', 'a.txt']);
    expect(['empty', 'b', 'b.txt'].map(scene.onDisk)).toEqual([true, false, false]);
    expect(await textOf(users.alice.get(`/files/${scene.file.id}`))).toBe('old');

    expect(await WRITES[name]!(await arrange(world))).toBeLessThan(300);
  });

  it('keeps the record of a file that the server has lost', async () => {
    const { file, folder, revoke, names } = await arrange(world);
    rmSync(path.join(world.upstream.folder, folder.id, 'a.txt'));
    world.upstream.intercept = (_req, _res, pass) => revoke().then(pass);
    await users.bob.delete(`/files/${file.id}`).expect(403);
    expect(await names()).toContain('a.txt');
    await users.alice.delete(`/files/${file.id}`).expect(204);
  });

  it('stores nothing outside a folder for a token that has expired, or a user who was disabled', async () => {
    const user = await world.user();
    const { token } = await world.gateway.tokens.create(user.name, { name: 'a', expiresAt: after(60_000) });
    await withToken(world.url, token).post('/files?name=early').send('a').expect(201);
    world.upstream.intercept = (_req, _res, pass) => (travel(60_000), pass());
    await withToken(world.url, token).post('/files?name=late').send('a').expect(403);

    world.upstream.intercept = undefined;
    const content = new PassThrough();
    const creating = outcome(world.gateway.files.create({ owner: user.name, name: 'later', content }));
    await until(
      'it is under way',
      async () => (await world.sql("SELECT FROM operations WHERE plan#>>'{file,name}' = 'later'")).length > 0,
    );
    await world.gateway.users.update(user.name, { disabled: true });
    content.end('a');
    expect(await creating).toBe(403);
    await world.gateway.users.update(user.name, { disabled: false });
    expect((await world.gateway.files.list(user.name)).items).toMatchObject([{ name: 'early' }]);
  });

  it('makes no link after waiting for its password to be hashed', async () => {
    const { folder } = await arrange(world);
    await world.grant(folder, users.bob, 'read', 'share');
    const link = () => users.bob.post(`/-/api/files/${folder.id}/links`).send({ password: 'a' });
    await link().expect(201);
    vi.spyOn(argon2, 'hash').mockImplementationOnce((async (password: string, options: object) => {
      await world.grant(folder, users.bob, 'read');
      return argon2.hash(password, options);
    }) as never);
    await link().expect(403);
    expect(await world.gateway.links.list(folder.id)).toHaveLength(1);
  });

  it('gives no grant to a creator who is removed between the last check and the record', async () => {
    const { folder, revoke } = await arrange(world);
    world.upstream.intercept = (req, _res, pass) => (req.method === 'MKCOL' ? revoke().then(pass) : pass());
    const { body } = await users.bob
      .post('/-/api/folders')
      .send({ name: 'late', folder: folder.id })
      .expect(201);
    await users.bob.get(`/files/${body.id}`).expect(404);
    await users.alice.get(`/files/${body.id}`).expect(200);
  });
});

describe('on a file server without MOVE', () => {
  const world = useWorld();
  const users = people(world);

  it.each([
    ['with a length', { 'content-length': 3 }, 'n', 'ew'],
    ['in chunks', { 'transfer-encoding': 'chunked' }, '1\r\nn\r\n', '2\r\new\r\n0\r\n\r\n'],
  ])('an upload %s does not get its last byte through after a revoke', async (_how, framing, start, rest) => {
    world.upstream.intercept = (req, res, pass) =>
      req.method === 'MOVE' ? res.writeHead(405).end() : pass();
    for (const revoked of [true, false]) {
      const { file, revoke } = await arrange(world);
      const { socket, closed } = await connectRaw(world.url);
      world.upstream.seen.length = 0;
      socket.write(
        requestText(
          `PUT /files/${file.id}`,
          { ...users.bob.headers, ...framing, connection: 'close' },
          start,
        ),
      );
      await until('it goes straight to its place', () =>
        world.upstream.seen.some(({ method, url }) => method === 'PUT' && url.endsWith('a.txt')),
      );
      if (revoked) await revoke();
      socket.write(rest);
      await closed;
      expect(await textOf(users.alice.get(`/files/${file.id}`))).toBe(revoked ? 'old' : 'new');
    }
  });
});
