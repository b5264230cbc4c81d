import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { clientFor } from '../support/client.js';
import { saved } from '../support/upstreams/saved.js';
import { startWorld, type User, useWorld } from '../support/world.js';

const DOWNLOAD = { methods: ['GET'], path: '/{path}', action: 'download', needs: ['read'] };
const UPLOAD = { methods: ['POST'], path: '/files', action: 'upload', needs: ['edit'] };
const DELETE = { methods: ['DELETE'], path: '/{path}', action: 'delete', needs: ['delete'] };
const approved = (route: typeof DOWNLOAD) => ({ ...route, needs: [...route.needs, 'approve'] });

describe("under an operator's route table, archives, moves and the trash", () => {
  const world = useWorld({ permissions: { approve: 32 } });
  let alice: User, bob: User;
  beforeAll(async () => void ([alice, bob] = [await world.user(), await world.user()]));

  async function under(...routes: object[]) {
    const table = saved('routes.yaml', JSON.stringify({ routes }));
    const other = await startWorld({ ...world.settings, routes: table });
    onTestFinished(() => other.stop());
    const client = clientFor(other.url, bob.headers);

    return async (...held: string[]) => {
      const folder = await world.folder(alice);
      const url = `/-/api/files/${(await world.file(alice, folder)).id}`;
      await world.grant(folder, bob, 'read', 'edit', 'delete', ...held);
      return {
        archive: (await client.get(`${url}/archive`)).status,
        move: (await client.post(`${url}/move`).send({ name: 'b.txt' })).status,
        trash: (await client.post(`${url}/trash`)).status,
        offered: (await client.post('/-/api/abilities')).body.moves,
      };
    };
  }

  it('need what its download and delete need', async () => {
    const answers = await under(approved(DOWNLOAD), UPLOAD, approved(DELETE));
    expect(await answers()).toEqual({ archive: 403, move: 403, trash: 403, offered: true });
    expect(await answers('approve')).toEqual({ archive: 200, move: 200, trash: 204, offered: true });
  });

  it('need what its upload needs where something arrives', async () => {
    const answers = await under(DOWNLOAD, approved(UPLOAD), DELETE);
    expect(await answers()).toMatchObject({ archive: 200, move: 403, trash: 204 });
    expect(await answers('approve')).toMatchObject({ move: 200 });
  });

  it('are refused where it deletes nothing, and never sends a file as it is stored', async () => {
    const answers = await under({ ...DOWNLOAD, upstream: '/watermarked{path}' }, UPLOAD);
    expect(await answers('owner')).toEqual({ archive: 405, move: 405, trash: 405, offered: false });
  });
});
