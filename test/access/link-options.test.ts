import { beforeAll, describe, expect, it } from 'vitest';
import { bytesOf, textOf, withToken } from '../support/client.js';
import { after, HOUR } from '../support/clock.js';
import { useWorld, type User } from '../support/world.js';

const BROWSER = { accept: 'text/html,*/*;q=0.8', 'user-agent': 'Mozilla/5.0' };

describe('the options of a link', () => {
  const world = useWorld();
  let alice: User, bob: User;
  beforeAll(async () => void ([alice, bob] = await Promise.all([world.user('alice'), world.user('bob')])));

  async function link(file: { id: string }, options = {}, maker = alice) {
    const links = `/-/api/files/${file.id}/links`;
    const { body } = await maker.post(links).send(options).expect(201);
    return { ...body, path: new URL(body.url).pathname, again: `${links}/${body.id}/url` };
  }

  it('has a label, which the list and the trail show and the link does not', async () => {
    const file = await world.file(alice);
    const { path } = await link(file, { label: ' For the auditors ', page: true });
    await link(file);
    expect((await alice.get(`/-/api/files/${file.id}/links`)).body.items).toMatchObject([
      { label: 'For the auditors', permissions: ['read'], page: true, keepUrl: false },
      { label: null, page: false },
    ]);
    const trail = await world.gateway.audit.list({ file: file.id, action: 'link.create' });
    expect(trail.items.map(({ detail }) => detail.label)).toContain('For the auditors');
    expect((await world.anonymous.get(path).set(BROWSER)).text).not.toContain('auditors');
  });

  it.each([
    [{ label: 'x'.repeat(101) }, 'at most 100'],
    [{ label: 'a\0b' }, 'control character'],
    [{ permissions: ['edit'] }, 'either read or add'],
    [{ permissions: ['read', 'add'] }, 'either read or add'],
    [{ permissions: ['add'] }, 'not a folder'],
    [{ permissions: ['add'], maxSize: 0 }, 'above 0'],
    [{ maxSize: 5 }, 'Only an upload link'],
  ])('refuses %j', async (options, cause) => {
    const { body } = await alice
      .post(`/-/api/files/${(await world.file(alice)).id}/links`)
      .send(options)
      .expect(400);
    expect(body.detail).toContain(cause);
  });

  it('shows a kept URL again to its maker and to owners, audits that, and stores it encrypted', async () => {
    const [file, carol] = [await world.file(alice), await world.user()];
    for (const user of [bob, carol]) await world.grant(file, user, 'read', 'share');
    const { id, url, again } = await link(file, { keepUrl: true }, bob);
    for (const user of [bob, alice]) await user.get(again).expect(200, { url });
    await carol.get(again).expect(404);
    expect(url).toContain(await world.gateway.links.url(file.id, id));

    const trail = await world.gateway.audit.list({ file: file.id, action: 'link.reveal' });
    expect(trail.items.map(({ actor }) => String(actor)).toSorted()).toEqual(['alice', 'bob', 'null']);
    const stored = await Promise.all(
      ['link_options', 'credentials', 'audit_events'].map((table) => world.sql(`SELECT * FROM ${table}`)),
    );
    expect(JSON.stringify([stored, world.logged])).not.toContain(url.slice(-43));
    expect((await alice.get((await link(file)).again).expect(404)).body.detail).toContain('not kept');
  });

  it('gives the URL to nobody who could do more with it than without', async () => {
    const [file, admin] = [await world.file(alice), await world.user(undefined, { admin: true })];
    const [lasting, brief] = [
      await link(file, { keepUrl: true }),
      await link(file, { keepUrl: true, expiresAt: after(HOUR) }),
    ];
    await admin.get(lasting.again).expect(404);
    for (const [permissions, status] of [
      [['share'], 403],
      [['read'], 403],
      [['read', 'share'], 200],
    ] as const) {
      const { token } = await world.gateway.tokens.create('alice', { name: 'script', permissions });
      await withToken(world.url, token).get(lasting.again).expect(status);
    }
    await world.gateway.grants.set(file.id, { user: 'bob' }, ['owner'], { expiresAt: after(2 * HOUR) });
    await bob.get(lasting.again).expect(403);
    await bob.get(brief.again).expect(200);
  });

  it('gives a page to a person, and the bytes to frames, players and programs', async () => {
    const file = await world.file(alice, undefined, '<b>&.txt', 'the bytes');
    const { path } = await link(file, { page: true });
    const page = await world.anonymous
      .get(path)
      .set(BROWSER)
      .expect('content-type', /html/)
      .expect('vary', /accept/);
    expect(page.text).toContain('&lt;b&gt;&amp;.txt');
    expect(page.text).toContain('<bdi>alice</bdi>');
    const download = /href="([^"]+\?download)"/.exec(page.text)![1]!;
    for (const request of [
      world.anonymous.get(path),
      world.anonymous.get(path).set({ ...BROWSER, 'sec-fetch-dest': 'iframe' }),
      world.anonymous.get(path).set({ ...BROWSER, accept: 'image/*,*/*' }),
      world.anonymous.get(path).set({ ...BROWSER, 'user-agent': 'Java/17' }),
      world.anonymous.get(`${path}?download`).set(BROWSER),
      world.anonymous.get(download).set(BROWSER),
      world.anonymous.get((await link(file)).path).set(BROWSER),
    ])
      expect(await textOf(request)).toBe('the bytes');
  });

  it('shows no page without the password', async () => {
    const { path } = await link(await world.file(alice, undefined, 'merger.txt'), {
      page: true,
      password: 'one',
    });
    expect((await world.anonymous.get(path).set(BROWSER).expect(401)).text).not.toContain('merger');
    expect((await world.anonymous.get(path).set(BROWSER).auth('', 'one').expect(200)).text).toContain(
      'merger',
    );
  });

  it('is the file under its own name too, and no other file under any', async () => {
    const folder = await world.folder(alice);
    await world.file(alice, folder, 'beside.txt');
    const { path } = await link(await world.file(alice, folder, 'café #1.txt', 'meant'));
    for (const name of ['café #1.txt', 'café #1.txt'.normalize('NFD'), 'café #1.txt).'])
      await world.anonymous.get(`${path}/${encodeURIComponent(name)}`).expect(200, 'meant');
    for (const other of ['beside.txt', `${encodeURIComponent('café #1.txt')}/more`])
      await world.anonymous.get(`${path}/${other}`).expect(404);
  });

  it('offers all of a linked folder as one download', async () => {
    const folder = await world.folder(alice);
    await world.file(alice, folder, 'a.txt', 'inside');
    const { path } = await link(folder);
    expect((await world.anonymous.get(path).set(BROWSER)).text).toContain('href="?archive"');
    expect((await bytesOf(world.anonymous.get(`${path}?archive`).set(BROWSER))).includes('inside')).toBe(
      true,
    );
  });
});
