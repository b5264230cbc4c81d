import { describe, expect, it } from 'vitest';
import { answerTo } from '../support/dav-client.js';
import { useSharedFolders } from '../support/dav-scene.js';
import { until } from '../support/processes.js';
import { lockInfo, setting } from '../support/webdav.js';

describe('a lock', () => {
  const { estate, share } = useSharedFolders('/-/dav');

  it('binds every door, and every user, until it ends', async () => {
    const { drive, owner, id, path, linked } = await share();
    const { alice, bob } = estate;
    const folder = await estate.record(path);
    await owner.put('/other', 'other');
    const { shown, named } = await drive.lock('/doc.txt');
    await alice
      .put(`/files/${id}`)
      .send('x')
      .expect(423, /locked/);
    await bob.put(`${path}/doc.txt`).send('x').expect(423);
    await alice.delete(`/files/${id}`).expect(423);
    await alice.delete(`${path}/`).expect(423);
    for (const each of [id, folder.id]) {
      await alice.post(`/-/api/files/${each}/move`).send({ name: 'renamed' }).expect(423);
      await alice.post(`/-/api/files/${each}/trash`).expect(423);
    }
    expect(await owner.put('/doc.txt', 'x', { if: `(${named['lock-token']})` })).toBe(423);
    expect([
      await owner.move('/other', '/doc.txt'),
      await owner.copy('/other', '/doc.txt'),
      await owner.move('/doc.txt', '/other'),
    ]).toEqual([423, 423, 423]);
    expect([await linked(), await owner.read('/other')]).toEqual(['old', 'other']);

    expect([
      await drive.put('/doc.txt', 'mine', shown),
      await drive.status('UNLOCK', '/doc.txt', named),
    ]).toEqual([204, 204]);
    await alice.put(`/files/${id}`).send('x').expect(204);
  });

  it('on a folder guards its names, and if it is deep, all that is in it', async () => {
    const { drive, owner } = await share();
    await owner.status('MKCOL', '/sub');
    const attempts = async () => [
      await owner.put('/new', ''),
      await owner.put('/doc.txt', ''),
      await owner.put('/sub/new', '').then((status) => status === 423),
    ];
    const shallow = await drive.lock('/', { depth: '0' });
    expect(await attempts()).toEqual([423, 204, false]);
    expect([await owner.move('/sub/new', '/new'), await owner.status('DELETE', '/doc.txt')]).toEqual([
      423, 423,
    ]);
    await drive.status('UNLOCK', '/', shallow.named);
    const deep = await drive.lock('/');
    expect(await attempts()).toEqual([423, 423, true]);
    expect(await owner.status('LOCK', '/sub/new', {}, lockInfo('shared'))).toBe(423);
    expect(await drive.put('/sub/mine', '', deep.shown)).toBe(201);
  });

  it('that is refused on a free name leaves no file', async () => {
    const { drive } = await share();
    const { shown } = await drive.lock('/', {}, 'shared');
    expect([await drive.status('LOCK', '/new', shown, lockInfo()), await drive.names('/')]).toEqual([
      423,
      ['doc.txt'],
    ]);
    expect(await drive.status('LOCK', '/new', shown, lockInfo('shared'))).toBe(201);
  });

  it('goes to one of many who ask at once', async () => {
    const { drive } = await share();
    const statuses = await Promise.all(
      ['/', '/doc.txt', '/', '/doc.txt', '/doc.txt'].map((path) =>
        drive.status('LOCK', path, {}, lockInfo()),
      ),
    );
    expect(statuses.sort((a, b) => a - b)).toEqual([200, 423, 423, 423, 423]);
  });

  it('ends with its time, its token and the right to edit, and an owner can break it', async () => {
    const endings: ((
      scene: Awaited<ReturnType<typeof share>>,
      named: Record<string, string>,
    ) => Promise<unknown>)[] = [
      () => estate.sql("UPDATE locks SET expires_at = expires_at - interval '3601 seconds'"),
      ({ drive }) => estate.bob.delete(`/-/api/me/tokens/${drive.tokenId}`).expect(204),
      ({ path }) => estate.gateway.grants.set(path, { user: 'bob' }, ['read']),
      ({ owner }, named) => owner.status('UNLOCK', '/doc.txt', named),
    ];
    for (const end of endings) {
      const scene = await share();
      const { named } = await scene.drive.lock('/doc.txt', { timeout: 'Infinite' });
      expect(await scene.owner.put('/doc.txt', 'x')).toBe(423);
      await end(scene, named);
      expect(await scene.owner.put('/doc.txt', 'x'), String(end)).toBe(204);
    }
    const { drive, owner } = await share();
    expect(await drive.status('UNLOCK', '/doc.txt', (await owner.lock('/doc.txt')).named)).toBe(403);
  });

  it('stops an upload that began before it', async () => {
    const { drive, owner, linked } = await share();
    const upload = owner.begin('PUT', '/doc.txt');
    upload.write('la');
    await until(
      'the upload holds its path',
      async () => (await estate.sql('SELECT FROM operations')).length > 0,
    );
    await drive.lock('/doc.txt');
    expect([(await answerTo(upload.end('te'))).status, await linked()]).toEqual([423, 'old']);
  });

  it('is bounded in number and size', async () => {
    const { drive, id } = await share();
    expect(await drive.status('LOCK', '/new', {}, lockInfo().replace('>me<', `>${'x'.repeat(1024)}<`))).toBe(
      413,
    );
    await drive.lock('/doc.txt', {}, 'shared');
    const multiply = (count: number) =>
      estate.sql(
        `INSERT INTO locks SELECT gen_random_uuid(), file_id, user_id, credential_id, deep, shared, owner, placeholder, expires_at
         FROM (SELECT * FROM locks WHERE file_id = $1 LIMIT 1) one, generate_series(1, ${count})`,
        [id],
      );
    await multiply(30);
    await drive.lock('/doc.txt', {}, 'shared');
    expect(await drive.status('LOCK', '/doc.txt', {}, lockInfo('shared'))).toBe(423);
    await multiply(1000);
    expect([await drive.status('LOCK', '/new', {}, lockInfo()), await drive.status('GET', '/new')]).toEqual([
      429, 404,
    ]);
    await estate.sql('DELETE FROM locks');
  });

  it.each([
    ['LOCK', lockInfo()],
    ['PROPPATCH', setting('<z:a/>')],
    ['PROPFIND', '<propfind xmlns="DAV:"><allprop/></propfind>'],
  ])(
    'or a property is out of reach of a %s whose right ends while its body is on its way',
    async (method, body) => {
      const { drive, path } = await share();
      const late = async (meanwhile: () => Promise<unknown>) => {
        const request = drive.begin(method, '/doc.txt', {
          expect: '100-continue',
          'content-length': String(body.length),
        });
        request.on('continue', () => void meanwhile().then(() => request.end(body))).flushHeaders();
        return (await answerTo(request)).status;
      };
      expect(await late(async () => {})).toBeLessThan(300);
      expect([403, 404]).toContain(
        await late(() => estate.gateway.grants.set(path, { user: 'bob' }, ['delete'])),
      );
    },
  );
});
