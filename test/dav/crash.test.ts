import { randomUUID } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { textOf } from '../support/client.js';
import { holdAt } from '../support/faults/hold.js';
import { type Instance, startFleet, useFleet } from '../support/fleet.js';
import { until } from '../support/processes.js';
import { diskAt } from '../support/upstreams/estate.js';
import { type Drive, driveAt } from '../support/webdav.js';

// What a program does between writing `tmp` and moving it to `doc`, and each state in which a crash may leave the
// folder, in their order. A star marks the file that the document's link leads to.
const SAVES = {
  'a move over the document': {
    free: async (_drive: Drive) => {},
    states: ['doc*=old tmp=newer', 'doc*=newer tmp=newer', 'doc*=newer'],
  },
  'a move after a rename': {
    free: (drive: Drive) => drive.move('/doc', '/bak'),
    states: [
      'bak*=old tmp=newer',
      'doc*=old tmp=newer',
      'bak=old doc*=old tmp=newer',
      'bak=old doc*=newer tmp=newer',
      'bak=old doc*=newer',
    ],
  },
};
type Save = keyof typeof SAVES;

describe('kill -9 at each step of a save', () => {
  const fleet = useFleet(() => startFleet([{ FILEWARDEN_UPSTREAM_TIMEOUT: '1h' }]));
  const crashes: { save: Save; scene: Scene }[] = [];
  let restarted: Instance;
  type Scene = Awaited<ReturnType<typeof arrange>>;

  const driveFor = ({ url }: Instance, { folder, headers }: Pick<Scene, 'folder' | 'headers'>): Drive =>
    driveAt(url, `/${folder.id}`, headers);

  async function arrange(save: Save) {
    const name = randomUUID();
    await fleet.sql(
      "INSERT INTO users (username, folded_name, password_hash) VALUES ($1::text, $1::text, '!')",
      [name],
    );
    const folder = await fleet.folder({ name });
    const document = await fleet.file({ name }, folder, 'doc', 'old');
    const { url: link } = await fleet.gateway.links.create(name, document.id);
    const { token } = await fleet.gateway.tokens.create(name, { name });
    const headers = { authorization: `Bearer ${token}` };
    const drive = driveAt(fleet.a.url, `/${folder.id}`, headers);
    await drive.put('/tmp', 'newer');
    await SAVES[save].free(drive);
    return { name, folder, document, link, headers };
  }
  const end = (via: Instance, scene: Scene) => driveFor(via, scene).move('/tmp', '/doc');

  beforeAll(async () => {
    for (const save of Object.keys(SAVES) as Save[]) {
      // The first run also has the gateway learn what the file server can do.
      await end(fleet.a, await arrange(save));
      const undisturbed = await arrange(save);
      fleet.upstream.seen.length = 0;
      await end(fleet.a, undisturbed);
      // A request that only looks leaves things as the next one finds them.
      const writes = fleet.upstream.seen.flatMap(({ method }, step) =>
        ['PUT', 'COPY', 'MOVE', 'DELETE'].includes(method) ? step : [],
      );
      for (const step of writes) {
        for (const when of ['before', 'after']) {
          const scene = await arrange(save);
          await holdAt(fleet, scene.name, step, when, end(fleet.a, scene));
          crashes.push({ save, scene });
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
    const { items } = await fleet.gateway.files.list(scene.name, { folder: scene.folder.id });
    const entries = items.map(async ({ id, name }) => {
      const content = await driveFor(restarted, scene).read(`/${name}`);
      if (id !== scene.document.id) return `${name}=${content}`;
      expect(await textOf(restarted.anonymous.get(scene.link))).toBe(content);
      return `${name}*=${content}`;
    });
    expect(diskAt(fleet.upstream.folder).list(scene.folder.id)).toEqual(items.map(({ name }) => name));
    return (await Promise.all(entries)).join(' ');
  }

  test.for(Object.keys(SAVES) as Save[])('%s loses neither the new content nor the link', async (save) => {
    const states = [];
    for (const { scene } of crashes.filter((crash) => crash.save === save)) states.push(await stateOf(scene));
    expect([...new Set(states)]).toEqual(SAVES[save].states);
  });

  test('a save that has come as far as the name can be sent again', async () => {
    for (const { scene } of crashes) {
      if (!/doc\*.* tmp/.test(await stateOf(scene))) continue;
      expect([await end(restarted, scene), await stateOf(scene)]).toEqual([
        204,
        expect.stringMatching(/doc\*=newer$/),
      ]);
    }
  });
});
