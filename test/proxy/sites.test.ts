import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { runCli } from '../support/cli.js';
import { clientFor, textOf } from '../support/client.js';
import { scratchFolder } from '../support/processes.js';
import { useEstate } from '../support/upstreams/estate.js';
import { startWorld, type User } from '../support/world.js';

const builtIn = () => ({ folder: scratchFolder('files'), url: undefined, stop() {} });
const PAGES = { 'index.html': 'home', 'guide/index.html': 'guide', 'images/a.png': 'a' };

describe('sites', () => {
  const estate = useEstate(builtIn);
  let admin: User;
  beforeAll(async () => void (admin = await estate.user('root', { admin: true })));

  async function site() {
    const folder = await estate.adopted(PAGES);
    return { folder, ...(await estate.gateway.sites.add(folder)) };
  }

  it('serves the index page at a folder’s URL, which gets its slash first', async () => {
    const { folder } = await site();
    const link = (await estate.gateway.links.create('alice', folder)).url;
    for (const [client, top] of [
      [estate.alice, folder],
      [estate.anonymous, link],
    ] as const) {
      await client.get(`${top}?a=1`).expect(301).expect('location', `${top}/?a=1`);
      await client.get(`${top}/guide`).expect(301).expect('location', `${top}/guide/`);
      await client.get(`${top}/`).expect(200, 'home').expect('content-type', /html/);
      await client.get(`${top}/guide/`).expect(200, 'guide');
      await client.head(`${top}/guide/`).expect(200).expect('content-length', '5');
    }
    for (const path of [folder, `${folder}/`]) {
      await estate.bob.get(path).expect(404);
      await estate.anonymous.get(path).expect(401);
    }
  });

  it('runs a page through a link to it alone, where no relative URL leads to another file', async () => {
    const { folder } = await site();
    const { url } = await estate.gateway.links.create('alice', `${folder}/index.html`);
    const open = (path: string) => estate.anonymous.get(path).accept('text/html');
    await open(url).expect(200, 'home').expect('content-security-policy', 'frame-ancestors *');
    for (const beside of ['/-/s/images/a.png', `${url}/images/a.png`]) await open(beside).expect(404);
    await estate.gateway.sites.remove(folder);
    await open(url).expect('content-security-policy', /^sandbox/);
  });

  it('lists a folder that has no index page, or that is asked for by id, as JSON or as an archive', async () => {
    const { folder, id } = await site();
    await estate.alice.get(`${folder}/images/`).expect(200, /a\.png/);
    await estate.alice.get(`/files/${id}`).expect(200, /index\.html/);
    await estate.alice
      .get(folder)
      .accept('json')
      .expect(200, /index\.html/);
    await estate.alice.get(`${folder}/?archive`).expect(200).expect('content-type', /zip/);
    estate.disk.remove(`${folder}/index.html`);
    await estate.alice.get(`${folder}/`).expect(200, /guide/);
  });

  it('takes hold at once on every instance, and is audited', async () => {
    const other = await startWorld(estate.settings);
    onTestFinished(() => other.stop());
    const [folder, beside] = [await estate.adopted(PAGES), await estate.adopted(PAGES)];
    const { id } = await estate.record(folder);
    const policy = async (top: string) =>
      (await clientFor(other.url, estate.alice.headers).get(`${top}/guide/index.html`).expect(200)).headers[
        'content-security-policy'
      ];

    expect(await policy(folder)).toBe('sandbox');
    for (let round = 0; round < 2; round++) await admin.put(`/-/api/sites/${id}`).expect(200);
    expect([await policy(folder), await policy(beside)]).toEqual([undefined, 'sandbox']);
    expect((await admin.get('/-/api/sites')).body.items).toContainEqual(
      expect.objectContaining({ id, path: folder }),
    );
    await admin.delete(`/-/api/sites/${id}`).expect(200, { removed: true, stillInSite: false });
    expect(await policy(folder)).toBe('sandbox');
    await admin.delete(`/-/api/sites/${id}`).expect(200, { removed: false, stillInSite: false });

    const { items } = await estate.gateway.audit.list({ file: id, action: 'site' });
    expect(items).toMatchObject([
      { action: 'site.remove', actor: 'root' },
      { action: 'site.add', actor: 'root' },
    ]);
  });

  it('stays a site through the trash, but not in a copy or for a page that is moved out', async () => {
    const { files, sites, trash } = estate.gateway;
    const [{ folder, id }, plain] = [await site(), await estate.adopted()];
    const policy = async (path: string) =>
      (await estate.alice.get(path).expect(200)).headers['content-security-policy'];
    await files.trash('alice', id);
    expect((await sites.list()).map((each) => each.id)).not.toContain(id);
    await trash.restore('alice', id);
    expect(await policy(`${folder}/index.html`)).toBeUndefined();

    const page = await estate.record(`${folder}/index.html`);
    await files.copy('alice', id, { folder: plain, name: 'copy' });
    await files.move('alice', page.id, { folder: plain });
    for (const path of [`${plain}/copy/index.html`, `${plain}/index.html`])
      expect(await policy(path)).toBe('sandbox');
  });

  it('takes only a folder, and refuses a service worker', async () => {
    const { folder } = await site();
    await expect(estate.gateway.sites.add(`${folder}/index.html`)).rejects.toThrow(/only a folder/);
    for (const url of [`${folder}/images/a.png`, `/files/${(await estate.file(estate.alice)).id}`]) {
      await estate.alice.get(url).set('service-worker', 'script').expect(403);
      await estate.alice.get(url).expect(200);
    }
  });

  it('runs a page only at its own place, since what lies beside it elsewhere is not the site', async () => {
    const { folder } = await site();
    const policy = async (url: string) =>
      (await estate.alice.get(url).expect(200)).headers['content-security-policy'];
    expect(await policy(`${folder}/index.html`)).toBeUndefined();
    for (const url of [
      `/-/dav${folder}/index.html`,
      `/files/${(await estate.record(`${folder}/index.html`)).id}`,
    ])
      expect(await policy(url)).toBe('sandbox');
  });

  it('names everyone who can write there, from above and further down', async () => {
    const { gateway } = estate;
    const folder = await estate.adopted({ 'www/index.html': '', 'www/inbox/a': '', 'beside/a': '' });
    for (const name of ['editor', 'member', 'dropper', 'neighbour']) await estate.user(name);
    await gateway.groups.create('web');
    await gateway.groups.addMember('web', 'member');
    await gateway.grants.set(folder, { group: 'web' }, ['edit']);
    await gateway.grants.set(`${folder}/www/index.html`, { user: 'editor' }, ['edit']);
    await gateway.grants.set(`${folder}/www/inbox`, { user: 'dropper' }, ['add']);
    await gateway.grants.set(`${folder}/beside`, { user: 'neighbour' }, ['edit']);
    await gateway.grants.set(`${folder}/www`, { user: 'bob' }, ['read', 'share', 'delete']);
    const run = (...args: string[]) => runCli(['site', ...args, '--dir', estate.server.folder], estate.env);

    const writers = 'alice, dropper, editor, member, whoever joins the group web';
    expect((await run('add', `${folder}/www`)).stdout).toContain(`Can write there: ${writers}.`);
    await gateway.grants.set(`${folder}/www/inbox`, { everyone: true }, ['add']);
    expect((await run('list')).stdout).toMatch(new RegExp(`${folder}/www +every user, ${writers}`));
    expect((await gateway.doctor())[0]!.detail).toContain(`Every user can write in the site ${folder}/www`);
    expect(await run('remove', `${folder}/www/inbox`)).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('another site'),
    });
    expect(await run('remove', `${folder}/www`)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining('no longer'),
    });
  });
});

describe('sites on a followed server', () => {
  const estate = useEstate(builtIn);

  it('can be the root, and serves pages that have no record yet, but no loose file', async () => {
    await estate.gateway.files.follow({ owner: 'alice' });
    expect(await estate.gateway.sites.add('/')).toMatchObject({ path: '/', writers: { users: ['alice'] } });
    for (const [name, content] of Object.entries(PAGES)) estate.disk.write(`/${name}`, content);
    expect(await textOf(estate.alice.get('/').expect(200))).toBe('home');
    await estate.alice.get('/guide').expect(301).expect('location', '/guide/');
    const { headers } = await estate.alice.get('/guide/').expect(200, 'guide');
    expect(headers['content-security-policy']).toBeUndefined();

    const loose = await estate.file(estate.bob, undefined, 'page.html');
    await estate.bob.get(`/${loose.id}`).expect(200).expect('content-security-policy', 'sandbox');
  });
});
