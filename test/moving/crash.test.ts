import { randomUUID } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { textOf } from '../support/client.js';
import { holdAt } from '../support/faults/hold.js';
import { type Instance, startFleet, useFleet } from '../support/fleet.js';
import { until } from '../support/processes.js';
import { diskAt } from '../support/upstreams/estate.js';

// Where the file is before and after: the name of its folder, or the trash.
const ACTIONS = {
  move: { url: (id: string) => `/-/api/files/${id}/move`, body: { name: 'new' }, states: ['old', 'new'] },
  trash: { url: (id: string) => `/-/api/files/${id}/trash`, body: undefined, states: ['old', 'trash'] },
  restore: { url: (id: string) => `/-/api/trash/${id}/restore`, body: undefined, states: ['trash', 'old'] },
};
type Action = keyof typeof ACTIONS;

describe('kill -9 before and after each request of a move, a trashing and a restore', () => {
  const fleet = useFleet(() => startFleet([{ FILEWARDEN_UPSTREAM_TIMEOUT: '1h' }]));
  const crashes: { action: Action; step: string; landed: boolean; scene: Scene }[] = [];
  let restarted: Instance;
  type Scene = Awaited<ReturnType<typeof arrange>>;

  async function arrange(action: Action) {
    const name = randomUUID();
    await fleet.sql(
      "INSERT INTO users (username, folded_name, password_hash) VALUES ($1::text, $1::text, '!')",
      [name],
    );
    const top = await fleet.folder({ name });
    const folder = await fleet.folder({ name }, top, 'old');
    const file = await fleet.file({ name }, folder, 'file', name);
    const { url: link } = await fleet.gateway.links.create(name, file.id);
    if (action === 'restore') await fleet.gateway.files.trash(name, folder.id);
    const { token } = await fleet.gateway.tokens.create(name, { name });
    return { name, top, folder, link, headers: { authorization: `Bearer ${token}` } };
  }
  const send = (via: Instance, action: Action, scene: Scene) =>
    via.as(scene).post(ACTIONS[action].url(scene.folder.id)).send(ACTIONS[action].body);

  beforeAll(async () => {
    for (const action of Object.keys(ACTIONS) as Action[]) {
      // The first run also has the gateway try MOVE and make the trash, which it does only once.
      await send(fleet.a, action, await arrange(action));
      const undisturbed = await arrange(action);
      fleet.upstream.seen.length = 0;
      await send(fleet.a, action, undisturbed).ok(({ status }) => status < 300);
      const steps = fleet.upstream.seen.map(({ method }) => method);

      for (const [step, method] of steps.entries()) {
        for (const when of ['before', 'after']) {
          const scene = await arrange(action);
          await holdAt(fleet, scene.name, step, when, send(fleet.a, action, scene));
          const landed = steps.slice(0, when === 'after' ? step + 1 : step).includes('MOVE');
          crashes.push({ action, step: `${when} ${method} ${step}`, landed, scene });
        }
      }
    }
    await fleet.a.stop('SIGKILL');
    restarted = await fleet.serve();
    await until(
      'all are settled',
      async () => (await fleet.sql('SELECT FROM operations')).length === 0,
      22_000,
    );
  }, 180_000);

  async function stateOf(scene: Scene) {
    const client = restarted.as(scene);
    const [trashed] = (await client.get('/-/api/trash')).body.items;
    const [listed] = (await client.get(`/-/api/files?folder=${scene.top.id}`)).body.items;
    if (trashed) await send(restarted, 'restore', scene).expect(200);
    expect(await textOf(restarted.anonymous.get(scene.link))).toBe(scene.name);
    return [trashed && 'trash', listed?.name].filter(Boolean).join();
  }

  test.for(Object.keys(ACTIONS) as Action[])(
    'a %s is finished or undone, and loses nothing',
    async (action) => {
      const own = crashes.filter((crash) => crash.action === action);
      expect(new Set(own.map(({ landed }) => landed))).toEqual(new Set([false, true]));
      for (const { step, landed, scene } of own)
        expect(await stateOf(scene), step).toBe(ACTIONS[action].states[Number(landed)]);
    },
  );

  test('every record then has its file', async () => {
    const records = await fleet.sql('SELECT upstream_path AS path FROM files');
    expect(records.filter(({ path }) => !diskAt(fleet.upstream.folder).has(path))).toEqual([]);
  });
});
