import type { ServerResponse } from 'node:http';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { textOf } from '../support/client.js';
import { connect } from '../support/postgres.js';
import { until } from '../support/processes.js';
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
    const file = await world.file(alice, await world.folder(alice, folder), 'a.txt', 'kept');
    return { top, folder, file };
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

  it('a folder waits for a trashing that is being recorded, and keeps its entry', async () => {
    const { folder, file } = await arrange();
    const holder = await connect(world.settings.databaseUrl);
    onTestFinished(() => holder.end());
    await holder.query(`
      SELECT pg_advisory_lock(1);
      CREATE FUNCTION stop() RETURNS trigger LANGUAGE plpgsql SET lock_timeout = 0 AS
        'BEGIN PERFORM pg_advisory_xact_lock_shared(1); RETURN NULL; END';
      CREATE TRIGGER stop AFTER INSERT ON trash FOR EACH ROW EXECUTE FUNCTION stop()`);
    const waiting = (count: number) => async () =>
      (
        await world.sql(
          "SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'",
        )
      ).length >= count;

    const trashing = trash(file);
    await until('the trashing stops', waiting(1));
    const unregistering = unregister(folder);
    await until('the unregistering waits', waiting(2));
    await holder.query('SELECT pg_advisory_unlock(1)');

    expect([await trashing, await unregistering]).toEqual([204, 'done']);
    expect([await restore(file), await read(file)]).toEqual([200, 'kept']);
  });
});
