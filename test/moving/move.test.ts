import { randomUUID } from 'node:crypto';
import { beforeAll, describe, expect, it } from 'vitest';
import { type Client, textOf, withToken } from '../support/client.js';
import { after, HOUR } from '../support/clock.js';
import { connect } from '../support/postgres.js';
import { until } from '../support/processes.js';
import { connectRaw, requestText } from '../support/raw-http.js';
import { diskAt } from '../support/upstreams/estate.js';
import { useWorld, type User } from '../support/world.js';

const move = (by: Client, { id }: { id: string }, to: object) => by.post(`/-/api/files/${id}/move`).send(to);

describe('moving', () => {
  const world = useWorld();
  let alice: User;
  let bob: User;
  let carol: User;
  beforeAll(
    async () =>
      void ([alice, bob, carol] = [
        await world.user('alice'),
        await world.user('bob'),
        await world.user('carol'),
      ]),
  );
  const team = (owner: User, folder?: { id: string }) =>
    world.gateway.files.createFolder({
      owner: owner.name,
      name: randomUUID(),
      folder: folder?.id,
      team: true,
    });

  it('keeps the id, the own grants and the links of all that moves, and changes what it inherits at once', async () => {
    const [from, to] = [await team(alice), await team(alice)];
    const folder = await world.folder(alice, from, 'old');
    const file = await world.file(alice, folder, 'a.txt', 'content');
    const dave = await world.user();
    await world.grant(from, bob, 'read');
    await world.grant(to, carol, 'read');
    await world.grant(file, dave, 'read');
    const links = await Promise.all([folder, from].map(({ id }) => world.gateway.links.create('alice', id)));
    const statuses = () =>
      Promise.all([bob, carol, dave].map(async (user) => (await user.get(`/files/${file.id}`)).status));
    expect(await statuses()).toEqual([200, 404, 200]);

    expect((await move(alice, folder, { name: 'new', folder: to.id }).expect(200)).body).toMatchObject({
      id: folder.id,
      name: 'new',
      folder: to.id,
    });
    expect(await statuses()).toEqual([404, 200, 200]);
    expect(await textOf(carol.get(`/${to.id}/new/a.txt`))).toBe('content');
    await alice.get(`/${from.id}/old/a.txt`).expect(404);
    await world.anonymous.get(`${links[0]!.url}/a.txt`).expect(200);
    await world.anonymous.get(`${links[1]!.url}/old/a.txt`).expect(404);
    expect(diskAt(world.upstream.folder).list(`/${from.id}`)).toEqual([]);
  });

  it('takes things into and out of all folders, and renames them there', async () => {
    const [folder, file] = [await team(alice), await world.file(alice, undefined, 'loose.txt', 'content')];
    await move(alice, file, { name: 'renamed.txt' }).expect(200);
    await move(alice, file, { folder: folder.id }).expect(200);
    expect(await textOf(alice.get(`/${folder.id}/renamed.txt`))).toBe('content');

    const inTeam = await world.file(alice, folder, 'b.txt', 'b');
    expect((await move(alice, inTeam, { folder: null }).expect(200)).body).toMatchObject({
      folder: null,
      permissions: ['owner'],
    });
    expect(await textOf(alice.get(`/${inTeam.id}`))).toBe('b');
  });

  const SOURCE = [[], ['read'], ['delete'], ['read', 'delete'], ['read', 'delete', 'edit']];
  // prettier-ignore
  it.each([
    [[],               [404, 403, 403, 404, 404]],
    [['read'],         [404, 403, 403, 403, 403]],
    [['add'],          [404, 403, 403, 200, 200]],
    [['edit'],         [404, 403, 403, 403, 200]],
    [['add', 'share'], [404, 403, 403, 403, 403]],
    [['owner'],        [404, 403, 403, 403, 403]],
  ])('to a folder on which the mover holds %j', async (there, expected) => {
    const statuses = [];
    for (const here of SOURCE) {
      const [from, to] = [await team(alice), await team(alice)];
      const file = await world.file(alice, from);
      if (here.length > 0) await world.grant(from, bob, ...here);
      if (there.length > 0) await world.grant(to, bob, ...there);
      const { status } = await move(bob, file, { folder: to.id });
      statuses.push(status);
      expect((await world.gateway.files.get('alice', file.id)).folder).toBe(status === 200 ? to.id : from.id);
    }
    expect(statuses).toEqual(expected);
  });

  it('needs a lasting owner to take it from an owner, or to keep a right for longer', async () => {
    const editor = ['read', 'edit', 'delete'];
    const [hers, carols, alsoHers] = [await team(alice), await team(carol), await team(alice)];
    const file = await world.file(alice, hers);
    for (const folder of [hers, carols, alsoHers]) await world.grant(folder, bob, ...editor);
    expect((await move(bob, file, { folder: carols.id }).expect(403)).body.detail).toMatch(
      /take it from one of its owners/,
    );
    await move(bob, file, { folder: null }).expect(403);

    for (const permissions of [editor, ['owner']]) {
      await world.gateway.grants.set(hers.id, { user: 'bob' }, permissions, { expiresAt: after(HOUR) });
      await move(bob, file, { folder: alsoHers.id }).expect(403);
      await move(bob, file, { folder: null }).expect(403);
    }
    await world.grant(hers, bob, 'owner');
    const capped = withToken(
      world.url,
      (await world.gateway.tokens.create('bob', { name: 't', permissions: editor })).token,
    );
    await move(capped, file, { folder: carols.id }).expect(403);
    await move(bob, file, { folder: carols.id }).expect(200);
    await alice.get(`/files/${file.id}`).expect(404);
  });

  it('makes nobody an owner who was not, by a move out of a plain folder', async () => {
    const file = await world.file(alice, await world.folder(alice));
    await world.grant(file, bob, 'read', 'delete');
    expect((await move(bob, file, { folder: null }).expect(403)).body.detail).toMatch(/make you its owner/);
    expect((await move(alice, file, { folder: null }).expect(200)).body.folder).toBeNull();
  });

  it('does not let a mover wake a reshare to themself', async () => {
    const [from, to] = [await team(alice), await team(alice)];
    const [reshared, plain] = [await world.file(alice, from), await world.file(alice, from)];
    for (const folder of [from, to]) await world.grant(folder, carol, 'read', 'edit', 'share');
    await carol
      .put(`/-/api/files/${reshared.id}/permissions/users/bob`)
      .send({ permissions: ['edit'] })
      .expect(200);
    await world.gateway.grants.revoke(from.id, { user: 'carol' });
    await world.grant(from, bob, 'read', 'delete');
    await world.grant(to, bob, 'add');
    await move(bob, reshared, { folder: to.id }).expect(403);
    await move(bob, plain, { folder: to.id }).expect(200);
  });

  it('never overwrites, never goes into itself, and keeps to the rules for names', async () => {
    const top = await team(alice);
    const inner = await world.folder(alice, top, 'inner');
    const [a] = [await world.file(alice, top, 'a', 'a'), await world.file(alice, top, 'caf\u00e9', 'b')];
    const disk = diskAt(world.upstream.folder);
    disk.write(`/${top.id}/unadopted`);
    for (const name of ['caf\u00e9', 'cafe\u0301', 'inner', 'unadopted'])
      await move(alice, a, { name }).expect(409);
    for (const name of ['.htaccess', '../a', '']) await move(alice, a, { name }).expect(400);
    for (const folder of [top.id, inner.id]) await move(alice, top, { folder }).expect(409);
    await move(alice, inner, { folder: a.id }).expect(400);
    await move(alice, a, { name: 'A' }).expect(200);
    expect(disk.list(`/${top.id}`)).toEqual(['A', 'caf\u00e9', 'inner', 'unadopted']);
  });

  it('waits for a writer below, and is checked again afterwards', async () => {
    for (const revoked of [false, true]) {
      const top = await team(alice);
      const folder = await world.folder(alice, top, 'old');
      await world.grant(top, bob, 'read', 'edit', 'delete');
      const slow = await connectRaw(world.url);
      slow.socket.write(
        requestText(
          `PUT /${top.id}/old/a.txt`,
          { ...alice.headers, 'content-length': 2, connection: 'close' },
          'a',
        ),
      );
      await until(
        'her upload is under way',
        async () => (await world.sql('SELECT FROM operations')).length > 0,
      );
      const moving = move(bob, folder, { name: 'new' }).then(({ status }) => status);
      await alice.get(`/${top.id}/old/`).expect(200);
      if (revoked) await world.gateway.grants.revoke(top.id, { user: 'bob' });
      slow.socket.write('b');
      await slow.closed;
      expect(revoked ? [403, 404] : [200]).toContain(await moving);
      expect(await textOf(alice.get(`/${top.id}/${revoked ? 'old' : 'new'}/a.txt`))).toBe('ab');
    }
  });

  /** Holds a move up in the middle of rewriting its records, as a large folder would. */
  async function whileRecording(
    inside: { id: string },
    moving: PromiseLike<unknown>,
    meanwhile: () => unknown,
  ) {
    const holder = await connect(world.settings.databaseUrl);
    try {
      await holder.query('BEGIN');
      await holder.query('SELECT FROM files WHERE id = $1 FOR UPDATE', [inside.id]);
      const moved = Promise.resolve(moving);
      const waiting =
        "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
      await until('the move waits', async () => (await world.sql(waiting)).length > 0);
      await meanwhile();
      await holder.query('COMMIT');
      await moved;
    } finally {
      await holder.end();
    }
  }

  it('holds off no revoke above or inside it while it is being recorded', async () => {
    const top = await team(alice);
    const folder = await world.folder(alice, top, 'old');
    const file = await world.file(alice, folder, 'a.txt');
    await world.grant(top, bob, 'read', 'edit', 'delete');
    await world.grant(file, carol, 'read');
    const statuses = (name: string) =>
      Promise.all(
        [alice, bob, carol].map(async (user) => (await user.get(`/${top.id}/${name}/a.txt`)).status),
      );
    expect(await statuses('old')).toEqual([200, 200, 200]);

    await whileRecording(file, move(bob, folder, { name: 'new' }).expect(200), async () => {
      await alice.delete(`/-/api/files/${top.id}/permissions/users/bob`).expect(204);
      await alice.delete(`/-/api/files/${file.id}/permissions/users/carol`).expect(204);
    });
    expect(await statuses('new')).toEqual([200, 404, 404]);
  });

  it('leaves what moves out of all folders to their owners, if its mover is removed meanwhile', async () => {
    for (const removed of [false, true]) {
      const top = await team(alice);
      const folder = await world.folder(alice, top);
      const file = await world.file(alice, folder);
      await world.grant(top, bob, 'owner');
      await whileRecording(file, move(bob, folder, { folder: null }).expect(200), async () => {
        if (removed) await alice.delete(`/-/api/files/${top.id}/permissions/users/bob`).expect(204);
      });
      await bob.get(`/files/${file.id}`).expect(removed ? 404 : 200);
      await alice.get(`/files/${file.id}`).expect(removed ? 200 : 404);
    }
  });

  it('keeps the tree whole when moves race each other and uploads', async () => {
    const disk = diskAt(world.upstream.folder);
    for (let round = 0; round < 5; round++) {
      const top = await team(alice);
      const [a, b] = [await world.folder(alice, top, 'a'), await world.folder(alice, top, 'b')];
      const [first, second, ...uploads] = await Promise.all([
        move(alice, a, { folder: b.id }),
        move(alice, b, { folder: a.id }),
        ...[a, b, a, b].map(({ id }, name) => alice.post(`/files?name=${name}&folder=${id}`).send(`${name}`)),
      ]);
      expect([first!.status, second!.status].toSorted((x, y) => x - y)).toEqual([200, 409]);
      for (const [name, { status, body }] of uploads.entries()) {
        expect(status === 201 ? await textOf(alice.get(`/files/${body.id}`)) : status).toBe(
          status === 201 ? `${name}` : 409,
        );
      }
      const records = await world.sql('SELECT upstream_path AS path FROM files WHERE $1 = ANY (lineage)', [
        top.id,
      ]);
      expect(records.filter(({ path }) => !disk.has(path))).toEqual([]);
    }
    const astray = `SELECT child.name FROM files child JOIN files parent ON parent.id = child.parent_id
      WHERE child.lineage <> parent.lineage || child.id OR child.upstream_path <> parent.upstream_path || '/' || child.name`;
    expect(await world.sql(astray)).toEqual([]);
  });

  it('shows each owner the trail of the time when the file was theirs', async () => {
    const [hers, his] = [await team(alice), await team(bob)];
    const folder = await world.folder(alice, hers);
    const file = await world.file(alice, folder);
    await world.grant(his, alice, 'add');
    await alice.get(`/files/${file.id}`).expect(200);
    await move(alice, folder, { folder: his.id }).expect(200);
    await bob.put(`/files/${file.id}`).send('his').expect(204);

    const actions = async (by: Client, query: string) =>
      (await by.get(`/-/api/audit?${query}`).expect(200)).body.items
        .filter((event: { file?: { id: string } }) => [file.id, folder.id].includes(event.file?.id ?? ''))
        .map(({ action }: { action: string }) => action);
    expect(await actions(bob, `file=${file.id}`)).toEqual(['file.replace']);
    for (const query of ['', `file=${folder.id}`, `file=${his.id}`])
      expect(await actions(bob, query)).toEqual(['file.replace', 'folder.move']);
    for (const query of ['', `file=${hers.id}`])
      expect(await actions(alice, query)).toEqual([
        'folder.move',
        'download',
        'file.create',
        'folder.create',
      ]);
  });

  it('copies a folder with all that is in it, but not into itself', async () => {
    const top = await team(alice);
    const inner = await world.folder(alice, top, 'inner');
    await world.file(alice, inner, 'a.txt', 'content');
    await world.grant(top, bob, 'read', 'copy');
    const { body } = await bob.post(`/files/${top.id}/copy`).send({ name: 'mine' }).expect(201);
    expect(await textOf(bob.get(`/${body.id}/inner/a.txt`))).toBe('content');
    await alice.get(`/files/${body.id}`).expect(404);
    await alice.post(`/files/${top.id}/copy`).send({ folder: inner.id }).expect(409);

    world.upstream.intercept = (req, res, pass) =>
      req.method === 'COPY' ? res.writeHead(507).end() : pass();
    expect((await bob.post(`/files/${top.id}/copy`).expect(507)).body).toMatchObject({
      detail: expect.stringMatching(/part of the way/),
      partialCopy: expect.any(String),
    });
  });
});

describe('a file server without MOVE', () => {
  const world = useWorld();

  it('gets a clear 405 for moving and trashing, and can still delete', async () => {
    world.upstream.intercept = (req, res, pass) =>
      req.method === 'MOVE' ? res.writeHead(405).end() : pass();
    const alice = await world.user();
    const file = await world.file(alice, await world.folder(alice));
    for (const request of [move(alice, file, { name: 'b' }), alice.post(`/-/api/files/${file.id}/trash`)]) {
      expect((await request.expect(405)).body.detail).toMatch(/no MOVE/);
    }
    await alice.get(`/files/${file.id}`).expect(200);
    await alice.delete(`/files/${file.id}`).expect(204);
  });
});
