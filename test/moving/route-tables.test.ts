import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { Trash } from '../../src/files/moving/trash.js';
import { clientFor } from '../support/client.js';
import { until } from '../support/processes.js';
import { saved } from '../support/upstreams/saved.js';
import { driveOf } from '../support/webdav.js';
import { startWorld, type User, useWorld } from '../support/world.js';

const DOWNLOAD = { methods: ['GET'], path: '/{path}', action: 'download', needs: ['read'] };
const UPLOAD = { methods: ['POST'], path: '/files', action: 'upload', needs: ['edit'] };
const DELETE = { methods: ['DELETE'], path: '/{path}', action: 'delete', needs: ['delete'] };
const REPLACE = { methods: ['PUT'], path: '/{path}', action: 'replace', needs: ['edit'] };
const COPY = { methods: ['POST'], path: '/files/{id}/copy', action: 'copy', needs: ['read', 'copy'] };
const approved = (route: typeof DOWNLOAD) => ({ ...route, needs: [...route.needs, 'approve'] });

describe("under an operator's route table, archives, moves and the trash", () => {
  const world = useWorld({ permissions: { approve: 32 } });
  let alice: User, bob: User;
  beforeAll(async () => void ([alice, bob] = [await world.user(), await world.user()]));

  async function gatewayWith(routes: object[], settings = {}) {
    const table = saved('routes.yaml', JSON.stringify({ routes }));
    const other = await startWorld({ ...world.settings, ...settings, routes: table });
    onTestFinished(() => other.stop());
    return other;
  }

  /** What bob gets for three files that he trashed under the usual routes. */
  async function outOfTrashUnder(...routes: object[]) {
    const client = clientFor((await gatewayWith(routes)).url, bob.headers);

    return async (...held: string[]) => {
      const folder = await world.folder(alice);
      await world.grant(folder, bob, 'edit', 'delete', ...held);
      const trashed = async () => {
        const { id } = await world.file(alice, folder);
        await bob.post(`/-/api/files/${id}/trash`).expect(204);
        return `/-/api/trash/${id}`;
      };
      const restore = async (body: object) => client.post(`${await trashed()}/restore`).send(body);
      return {
        restore: (await restore({})).status,
        renamed: (await restore({ name: 'b.txt' })).status,
        purge: (await client.delete(await trashed())).status,
      };
    };
  }

  async function under(...routes: object[]) {
    const client = clientFor((await gatewayWith(routes)).url, bob.headers);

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

  it('let nothing out of the trash without what its delete needs', async () => {
    const answers = await outOfTrashUnder(DOWNLOAD, UPLOAD, approved(DELETE));
    expect(await answers()).toEqual({ restore: 403, renamed: 403, purge: 403 });
    expect(await answers('approve')).toEqual({ restore: 200, renamed: 200, purge: 204 });
  });

  it('restore under a new name only with what its upload needs', async () => {
    const answers = await outOfTrashUnder(DOWNLOAD, approved(UPLOAD), DELETE);
    expect(await answers()).toEqual({ restore: 200, renamed: 403, purge: 204 });
    expect(await answers('approve')).toMatchObject({ renamed: 200 });
  });

  it('leave the trash as it is where it deletes nothing', async () => {
    const answers = await outOfTrashUnder(DOWNLOAD, UPLOAD);
    expect(await answers('owner')).toEqual({ restore: 405, renamed: 405, purge: 405 });
  });

  it('let nothing leave the trash by age where it deletes nothing', async () => {
    const { id } = await world.file(alice);
    await alice.post(`/-/api/files/${id}/trash`).expect(204);
    await world.sql(`UPDATE trash SET trashed_at = now() - interval '1 year' WHERE file_id = '${id}'`);
    const sweep = vi.spyOn(Trash.prototype, 'purgeExpired');
    onTestFinished(() => sweep.mockRestore());
    const isKeptUnder = async (...routes: object[]) => {
      const swept = new Set(sweep.mock.contexts);
      await gatewayWith(routes, { trashRetention: '100ms' });
      const first = () => sweep.mock.contexts.findIndex((trash) => !swept.has(trash));
      await until('its trash is swept', () => first() >= 0);
      await sweep.mock.results[first()]!.value;
      return (await world.gateway.trash.list(alice.name)).items.some((item) => item.id === id);
    };
    expect(await isKeptUnder(DOWNLOAD, UPLOAD)).toBe(true);
    expect(await isKeptUnder(DOWNLOAD, UPLOAD, DELETE)).toBe(false);
  });

  it('say that nothing in the trash expires where it deletes nothing', async () => {
    const { id } = await world.file(alice);
    await alice.post(`/-/api/files/${id}/trash`).expect(204);
    const expiryUnder = async (...routes: object[]) =>
      (await (await gatewayWith(routes)).gateway.trash.list(alice.name)).items.find((item) => item.id === id)
        ?.expiresAt;
    expect(await expiryUnder(DOWNLOAD, UPLOAD)).toBeNull();
    expect(Date.parse((await expiryUnder(DOWNLOAD, UPLOAD, DELETE))!)).toBeGreaterThan(Date.now());
  });

  it('offer and take a COPY on a drive only where it copies', async () => {
    const folder = await world.folder(alice);
    await world.file(alice, folder, 'a.txt');
    const copyUnder = async (...routes: object[]) => {
      const drive = await driveOf(await gatewayWith(routes), alice.name, `/${folder.id}`);
      return {
        offered: (await drive.ask('OPTIONS', '/a.txt')).headers.allow?.includes('COPY'),
        status: await drive.status('COPY', '/a.txt', { destination: `/${folder.id}/b.txt` }),
      };
    };
    expect(await copyUnder(DOWNLOAD, REPLACE, DELETE)).toEqual({ offered: false, status: 405 });
    expect(await copyUnder(COPY, DOWNLOAD, REPLACE, DELETE)).toEqual({ offered: true, status: 201 });
  });
});
