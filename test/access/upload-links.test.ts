import { once } from 'node:events';
import { request } from 'node:http';
import { beforeAll, describe, expect, it } from 'vitest';
import { cookiesOf, textOf } from '../support/client.js';
import { saved } from '../support/upstreams/saved.js';
import { startWorld, useWorld, type User } from '../support/world.js';

type Folder = { id: string };

describe('an upload link', () => {
  const world = useWorld();
  let alice: User, bob: User;
  beforeAll(async () => void ([alice, bob] = await Promise.all([world.user('alice'), world.user('bob')])));

  async function link(folder: Folder, options = {}, maker = alice) {
    const made = maker.post(`/-/api/files/${folder.id}/links`).send({ permissions: ['add'], ...options });
    const { body } = await made.expect(201);
    return { id: body.id, path: new URL(body.url).pathname };
  }

  const send = (path: string, name: string, content = 'sent') =>
    world.anonymous.post(path).query({ name }).send(content);

  async function contentsOf(folder: Folder) {
    const { items } = await world.gateway.files.list('alice', { folder: folder.id });
    return Object.fromEntries(
      await Promise.all(items.map(async ({ id, name }) => [name, await textOf(alice.get(`/files/${id}`))])),
    );
  }

  /** Has sent "begun", with no length, and waits. */
  async function begin(path: string, name: string) {
    const underWay = async () =>
      (await world.sql("SELECT FROM operations WHERE plan->'staging' IS NOT NULL")).length;
    const before = await underWay();
    const upload = request(`${world.url}${path}?name=${name}`, { method: 'POST' }).on('error', () => {});
    const answered = once(upload, 'response').then(
      ([response]) => response.resume().statusCode,
      () => 'cut',
    );
    upload.write('begun');
    await expect.poll(underWay, { timeout: 20_000 }).toBe(before + 1);
    return { finish: () => (upload.end(), answered), abort: () => upload.destroy() };
  }

  it('takes a body or a form, and the trail names the link and not its maker', async () => {
    const folder = await world.folder(alice);
    const { id, path } = await link(folder);
    await send(path, 'a.jpg', 'one').type('html').expect(201, { name: 'a.jpg', size: 3 });
    await world.anonymous.post(path).attach('file', Buffer.from('two'), 'b.txt').expect(201);
    await send(path, 'empty', '').expect(201);
    expect(await contentsOf(folder)).toEqual({ 'a.jpg': 'one', 'b.txt': 'two', empty: '' });
    expect((await world.gateway.files.list('alice', { folder: folder.id })).items[0]!.type).toBe(
      'image/jpeg',
    );
    expect(await world.gateway.links.list(folder.id)).toMatchObject([
      { maxSize: 1e10, received: { files: 3, size: 6 } },
    ]);
    const { items } = await world.gateway.audit.list({ file: folder.id, action: 'file.create' });
    expect(items[0]).toMatchObject({ actor: null, via: 'link', detail: { link: id } });
    expect((await world.anonymous.post(path).send('x').expect(400)).body.detail).toContain('?name=');
  });

  it('shows nothing, even of a public folder', async () => {
    const folder = await world.folder(alice, undefined, 'Tenders');
    await world.file(alice, folder, 'rival.txt');
    await world.gateway.grants.set(folder.id, { public: true }, ['read']);
    const { path } = await link(folder, { label: 'Bidders' });
    for (const end of ['', '?archive', '/']) await world.anonymous.get(path + end).expect(403);
    for (const name of ['rival.txt', 'absent.txt']) {
      await world.anonymous.get(`${path}/${name}`).expect(404);
      await send(`${path}/${name}`, 'x').expect(404);
    }
    const page = await world.anonymous.get(`${path}?archive`).accept('text/html').expect(200);
    expect(page.text).toContain('Send files');
    expect(page.text).not.toMatch(new RegExp(`Tenders|rival|Bidders|alice|${folder.id}`));
  });

  it('renames on a clash, and answers as if there had been none', async () => {
    const [full, empty] = [await world.folder(alice), await world.folder(alice)];
    const long = `${'é'.repeat(125)}.text`;
    for (const name of ['cv.tar.gz', long]) await world.file(alice, full, name, 'kept');
    const paths = [(await link(full)).path, (await link(empty)).path];
    for (const name of ['cv.tar.gz', 'CV.tar.gz', long, '.htaccess', 'a/b']) {
      const answers = [];
      for (const path of paths) {
        const { status, body, headers } = await send(path, name);
        answers.push([status, { ...body, requestId: '' }, Object.keys(headers)]);
      }
      expect(answers[0]).toEqual(answers[1]);
    }
    expect(await contentsOf(full)).toEqual({
      'cv.tar.gz': 'kept',
      'cv (2).tar.gz': 'sent',
      'CV (3).tar.gz': 'sent',
      [long]: 'kept',
      [`${'é'.repeat(123)} (2).text`]: 'sent',
    });
  });

  it('refuses a name that disguises its ending, and takes one that is written from right to left', async () => {
    const folder = await world.folder(alice);
    const { path } = await link(folder);
    await send(path, 'photo\u202egpj.exe').expect(400);
    await send(path, 'דוח.txt').expect(201);
    expect(await contentsOf(folder)).toEqual({ 'דוח.txt': 'sent' });
  });

  it('refuses a name that is not UTF-8, and does not store the file under another', async () => {
    const folder = await world.folder(alice);
    const { path } = await link(folder);
    await world.anonymous.post(`${path}?name=caf%E9.txt`).send('a').expect(400);
    await world.anonymous.post(`${path}?name=caf%C3%A9.txt`).send('b').expect(201);
    expect(await contentsOf(folder)).toEqual({ 'café.txt': 'b' });
  });

  it('keeps every one of several files that arrive under one name at once', async () => {
    const folder = await world.folder(alice);
    const { path } = await link(folder);
    await Promise.all(['1', '2', '3', '4'].map((content) => send(path, 'scan.pdf', content).expect(201)));
    expect(new Set(Object.values(await contentsOf(folder)))).toEqual(new Set('1234'));
  });

  it('takes no more than its size in all, also from uploads at once that announce no length', async () => {
    const folder = await world.folder(alice);
    const { path } = await link(folder, { maxSize: 8 });
    await send(path, 'large', '123456789').expect(413);
    const [broken, first, second] = [
      await begin(path, 'broken'),
      await begin(path, 'a'),
      await begin(path, 'b'),
    ];
    broken.abort();
    expect([await first.finish(), await second.finish()]).toEqual([201, 413]);
    await send(path, 'c', '1234').expect(413);
    await send(path, 'c', '123').expect(201);
    expect(await contentsOf(folder)).toEqual({ a: 'begun', c: '123' });
    await expect
      .poll(() => world.gateway.links.list(folder.id))
      .toMatchObject([{ received: { files: 2, size: 8 } }]);
  });

  it('stops a long form at the limit, without waiting for its end', async () => {
    const folder = await world.folder(alice);
    const { path } = await link(folder, { maxSize: 6_000_000 });
    const upload = request(world.url + path, {
      method: 'POST',
      headers: { 'content-type': 'multipart/form-data; boundary=b' },
    });
    upload
      .on('error', () => {})
      .write('--b\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\n');
    upload.write(Buffer.alloc(9_000_000));
    expect((await once(upload, 'response'))[0].statusCode).toBe(413);
    upload.destroy();
    await world.anonymous.post(path).attach('file', Buffer.alloc(6_000_000), 'b').expect(201);
  });

  it('needs share, and add or edit, of its maker, and sleeps without them', async () => {
    const folder = await world.folder(alice);
    await world.grant(folder, bob, 'read', 'share');
    await bob
      .post(`/-/api/files/${folder.id}/links`)
      .send({ permissions: ['add'] })
      .expect(403);
    await world.grant(folder, bob, 'add', 'share');
    const { path } = await link(folder, {}, bob);
    for (const [held, status] of [
      ['add,share', 201],
      ['read,share', 404],
      ['edit', 404],
      ['edit,share', 201],
    ] as const) {
      await world.grant(folder, bob, ...held.split(','));
      await send(path, 'a.txt').expect(status);
      expect(await world.gateway.links.list(folder.id)).toMatchObject([{ dormant: status === 404 }]);
    }
  });

  it.each(['its maker loses share', 'it is revoked'])(
    'stores nothing if %s during the upload',
    async (event) => {
      const folder = await world.folder(alice);
      await world.grant(folder, bob, 'add', 'share');
      const { id, path } = await link(folder, {}, bob);
      const upload = await begin(path, 'late.txt');
      if (event === 'it is revoked') await world.gateway.links.revoke(folder.id, id);
      else await world.grant(folder, bob, 'add');
      expect([403, 404, 'cut']).toContain(await upload.finish());
      await expect.poll(() => world.sql('SELECT FROM operations')).toEqual([]);
      expect(await contentsOf(folder)).toEqual({});
    },
  );

  it('wants its password first, by Basic or for a cookie', async () => {
    const { path } = await link(await world.folder(alice), { password: 'one' });
    await send(path, 'a').expect(401);
    await send(path, 'a').auth('', 'one').expect(201);
    const unlocked = await world.anonymous.post(path).send({ password: 'one' }).expect(204);
    await send(path, 'a').set('cookie', cookiesOf(unlocked)).expect(201);
  });

  it('is no way around a route table that asks more for an upload', async () => {
    const folder = await world.folder(alice);
    const { path } = await link(folder);
    const routes = [
      { methods: ['GET'], path: '/{path}', action: 'download', needs: ['read'] },
      { methods: ['POST'], path: '/files', action: 'upload', needs: ['edit', 'approve'] },
    ];
    const strict = await startWorld({
      ...world.settings,
      permissions: { approve: 32 },
      routes: saved('routes.yaml', JSON.stringify({ routes })),
    });
    try {
      await strict.anonymous.post(`${path}?name=a`).send('x').expect(503);
      await expect(
        strict.gateway.links.create('alice', folder.id, { permissions: ['add'] }),
      ).rejects.toMatchObject({ code: 'not-supported' });
    } finally {
      await strict.stop();
    }
    await send(path, 'a').expect(201);
  });

  it('takes nothing while every page runs its scripts', async () => {
    const folder = await world.folder(alice);
    const { path } = await link(folder);
    const trusting = await startWorld({ ...world.settings, trustedContent: true });
    try {
      await trusting.anonymous.post(`${path}?name=a.html`).send('x').expect(503);
      await expect(
        trusting.gateway.links.create('alice', folder.id, { permissions: ['add'] }),
      ).rejects.toMatchObject({ code: 'conflict', message: expect.stringContaining('trustedContent') });
      await trusting.gateway.links.create('alice', folder.id, {});
    } finally {
      await trusting.stop();
    }
    await send(path, 'a.html').expect(201);
    expect(await contentsOf(folder)).toEqual({ 'a.html': 'sent' });
  });

  it('is no way into a site, and a link for reading is no way into anything', async () => {
    const folder = await world.folder(alice);
    const [{ path }, reading] = [await link(folder), await link(folder, { permissions: ['read'] })];
    await send(reading.path, 'a.html').expect(400);
    await world.gateway.sites.add(folder.id);
    await send(path, 'a.html').expect(503);
    await alice
      .post(`/-/api/files/${folder.id}/links`)
      .send({ permissions: ['add'] })
      .expect(409);
    expect(await contentsOf(folder)).toEqual({});
    await world.gateway.sites.remove(folder.id);
    await send(path, 'a.html').expect(201);
  });
});
