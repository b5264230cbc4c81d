// Each test stops one request in the middle of its transaction, and sends another meanwhile.
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { textOf } from '../support/client.js';
import { connect } from '../support/postgres.js';
import { until } from '../support/processes.js';
import { useWorld, type User } from '../support/world.js';

type Thing = { id: string };

const world = useWorld();
let alice: User;
let bob: User;
let carol: User;
beforeAll(async () => {
  [alice, bob, carol] = [await world.user('alice'), await world.user('bob'), await world.user('carol')];
});

const team = () => world.gateway.files.createFolder({ owner: 'alice', name: 'top', team: true });
const trash = ({ id }: Thing) => alice.post(`/-/api/files/${id}/trash`).expect(204);
const purge = ({ id }: Thing) => alice.delete(`/-/api/trash/${id}`).then(({ status }) => status);
const restore = ({ id }: Thing) => alice.post(`/-/api/trash/${id}/restore`).send({});

const LOCK_WAITS = `SELECT objid FROM pg_locks JOIN pg_stat_activity USING (pid)
  WHERE datname = current_database() AND NOT granted`;
let stops = 0;

/** Stops the transaction that writes such a row, just after it has done so. */
const stopAfter = (event: string, condition: string) => stopAt(`AFTER ${event} FOR EACH ROW`, condition);

async function stopAt(moment: string, condition: string) {
  const stop = ++stops;
  const holder = await connect(world.settings.databaseUrl);
  onTestFinished(() => holder.end());
  await holder.query(`
    SELECT pg_advisory_lock(${stop});
    CREATE FUNCTION stop_${stop}() RETURNS trigger LANGUAGE plpgsql SET lock_timeout = 0 AS
      'BEGIN PERFORM pg_advisory_xact_lock_shared(${stop}); RETURN NULL; END';
    CREATE TRIGGER stop_${stop} ${moment} WHEN (${condition}) EXECUTE FUNCTION stop_${stop}()`);
  const isReached = async () => (await world.sql(LOCK_WAITS)).some(({ objid }) => objid === stop);
  return {
    reached: () => until(`a request stops ${moment}`, isReached),
    goOn: () => holder.query(`SELECT pg_advisory_unlock(${stop})`),
  };
}

/** Gives whether the request was answered without waiting for the one that is stopped. */
async function overtakes(request: Promise<unknown>) {
  let answered = false;
  void request.then(() => (answered = true));
  const waits = async () => (await world.sql(LOCK_WAITS)).some(({ objid }) => !objid || objid > stops);
  await until('the request waits or is answered', async () => answered || (await waits()));
  return answered;
}

describe('purges of nested folders', () => {
  for (const first of ['inner', 'outer'] as const) {
    it(`keep what was trashed from them, with its owners, when the ${first} one is ahead`, async () => {
      const top = await team();
      const outer = await world.folder(alice, top, 'outer');
      const inner = await world.folder(alice, outer, 'inner');
      const file = await world.file(alice, inner, 'kept.txt', 'kept');
      if (first === 'outer') await world.grant(outer, bob, 'owner');
      for (const thing of [file, inner, outer]) await trash(thing);
      const [ahead, behind] = first === 'inner' ? [inner, outer] : [outer, inner];
      const beginning = await stopAfter('DELETE ON operations', `OLD.plan#>>'{file,id}' = '${behind.id}'`);
      const ending = await stopAfter('DELETE ON trash', `OLD.file_id = '${ahead.id}'`);

      const later = purge(behind);
      await beginning.reached();
      const earlier = purge(ahead);
      await ending.reached();
      await beginning.goOn();
      await overtakes(later);
      await ending.goOn();

      expect([await earlier, await later]).toEqual([204, 204]);
      expect((await restore(file).expect(200)).body.folder).toBe(top.id);
      expect(await textOf(alice.get(`/files/${file.id}`))).toBe('kept');
      await bob.get(`/files/${file.id}`).expect(first === 'outer' ? 200 : 404);
    });
  }
});

describe('the purge of a large folder', () => {
  async function trashLargeFolder(owner: User) {
    const folder = await world.folder(owner);
    const file = await world.file(owner, folder, 'kept.txt', 'kept');
    await world.grant(folder, alice, 'read', 'delete');
    for (const thing of [file, folder]) await trash(thing);
    await world.sql(
      `INSERT INTO files (id, kind, name, folded_name, upstream_path, parent_id, lineage, vanished, trashed_with)
       SELECT id, 'file', id, id, '/' || id, $1, ARRAY[$1::uuid, id], true, $1
       FROM (SELECT gen_random_uuid() AS id FROM generate_series(1, 2100)) made`,
      [folder.id],
    );
    return { folder, file };
  }

  it('hands what was trashed from it to the heir of an owner who is being removed', async () => {
    const { folder, file } = await trashLargeFolder(await world.user('grace'));
    const lifting = await stopAfter('UPDATE ON permissions', `OLD.file_id = '${file.id}'`);
    const leaving = await stopAt('BEFORE DELETE ON users FOR EACH STATEMENT', 'true');

    const purging = purge(folder);
    await lifting.reached();
    const removing = world.gateway.users.remove('grace', { heir: 'bob' });
    await leaving.reached();
    await lifting.goOn();
    await leaving.goOn();
    await removing;

    expect(await purging).toBe(204);
    await bob.post(`/-/api/trash/${file.id}/restore`).send({}).expect(200);
    await alice.get(`/files/${file.id}`).expect(404);
  });

  it('changes no record once another instance has called it off', async () => {
    const { folder } = await trashLargeFolder(carol);
    const inside = () => world.sql('SELECT count(*)::int FROM files WHERE parent_id = $1', [folder.id]);
    await world.sql(`
      CREATE FUNCTION call_off() RETURNS trigger LANGUAGE plpgsql AS
        'BEGIN DELETE FROM operations WHERE id = NEW.id; RETURN NULL; END';
      CREATE TRIGGER call_off AFTER INSERT OR UPDATE ON operations FOR EACH ROW
        WHEN (NEW.plan->>'decisive' = 'true') EXECUTE FUNCTION call_off()`);

    const calledOff = await purge(folder);
    await world.sql('DROP FUNCTION call_off CASCADE');

    expect([calledOff, await inside()]).toEqual([503, [{ count: 2101 }]]);
    expect([await purge(folder), await inside()]).toEqual([204, [{ count: 0 }]]);
  });
});

describe('the removal of the only owner of a folder', () => {
  it('waits for its purge, and hands on what was trashed from it', async () => {
    const heidi = await world.user('heidi');
    const folder = await world.folder(heidi);
    const file = await world.file(heidi, folder);
    await world.grant(folder, alice, 'read', 'delete');
    for (const thing of [file, folder]) await trash(thing);
    const ending = await stopAfter('DELETE ON trash', `OLD.file_id = '${folder.id}'`);

    const purging = purge(folder);
    await ending.reached();
    const removing = world.gateway.users.remove('heidi', { heir: 'bob' });
    await overtakes(removing);
    await ending.goOn();
    await removing;

    expect(await purging).toBe(204);
    await bob.post(`/-/api/trash/${file.id}/restore`).send({}).expect(200);
    await alice.get(`/files/${file.id}`).expect(404);
  });

  it.each(['deleted', 'purged'])(
    'goes through while that folder is %s, and hands on the rest',
    async (how) => {
      const name = `owner-of-${how}`;
      const owner = await world.user(name);
      const [folder, other] = [await world.folder(owner), await world.folder(owner)];
      await world.grant(folder, alice, 'read', 'delete');
      if (how === 'purged') await trash(folder);
      const ending = await stopAfter('DELETE ON files', `OLD.id = '${folder.id}'`);

      const going =
        how === 'purged' ? purge(folder) : alice.delete(`/files/${folder.id}`).then(({ status }) => status);
      await ending.reached();
      const removing = world.gateway.users.remove(name, { heir: 'bob' });
      await overtakes(removing);
      await ending.goOn();
      await removing;

      expect(await going).toBe(204);
      await owner.get(`/-/api/files/${other.id}`).expect(401);
      await bob.get(`/-/api/files/${other.id}`).expect(200);
    },
  );

  it('hands on what a former owner is still moving out of it', async () => {
    const ivan = await world.user('ivan');
    const folder = await world.folder(ivan);
    const file = await world.file(ivan, folder);
    await world.grant(folder, carol, 'owner');
    const beginning = await stopAfter('DELETE ON operations', `OLD.plan#>>'{file,id}' = '${file.id}'`);
    const copying = await stopAfter('UPDATE ON permissions', `OLD.file_id = '${file.id}'`);
    const leaving = await stopAt('BEFORE DELETE ON users FOR EACH STATEMENT', 'true');

    const moving = carol
      .post(`/-/api/files/${file.id}/move`)
      .send({ folder: null })
      .then(({ status }) => status);
    await beginning.reached();
    await ivan.delete(`/-/api/files/${folder.id}/permissions/users/carol`).expect(204);
    await beginning.goOn();
    await copying.reached();
    const removing = world.gateway.users.remove('ivan', { heir: 'bob' });
    await until('both wait', async () => (await world.sql(LOCK_WAITS)).length > 1);
    await copying.goOn();
    expect(await moving).toBe(200);
    await leaving.goOn();
    await removing;

    await bob.get(`/files/${file.id}`).expect(200);
    await carol.get(`/files/${file.id}`).expect(404);
  });
});

describe('the delete of a folder with something in the trash', () => {
  const beginDeleting = async ({ id }: Thing, by: User) => {
    const beginning = await stopAfter('DELETE ON operations', `OLD.plan#>>'{file,id}' = '${id}'`);
    const deleting = by.delete(`/files/${id}`).then(({ status }) => status);
    await beginning.reached();
    return { deleting, goOn: beginning.goOn };
  };

  it('hands it to the heir of an owner who is being removed', async () => {
    const dave = await world.user('dave');
    const top = await world.gateway.files.createFolder({ owner: 'dave', name: 'top', team: true });
    const file = await world.file(dave, top);
    await world.grant(top, carol, 'read', 'delete');
    await carol.post(`/-/api/files/${file.id}/trash`).expect(204);
    const leaving = await stopAfter('DELETE ON permissions', `OLD.file_id = '${top.id}'`);

    const { deleting, goOn } = await beginDeleting(top, carol);
    const removing = world.gateway.users.remove('dave', { heir: 'bob' });
    await leaving.reached();
    await goOn();
    await overtakes(deleting);
    await leaving.goOn();
    await Promise.all([removing, deleting]);

    await bob.post(`/-/api/trash/${file.id}/restore`).send({}).expect(200);
    await carol.get(`/files/${file.id}`).expect(404);
  });

  it('hands it on when that heir is removed in turn', async () => {
    const erin = await world.user('erin');
    await world.user('frank');
    const top = await world.gateway.files.createFolder({ owner: 'erin', name: 'top', team: true });
    const file = await world.file(erin, top);
    await world.grant(top, carol, 'read', 'delete');
    await carol.post(`/-/api/files/${file.id}/trash`).expect(204);
    const leaving = await stopAfter('DELETE ON permissions', `OLD.file_id = '${top.id}'`);
    const copying = await stopAt(
      'BEFORE INSERT ON permissions FOR EACH STATEMENT',
      "current_query() LIKE '%heir.id%'",
    );

    const { deleting, goOn } = await beginDeleting(top, carol);
    const removing = world.gateway.users.remove('erin', { heir: 'frank' });
    await leaving.reached();
    await goOn();
    await overtakes(deleting);
    await leaving.goOn();
    await Promise.all([removing, copying.reached()]);
    const removingHeir = world.gateway.users.remove('frank', { heir: 'bob' });
    await overtakes(removingHeir);
    await copying.goOn();
    await Promise.all([removingHeir, deleting]);

    await bob.post(`/-/api/trash/${file.id}/restore`).send({}).expect(200);
    await carol.get(`/files/${file.id}`).expect(404);
  });

  it('takes turns with the unregistering of the folder above', async () => {
    const top = await team();
    const outer = await world.folder(alice, top);
    const inner = await world.folder(alice, outer);
    const file = await world.file(alice, inner);
    await trash(file);
    const lifting = await stopAfter('UPDATE ON trash', `NEW.file_id = '${file.id}'`);

    const { deleting, goOn } = await beginDeleting(inner, alice);
    const unregistering = world.gateway.files.unregister(outer.id);
    await lifting.reached();
    await goOn();
    await overtakes(deleting);
    await lifting.goOn();
    await unregistering;

    expect(await deleting).toBe(204);
    expect((await restore(file).expect(200)).body.folder).toBe(top.id);
  });
});

describe('a revoke, while owners are being handed down', () => {
  const revokeBob = ({ id }: Thing) =>
    alice.delete(`/-/api/files/${id}/permissions/users/bob?below=true`).then(({ status }) => status);
  const removals = {
    purged: async (folder: Thing) => (await trash(folder)) && purge(folder),
    deleted: async ({ id }: Thing) => (await alice.delete(`/files/${id}`)).status,
    unregistered: ({ id }: Thing) => world.gateway.files.unregister(id).then(() => 204),
  };

  for (const [how, remove] of Object.entries(removals)) {
    it(`reaches what was trashed from a folder that is being ${how}`, async () => {
      const top = await team();
      const folder = await world.folder(alice, top);
      const file = await world.file(alice, folder);
      for (const owner of [bob, carol]) await world.grant(folder, owner, 'owner');
      await trash(file);
      const copying = await stopAfter('INSERT ON permissions', `NEW.file_id = '${file.id}'`);

      const removing = remove(folder);
      await copying.reached();
      const revoking = revokeBob(top);
      await overtakes(revoking);
      await copying.goOn();

      expect([await removing, await revoking]).toEqual([204, 204]);
      await restore(file).expect(200);
      await bob.get(`/files/${file.id}`).expect(404);
      await carol.get(`/files/${file.id}`).expect(200);
    });
  }

  it('does not answer ahead of a move that is making its mover an owner', async () => {
    const top = await team();
    const file = await world.file(alice, top);
    await world.grant(top, bob, 'owner');
    const copying = await stopAfter('INSERT ON permissions', `NEW.file_id = '${file.id}'`);

    const moving = bob
      .post(`/-/api/files/${file.id}/move`)
      .send({ folder: null })
      .then(({ status }) => status);
    await copying.reached();
    const revoking = revokeBob(top);
    const overtook = await overtakes(revoking);
    await copying.goOn();

    expect([overtook, await moving, await revoking]).toEqual([false, 200, 204]);
  });
});
