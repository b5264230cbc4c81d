import type { ServerResponse } from 'node:http';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { textOf } from '../support/client.js';
import { connect } from '../support/postgres.js';
import { until } from '../support/processes.js';
import { diskAt } from '../support/upstreams/estate.js';
import { useWorld, type User } from '../support/world.js';

type Thing = { id: string };

describe('unregistering', () => {
  const world = useWorld();
  let alice: User;
  beforeAll(async () => {
    alice = await world.user('alice');
  });

  async function arrange() {
    const top = await world.folder(alice);
    const folder = await world.folder(alice, top);
    const inner = await world.folder(alice, folder);
    const file = await world.file(alice, inner, 'a.txt', 'kept');
    return { top, folder, inner, file };
  }
  const post = (url: string, body = {}) =>
    alice
      .post(url)
      .send(body)
      .then(({ status }) => status);
  const trash = ({ id }: Thing) => post(`/-/api/files/${id}/trash`);
  const restore = ({ id }: Thing) => post(`/-/api/trash/${id}/restore`);
  const read = ({ id }: Thing) => textOf(alice.get(`/files/${id}`));
  const unregister = ({ id }: Thing) =>
    world.gateway.files.unregister(id).then(
      () => 'done',
      (error: { code: string }) => error.code,
    );

  /** Resolves once the file server has moved a.txt, to a function that lets the gateway hear of it. */
  function holdAnswerToMove() {
    return new Promise<() => void>((held) => {
      world.upstream.intercept = (req, res, pass) => {
        if (req.method === 'MOVE' && req.url?.endsWith('/a.txt')) {
          const end = res.end.bind(res);
          res.end = () => (held(() => void end()), res) as ServerResponse;
        }
        pass();
      };
    });
  }

  it.each(['folder', 'file'] as const)(
    'a %s is refused while that file is going to the trash',
    async (what) => {
      const scene = await arrange();
      const moved = holdAnswerToMove();
      const trashing = trash(scene.file);
      const answer = await moved;

      const outcomes = [
        await unregister(scene[what]),
        await unregister(await world.folder(alice, scene.top)),
      ];
      answer();

      expect([...outcomes, await trashing]).toEqual(['conflict', 'done', 204]);
      expect(await unregister(scene.folder)).toBe('done');
      expect([await restore(scene.file), await read(scene.file)]).toEqual([200, 'kept']);
    },
  );

  it.each(['out of', 'into'])('a folder is refused while a file is moving %s it', async (way) => {
    const { top, folder, file } = await arrange();
    const other = await world.folder(alice, top);
    const moved = holdAnswerToMove();
    const moving = post(`/-/api/files/${file.id}/move`, { folder: other.id });
    const answer = await moved;

    const outcome = await unregister(way === 'into' ? other : folder);
    answer();

    expect([outcome, await moving, await read(file)]).toEqual(['conflict', 200, 'kept']);
  });

  it.each(['inner', 'top'] as const)('the %s folder is refused while a file is being added', async (what) => {
    const scene = await arrange();
    const reached = new Promise<() => void>((held) => {
      world.upstream.intercept = (req, _res, pass) => (req.method === 'PUT' ? held(pass) : pass());
    });
    const adding = world.file(alice, scene.inner, 'b.txt', 'added');
    const goOn = await reached;

    const outcomes = [await unregister(scene[what]), (await alice.delete(`/files/${scene[what].id}`)).status];
    goOn();

    expect([...outcomes, await read(await adding)]).toEqual(['conflict', 409, 'added']);
    expect(await unregister(scene[what])).toBe('done');
  });

  const waiting = (count: number) => async () =>
    (
      await world.sql(
        "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'",
      )
    ).length >= count;

  /** Stops each transaction at this event of a trigger. Gives the function that lets them go on. */
  async function stopAt(event: string) {
    const holder = await connect(world.settings.databaseUrl);
    onTestFinished(async () => {
      await holder.query('SELECT pg_advisory_unlock_all(); DROP FUNCTION stop CASCADE');
      await holder.end();
    });
    await holder.query(`
      SELECT pg_advisory_lock(1);
      CREATE FUNCTION stop() RETURNS trigger LANGUAGE plpgsql SET lock_timeout = 0 AS
        'BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN NEW; END';
      CREATE TRIGGER stop ${event} EXECUTE FUNCTION stop()`);
    return () => holder.query('SELECT pg_advisory_unlock(1)');
  }

  it('a folder waits for a trashing that is being recorded, and keeps its entry', async () => {
    const { folder, file } = await arrange();
    const goOn = await stopAt('AFTER INSERT ON trash FOR EACH ROW');

    const trashing = trash(file);
    await until('the trashing stops', waiting(1));
    const unregistering = unregister(folder);
    await until('the unregistering waits', waiting(2));
    await goOn();

    expect([await trashing, await unregistering]).toEqual([204, 'done']);
    expect([await restore(file), await read(file)]).toEqual([200, 'kept']);
  });

  it.each(['top', 'folder', 'inner'] as const)(
    'a folder is refused at once while the move of the %s one is half recorded',
    async (what) => {
      const scene = await arrange();
      const goOn = await stopAt(`BEFORE UPDATE ON files FOR EACH ROW WHEN (OLD.id = '${scene.file.id}')`);
      const { id } = await world.folder(alice);

      const moving = post(`/-/api/files/${scene[what].id}/move`, { folder: id });
      await until('the move stops', waiting(1));
      let outcome: string | undefined;
      const unregistering = unregister(scene.folder).then((result) => (outcome = result));
      await until('the unregistering ends or waits', async () => outcome ?? waiting(2)());
      const meanwhile = outcome;
      await goOn();
      await unregistering;

      expect([meanwhile, await moving, await read(scene.file)]).toEqual(['conflict', 200, 'kept']);
      expect(await unregister(scene.folder)).toBe('done');
    },
  );

  it('by a prune spares the record when a folder above begins to move, and the run goes on', async () => {
    const top = await world.folder(alice, undefined, 'pruned');
    const folder = await world.folder(alice, top);
    const gone = await world.file(alice, folder, 'gone.txt');
    const [{ upstream_path: path }] = await world.sql('SELECT upstream_path FROM files WHERE id = $1', [
      gone.id,
    ]);
    diskAt(world.upstream.folder).remove(path);
    const prune = () => world.gateway.files.adopt({ owner: 'alice', prune: true, force: true });
    const goOn = await stopAt("BEFORE INSERT ON audit_events FOR EACH ROW WHEN (NEW.action = 'adopt.prune')");

    const pruning = prune();
    await until('the prune stops', waiting(1));
    const moving = post(`/-/api/files/${folder.id}/move`, { name: 'renamed' });
    await until('the move waits for the record', waiting(2));
    await goOn();

    expect([(await pruning).pruned, await moving, (await prune()).pruned]).toEqual([0, 200, 1]);
  });
});
