import fs from 'node:fs';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { type Client, textOf } from '../support/client.js';
import { connect } from '../support/postgres.js';
import { until } from '../support/processes.js';
import { diskAt, useEstate } from '../support/upstreams/estate.js';
import { namesIn, ON_REQUEST } from '../support/upstreams/followed.js';
import { stockServers } from '../support/upstreams/stock-servers.js';
import { useWorld, type User } from '../support/world.js';

const trash = (by: Client, { id }: { id: string }) => by.post(`/-/api/files/${id}/trash`);
const restore = (by: Client, { id }: { id: string }, body = {}) =>
  by.post(`/-/api/trash/${id}/restore`).send(body);
const purge = (by: Client, { id }: { id: string }) => by.delete(`/-/api/trash/${id}`);
const inTrash = async (by: Client) =>
  (await by.get('/-/api/trash').expect(200)).body.items.map(({ id }: { id: string }) => id);
const contentsOnDisk = (folder: string) =>
  fs
    .readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((file) => fs.readFileSync(`${file.parentPath}/${file.name}`, 'utf8'));

describe('the trash', () => {
  const world = useWorld();
  let alice: User;
  let bob: User;
  let admin: User;
  beforeAll(
    async () =>
      void ([alice, bob, admin] = [
        await world.user('alice'),
        await world.user('bob'),
        await world.user('admin', { admin: true }),
      ]),
  );

  async function arrange(content = 'content') {
    const top = await world.gateway.files.createFolder({ owner: 'alice', name: 'top', team: true });
    const folder = await world.folder(alice, top, 'folder');
    return { top, folder, file: await world.file(alice, folder, 'needle.txt', content) };
  }

  it('needs add on the folder to restore under a new name', async () => {
    const { folder, file } = await arrange();
    await world.grant(file, bob, 'read', 'edit', 'delete');
    await trash(bob, file).expect(204);
    await restore(bob, file, { name: 'index.html' }).expect(403);
    await world.grant(folder, bob, 'add');
    await restore(bob, file, { name: 'index.html' }).expect(200);
  });

  it('needs add on the folder above to restore what has lost its own', async () => {
    const { top, folder, file } = await arrange();
    await world.grant(file, bob, 'owner');
    await trash(bob, file).expect(204);
    await alice.delete(`/files/${folder.id}`).expect(204);
    await restore(bob, file).expect(403);
    await world.grant(top, bob, 'add');
    expect((await restore(bob, file).expect(200)).body.folder).toBe(top.id);
  });

  it('puts a folder out of reach by every id, path, link, list and search, and brings all of it back', async () => {
    const { top, folder, file } = await arrange();
    await alice
      .put(`/-/api/files/${file.id}/permissions/users/bob`)
      .send({ permissions: ['read'] })
      .expect(200);
    await world.gateway.grants.set(file.id, { public: true }, ['read']);
    const { url } = await world.gateway.links.create('alice', file.id);
    const reach = async () => {
      const direct = [
        bob.get(`/files/${file.id}`),
        alice.get(`/${top.id}/folder/needle.txt`),
        alice.get(`/-/api/files/${folder.id}`),
        alice.get(`/-/api/files/${file.id}/links`),
        admin.get(`/-/api/files/${file.id}/permissions`),
        world.anonymous.get(url),
        world.anonymous.get(`/files/${file.id}`),
      ];
      const lists = [
        bob.get('/-/api/files'),
        alice.get('/-/api/files?q=needle'),
        alice.get('/-/api/me/shares'),
        alice.get(`/-/api/files/${top.id}/access`),
        admin.get('/-/api/users/bob/access'),
      ];
      return [
        ...(await Promise.all(direct)).map(({ status }) => status === 200),
        ...(await Promise.all(lists)).map(({ text }) => text.includes(file.id)),
        (await alice.get(`/files/${top.id}`)).text.includes(folder.id),
      ];
    };
    expect(await reach()).toEqual(Array(13).fill(true));

    await trash(alice, folder).expect(204);
    expect(await reach()).toEqual(Array(13).fill(false));
    const [{ path }] = await world.sql('SELECT upstream_path AS path FROM files WHERE id = $1', [file.id]);
    await alice.get(path).expect(404);
    await alice.post(`/files?name=a&folder=${folder.id}`).send('a').expect(404);

    expect((await restore(alice, folder).expect(200)).body).toMatchObject({ id: folder.id, folder: top.id });
    expect(await reach()).toEqual(Array(13).fill(true));
    expect(await textOf(world.anonymous.get(url))).toBe('content');
  });

  it('is for owners, and for whoever trashed the thing while they still hold delete', async () => {
    const { top, file } = await arrange('gone for good');
    const carol = await world.user();
    for (const user of [bob, carol]) await world.grant(top, user, 'read', 'delete');
    await trash(bob, file).expect(204);
    expect(await Promise.all([alice, bob, carol].map(inTrash))).toEqual([[file.id], [file.id], []]);
    await restore(carol, file).expect(404);
    await restore(bob, file, { name: 'other' }).expect(403);
    await restore(bob, file).expect(200);

    await trash(bob, file).expect(204);
    await world.grant(top, bob, 'read');
    expect(await inTrash(bob)).toEqual([]);
    for (const user of [bob, carol]) await purge(user, file).expect(404);
    expect(contentsOnDisk(world.upstream.folder)).toContain('gone for good');
    await purge(alice, file).expect(204);
    expect(contentsOnDisk(world.upstream.folder)).not.toContain('gone for good');
    await restore(alice, file).expect(404);
  });

  it('frees the name, and overwrites nothing on the way back', async () => {
    const { top, folder, file } = await arrange('first');
    await trash(alice, file).expect(204);
    await world.file(alice, folder, file.name, 'second');
    await restore(alice, file).expect(409);
    await restore(alice, file, { name: 'first.txt' }).expect(200);
    expect(
      await Promise.all(
        [file.name, 'first.txt'].map((name) => textOf(alice.get(`/${top.id}/folder/${name}`))),
      ),
    ).toEqual(['second', 'first']);
  });

  it('keeps a thing whatever becomes of its folder', async () => {
    const { top, folder, file } = await arrange();
    await trash(alice, file).expect(204);
    await alice.post(`/-/api/files/${folder.id}/move`).send({ name: 'moved' }).expect(200);
    await trash(alice, folder).expect(204);
    expect((await restore(alice, file).expect(409)).body.detail).toMatch(/Restore that first/);
    await restore(alice, folder).expect(200);
    await alice.get(`/files/${file.id}`).expect(404);
    await restore(alice, file).expect(200);
    await alice.get(`/${top.id}/moved/needle.txt`).expect(200);

    for (const thing of [file, folder]) await trash(alice, thing).expect(204);
    await purge(alice, folder).expect(204);
    await alice.delete(`/files/${top.id}`).expect(204);
    expect((await restore(alice, file).expect(200)).body).toMatchObject({
      folder: null,
      permissions: ['owner'],
    });
    expect(await textOf(alice.get(`/files/${file.id}`))).toBe('content');
  });

  it('keeps all that was trashed from anywhere in a purged folder, each with the owners that it had', async () => {
    const { top, folder, file } = await arrange();
    const inner = await world.folder(alice, folder, 'inner');
    const nest = await world.folder(alice, inner, 'nest');
    const [early, late] = [
      await world.file(alice, nest, 'early.txt'),
      await world.file(alice, nest, 'late.txt'),
    ];
    await world.grant(inner, bob, 'owner');
    for (const thing of [file, early, nest, folder]) await trash(alice, thing).expect(204);
    await purge(alice, folder).expect(204);

    for (const thing of [file, nest])
      expect((await restore(alice, thing).expect(200)).body.folder).toBe(top.id);
    expect((await restore(alice, early).expect(200)).body.folder).toBe(nest.id);
    await alice.get(`/${top.id}/nest/late.txt`).expect(200);
    for (const { id } of [early, late]) await bob.get(`/files/${id}`).expect(200);
    await bob.get(`/files/${file.id}`).expect(404);
  });

  it('lists all of someone’s entries, however many later ones are other people’s', async () => {
    const [quiet, busy] = [await world.user('quiet'), await world.user('busy')];
    const { folder, file: byThem } = await arrange();
    await world.grant(folder, quiet, 'read', 'delete');
    const loose = await world.file(quiet);
    const theirs = await world.gateway.files.createFolder({ owner: 'quiet', name: 'theirs', team: true });
    const deep = await world.file(quiet, await world.folder(quiet, theirs));
    const onlyRead = await world.file(alice, folder);
    await world.grant(theirs, alice, 'read', 'delete');
    for (const [by, thing] of [
      [quiet, byThem],
      [quiet, loose],
      [alice, deep],
      [alice, onlyRead],
    ] as const)
      await trash(by, thing).expect(204);
    const crowded = await world.folder(busy);
    await world.sql(
      `WITH made AS (
         INSERT INTO files (id, kind, name, folded_name, upstream_path, parent_id, lineage, vanished, trashed_with)
         SELECT id, 'file', id, id, '/' || id, $1, ARRAY[$1::uuid, id], true, id
         FROM (SELECT gen_random_uuid() AS id FROM generate_series(1, 3100)) ids RETURNING id)
       INSERT INTO trash (file_id, trashed_at) SELECT id, date_trunc('second', now()) + interval '1 h' FROM made`,
      [crowded.id],
    );
    onTestFinished(async () => {
      await world.sql('DELETE FROM files WHERE parent_id = $1', [crowded.id]);
    });

    const expected = [deep.id, loose.id, byThem.id];
    expect(await inTrash(quiet)).toEqual(expected);
    const { body: first } = await quiet.get('/-/api/trash?limit=1').expect(200);
    const { body: rest } = await quiet.get('/-/api/trash').query({ cursor: first.next }).expect(200);
    expect([...first.items, ...rest.items].map(({ id }) => id)).toEqual(expected);
    expect(await inTrash(busy)).toHaveLength(100);
    expect(await inTrash(await world.user('stranger'))).toEqual([]);
  });

  /** Gives a way to read how many rows each transaction has written from now on. */
  async function noteSteps(event: 'INSERT' | 'DELETE', table: string) {
    const steps = `steps_in_${table}`;
    await world.sql(`
      CREATE TABLE ${steps} AS SELECT 0 AS count, 0::text::xid8 AS step WHERE false;
      CREATE FUNCTION ${steps}() RETURNS trigger LANGUAGE plpgsql AS
        'BEGIN INSERT INTO ${steps} SELECT count(*), pg_current_xact_id() FROM written; RETURN NULL; END';
      CREATE TRIGGER ${steps} AFTER ${event} ON ${table} REFERENCING ${event === 'INSERT' ? 'NEW' : 'OLD'} TABLE AS written
        EXECUTE FUNCTION ${steps}()`);
    onTestFinished(async () => {
      await world.sql(`DROP FUNCTION ${steps} CASCADE; DROP TABLE ${steps}`);
    });
    return async () =>
      (
        await world.sql(
          `SELECT sum(count)::int AS rows FROM ${steps} WHERE count > 0 GROUP BY step ORDER BY step`,
        )
      ).map(({ rows }) => rows);
  }

  it('removes the records of a large folder in steps, and none of what was trashed from it', async () => {
    const { top, folder } = await arrange();
    const between = await world.folder(alice, folder);
    const file = await world.file(alice, between);
    const heir = await world.user('heir');
    await world.grant(between, heir, 'owner');
    for (const thing of [file, folder]) await trash(alice, thing).expect(204);
    // 1,050 folders, each with a folder in it that holds a file.
    await world.sql(
      `INSERT INTO files (id, kind, name, folded_name, upstream_path, parent_id, lineage, vanished, trashed_with)
       SELECT chain[depth], (ARRAY['folder', 'folder', 'file'])[depth - 2], n, n, '/' || chain[depth],
         chain[depth - 1], chain[1:depth], true, $2
       FROM (SELECT ARRAY[$1::uuid, $2::uuid, gen_random_uuid(), gen_random_uuid(), gen_random_uuid()] AS chain,
         n::text FROM generate_series(1, 1050) n) made, generate_series(3, 5) depth`,
      [top.id, folder.id],
    );
    const removed = await noteSteps('DELETE', 'files');
    await purge(alice, folder).expect(204);

    expect(await removed()).toEqual([1000, 1000, 1153]);
    expect((await restore(alice, file).expect(200)).body.folder).toBe(top.id);
    await heir.get(`/files/${file.id}`).expect(200);
  });

  it('hands down the owners of very many trash entries in steps, and then removes their folders in steps', async () => {
    const { top, folder, file } = await arrange();
    const heir = await world.user('successor');
    await world.grant(folder, heir, 'owner');
    for (const thing of [file, folder]) await trash(alice, thing).expect(204);
    // 5,000 more entries, in 2,500 folders.
    const made = await world.sql(
      `WITH made AS (
         INSERT INTO files (id, kind, name, folded_name, upstream_path, parent_id, lineage, vanished, trashed_with)
         SELECT id, CASE WHEN id = holder THEN 'folder' ELSE 'file' END, id, id, '/' || id,
           CASE WHEN id = holder THEN $2 ELSE holder END, ARRAY[$1::uuid, $2::uuid] || array_remove(ARRAY[holder], id) || id,
           true, CASE WHEN id = holder THEN $2 ELSE id END
         FROM (SELECT gen_random_uuid() AS holder FROM generate_series(1, 2500)) holders,
           unnest(ARRAY[holder, gen_random_uuid(), gen_random_uuid()]) id
         RETURNING id, kind)
       INSERT INTO trash (file_id, trashed_at) SELECT id, now() FROM made WHERE kind = 'file' RETURNING file_id`,
      [top.id, folder.id],
    );
    const ids = made.map(({ file_id }) => file_id);
    onTestFinished(async () => {
      await world.sql('DELETE FROM files WHERE id = ANY ($1)', [ids]);
    });
    const [granted, removed] = [await noteSteps('INSERT', 'permissions'), await noteSteps('DELETE', 'files')];
    await purge(alice, folder).expect(204);

    expect([await granted(), await removed()]).toEqual([
      [5000, 1],
      [1000, 1501],
    ]);
    const lifted = 'SELECT count(*)::int FROM files WHERE id = ANY ($1) AND lineage = ARRAY[parent_id, id]';
    expect(await world.sql(lifted, [ids])).toEqual([{ count: 5000 }]);
    expect((await restore(alice, file).expect(200)).body.folder).toBe(top.id);
    await heir.get(`/files/${file.id}`).expect(200);
    await bob.get(`/files/${file.id}`).expect(404);
  });

  it('holds up no other write while a restore waits for its record', async () => {
    const { file } = await arrange();
    await trash(alice, file).expect(204);
    const holder = await connect(world.settings.databaseUrl);
    onTestFinished(() => holder.end());
    await holder.query('BEGIN');
    await holder.query('SELECT FROM files WHERE id = $1 FOR UPDATE', [file.id]);
    const restoring = restore(alice, file).then(({ status }) => status);
    const waiting =
      "SELECT FROM pg_stat_activity WHERE datname = current_database() AND query ILIKE '%for update' AND state = 'active'";
    await until('the restore waits', async () => (await world.sql(waiting)).length > 0);

    await bob.post('/files?name=other.txt').send('other').expect(201);
    await holder.query('COMMIT');
    expect(await restoring).toBe(200);
  });

  it('loses the grants in it to a revoke from above', async () => {
    const { top, file } = await arrange();
    await world.grant(file, bob, 'read');
    await trash(alice, file).expect(204);
    await world.gateway.grants.revoke(top.id, { user: 'bob' }, { below: true });
    await restore(alice, file).expect(200);
    await bob.get(`/files/${file.id}`).expect(404);
  });

  it('takes no folder with files that were never adopted, and is itself never adopted or pruned', async () => {
    const { top, folder } = await arrange();
    const disk = diskAt(world.upstream.folder);
    disk.write(`/${top.id}/folder/stray.txt`);
    expect((await trash(alice, top).expect(409)).body.detail).toMatch(/never adopted/);
    disk.remove(`/${top.id}/folder/stray.txt`);
    await trash(alice, folder).expect(204);
    expect(await world.gateway.files.adopt({ owner: 'bob', prune: true })).toMatchObject({
      added: 0,
      pruned: 0,
    });
    await restore(alice, folder).expect(200);
  });
});

describe('after trashRetention', () => {
  const world = useWorld({ trashRetention: '100ms' });

  it('what is in the trash goes for good, and nothing else', async () => {
    const alice = await world.user();
    const [old] = [
      await world.file(alice, undefined, 'a', 'old'),
      await world.file(alice, undefined, 'b', 'kept'),
    ];
    await trash(alice, old).expect(204);
    await until('it is gone', async () => (await inTrash(alice)).length === 0);
    expect(contentsOnDisk(world.upstream.folder)).toEqual(['kept']);
  });
});

describe.each(stockServers('moving on').filter(({ can }) => can.move))('on a followed $name', ({ start }) => {
  const estate = useEstate(start, {
    ...ON_REQUEST,
    looseFiles: '/own/loose',
    ignore: ['.*', '/shelter/private'],
  });

  it('a folder is moved, trashed, restored and purged with what nobody has seen in it', async () => {
    const { alice, disk, gateway, record } = estate;
    for (const name of ['/a/x;y 1/unseen.txt', '/a/x;y 1/.hidden', '/b/other.txt', '/shelter/private/secret'])
      disk.write(name, name);
    await gateway.files.follow({ owner: 'alice' });
    const folder = await record('/a/x;y 1');
    await gateway.files.move('alice', folder.id, { folder: '/b', name: 'Grüße #1' });
    expect([await namesIn(alice, '/a/'), await namesIn(alice, '/b/')]).toEqual([
      [],
      ['Grüße #1', 'other.txt'],
    ]);

    await trash(alice, folder).expect(204);
    expect([await namesIn(alice, '/b/'), await namesIn(alice, '/own/loose/')]).toEqual([['other.txt'], []]);
    await restore(alice, folder).expect(200);
    expect(disk.list('/b/Grüße #1')).toEqual(['.hidden', 'unseen.txt']);
    expect(await textOf(alice.get(encodeURI('/b/Grüße ') + '%231/unseen.txt'))).toBe('/a/x;y 1/unseen.txt');

    await trash(alice, folder).expect(204);
    for (const keeper of ['/own', '/shelter']) await trash(alice, await record(keeper)).expect(409);
    await purge(alice, folder).expect(204);
    expect(contentsOnDisk(disk.at('/')).filter((content) => content.startsWith('/a/'))).toEqual([]);
  });
});
