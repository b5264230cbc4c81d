import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { textOf, withToken } from '../support/client.js';
import { until } from '../support/processes.js';
import { diskAt, urlOf } from '../support/upstreams/estate.js';
import { entriesOf, namesIn, ON_REQUEST, outwaitInterval } from '../support/upstreams/followed.js';
import { useWorld, type User, withAndWithoutRedis, type World } from '../support/world.js';

const [COMPOSED, DECOMPOSED] = ['R\u00e9sum\u00e9', 'Re\u0301sume\u0301'];

function arrange(world: World, { follow = true } = {}) {
  const scene = {} as { alice: User; bob: User; disk: ReturnType<typeof diskAt>; root: string };
  beforeAll(async () => {
    Object.assign(scene, {
      alice: await world.user('alice'),
      bob: await world.user('bob'),
      disk: diskAt(world.upstream.folder),
    });
    if (follow) scene.root = (await world.gateway.files.follow({ owner: 'alice' })).root;
  });
  return scene;
}

describe.each(withAndWithoutRedis('a followed server'))('a followed server $stores', ({ options }) => {
  const world = useWorld({ ...ON_REQUEST, ...options });
  const scene = arrange(world);

  it('is asked nothing for a stranger, or for someone who may not do the thing', async () => {
    const { bob, disk } = scene;
    for (const name of ['/quiet/a.txt', '/open/a.txt']) disk.write(name);
    await world.gateway.grants.set('/open', { public: true }, ['read']);
    const reader = await world.user();
    await world.gateway.grants.set('/', { user: reader.name }, ['read']);
    const uploader = withToken(
      world.url,
      (await world.gateway.tokens.create('alice', { name: 't', permissions: ['add'] })).token,
    );

    world.upstream.seen.length = 0;
    for (const url of ['/quiet/a.txt', '/quiet/absent', '/quiet/', '/']) {
      await world.anonymous.get(url).expect(401);
      await bob.get(url).expect(404);
      await uploader.get(url).expect(403);
    }
    for (const url of ['/quiet/a.txt', '/quiet/absent']) {
      await bob.put(url).send('x').expect(404);
      await reader.put(url).send('x').expect(403);
      await reader.delete(url).expect(403);
    }
    expect(world.upstream.seen).toEqual([]);
    await reader.get('/quiet/a.txt').expect(200);
    await world.anonymous.get('/open/a.txt').expect(200);
    await world.gateway.grants.revoke('/open', { public: true });
  });

  it('never shows what was created outside a folder, working files, or what is ignored', async () => {
    const { alice, bob, disk } = scene;
    const [his, hisFolder] = [await world.file(bob), await world.folder(bob)];
    const orphan = randomUUID();
    const never = [
      `/${hisFolder.id}/arrived.txt`,
      `/${orphan}`,
      `/filewarden-staging-${orphan}`,
      '/.git/config',
      '/web.config',
      '/x/.HTACCESS',
    ];
    for (const name of never) disk.write(name);
    fs.linkSync(disk.at(`/${his.id}`), disk.at(`/x/${his.id}`));
    disk.write(`/x/${orphan}`);

    for (const url of [...never, `/${his.id}`, `/${hisFolder.id}/`, `/x/${his.id}`])
      await alice.get(url).expect(404);
    await bob.get(never[0]!).expect(404);
    expect(
      (await namesIn(alice, '/')).filter((name) => /^(\.|web|filewarden|[\da-f]{8}-)/.test(name)),
    ).toEqual([]);
    expect(await namesIn(alice, '/x/')).toEqual([orphan]);
    await bob.get(`/${his.id}`).expect(200);

    await alice.put('/x/.gitignore').send('made here').expect(201);
    expect(await namesIn(alice, '/x/')).toEqual(['.gitignore', orphan]);
  });

  it('does not take a path that a write is using', async () => {
    const { alice, disk } = scene;
    disk.mkdir('/busy');
    let [landed, answer] = [false, () => {}];
    world.upstream.intercept = (req, res, pass) => {
      if (req.method !== 'MOVE' || !String(req.headers.destination).endsWith('a.txt')) return pass();
      fs.renameSync(disk.at(req.url!), disk.at('/busy/a.txt'));
      [landed, answer] = [true, () => void res.writeHead(201).end()];
    };
    const upload = alice
      .put('/busy/a.txt')
      .type('text/x-mine')
      .send('a')
      .then((reply) => reply);
    await until('the file is in its place', () => landed);
    expect(await namesIn(alice, '/busy/')).toEqual([]);
    await alice.get('/busy/a.txt').expect(404);
    answer();
    const { status, body } = await upload;
    expect([status, await entriesOf(alice, '/busy/')]).toMatchObject([
      201,
      [{ id: body.id, type: 'text/x-mine' }],
    ]);
  });

  it('loses no grant to a listing that fails, or to a disk that is away', async () => {
    const { alice, bob, disk } = scene;
    disk.write('/mount/sub/needle.txt');
    await world.gateway.grants.set('/mount/sub/needle.txt', { user: 'bob' }, ['read']);
    world.upstream.intercept = (_req, res) => res.writeHead(500).end();
    await alice.get('/mount/').expect(502);
    world.upstream.intercept = undefined;

    fs.renameSync(disk.at('/mount/sub'), disk.at('/.away'));
    expect(await namesIn(alice, '/mount/')).toEqual([]);
    expect((await alice.get('/-/api/files?q=needle')).body.items).toEqual([]);
    fs.renameSync(disk.at('/.away'), disk.at('/mount/sub'));
    await bob.get('/mount/sub/needle.txt').expect(200);
    expect([await namesIn(alice, '/mount/'), await namesIn(alice, '/mount/sub/')]).toEqual([
      ['sub'],
      ['needle.txt'],
    ]);
  });

  it('lets a name that has vanished be used again, without its grants, and its folder be deleted', async () => {
    const { alice, bob, disk } = scene;
    for (const name of ['a.txt', 'b.txt']) disk.write(`/reuse/${name}`);
    await world.gateway.grants.set('/reuse/a.txt', { user: 'bob' }, ['read']);
    const { folder } = await world.gateway.files.get('alice', '/reuse/b.txt');
    const upload = () => alice.post(`/files?name=a.txt&folder=${folder}`).send('new');
    await upload().expect(409);
    disk.remove('/reuse/a.txt');
    await upload().expect(201);
    await bob.get('/reuse/a.txt').expect(404);

    await alice.delete('/reuse/a.txt').expect(204);
    await alice.delete(`/files/${folder}`).expect(409);
    disk.remove('/reuse/b.txt');
    await outwaitInterval();
    await alice.delete('/reuse/').expect(204);
    expect(disk.has('/reuse')).toBe(false);
  });

  it('takes a PUT to a name that has vanished for a new file, which the old link does not serve', async () => {
    const { alice, disk } = scene;
    for (const name of ['gone.txt', 'stays.txt', 'was a folder/a']) disk.write(`/put/${name}`);
    const linkTo = async (name: string) => (await world.gateway.links.create('alice', `/put/${name}`)).url;
    const [gone, stays] = [await linkTo('gone.txt'), await linkTo('stays.txt')];
    expect(await namesIn(alice, '/put/')).toHaveLength(3);
    for (const name of ['gone.txt', 'was a folder']) fs.rmSync(disk.at(`/put/${name}`), { recursive: true });
    await outwaitInterval();
    expect(await namesIn(alice, '/put/')).toEqual(['stays.txt']);

    for (const name of ['gone.txt', 'was%20a%20folder'])
      await alice.put(`/put/${name}`).send('new').expect(201);
    await alice.put('/put/stays.txt').send('new').expect(204);
    await world.anonymous.get(gone).expect(404);
    await world.anonymous.get(stays).expect(200);
  });

  it('remembers what has vanished from a folder while that is in the trash', async () => {
    const { alice, disk } = scene;
    const names = ['gone.txt', 'returns.txt', 'stays.txt'];
    for (const name of names) disk.write(`/binned/binned-${name}`);
    const links: string[] = [];
    for (const name of names)
      links.push((await world.gateway.links.create('alice', `/binned/binned-${name}`)).url);
    for (const name of ['gone.txt', 'returns.txt']) disk.remove(`/binned/binned-${name}`);
    expect(await namesIn(alice, '/binned/')).toEqual(['binned-stays.txt']);
    const { id } = await world.gateway.files.get('alice', '/binned');
    await alice.post(`/-/api/files/${id}/trash`).expect(204);
    await alice.post(`/-/api/trash/${id}/restore`).expect(200);

    await alice.put('/binned/binned-gone.txt').send('new').expect(201);
    await alice.put('/binned/binned-stays.txt').send('new').expect(204);
    const found = await world.gateway.files.list('alice', { q: 'binned-' });
    expect(found.items.map(({ name }) => name).sort()).toEqual(['binned-gone.txt', 'binned-stays.txt']);
    disk.write('/binned/binned-returns.txt');
    const answers = await Promise.all(links.map((url) => world.anonymous.get(url)));
    expect(answers.map(({ status }) => status)).toEqual([404, 200, 200]);
  });

  it('keeps what has vanished out of searches when its folder moves', async () => {
    const { alice, disk } = scene;
    for (const name of ['needle-gone', 'needle-here']) disk.write(`/hay/${name}`);
    expect(await namesIn(alice, '/hay/')).toHaveLength(2);
    disk.remove('/hay/needle-gone');
    await outwaitInterval();
    expect(await namesIn(alice, '/hay/')).toHaveLength(1);
    await world.gateway.files.move('alice', '/hay', { name: 'straw' });
    expect((await world.gateway.files.list('alice', { q: 'needle-' })).items).toMatchObject([
      { name: 'needle-here' },
    ]);
  });

  it('is a team folder, whose root cannot be deleted', async () => {
    const { alice, root } = scene;
    const member = await world.user();
    await world.gateway.grants.set('/', { user: member.name }, ['read', 'add']);
    expect((await member.put('/added.txt').send('a').expect(201)).body).toMatchObject({
      folder: root,
      permissions: ['read', 'add'],
    });
    scene.disk.write('/unseen.txt', 'old');
    await member.put('/unseen.txt').send('new').expect(409);
    expect(scene.disk.read('/unseen.txt')).toBe('old');
    expect((await alice.delete(`/files/${root}`).expect(409)).body.detail).toMatch(/top folder/);
  });

  it('answers a folder as the client asks, and sends a person who cannot read the root to their files', async () => {
    const { alice, bob, disk } = scene;
    disk.write('/index/a "b" <c>.txt');
    await alice.get('/index?x=1').expect(301).expect('location', '/index/?x=1');
    const plain = await alice.get('/index/').expect(200).expect('content-type', /html/);
    expect(plain.text.match(/<a .*<\/a>/g)).toEqual([
      '<a href="a%20%22b%22%20%3Cc%3E.txt">a &quot;b&quot; &lt;c&gt;.txt</a>',
    ]);

    const asPerson = { accept: 'text/html', 'sec-fetch-mode': 'navigate' };
    expect((await alice.get('/').set(asPerson).expect(200)).text).toContain('Open in Filewarden');
    await bob.get('/').set(asPerson).expect(302).expect('location', '/-/');
    const [entry] = await entriesOf(alice, '/index/');
    await alice
      .get(`/files/${(await world.gateway.files.get('alice', entry!.id)).folder}`)
      .expect('content-type', /json/);
  });

  it('finds a name in either spelling of its accents, and keeps twins apart', async () => {
    const { alice, disk } = scene;
    disk.write(`/${DECOMPOSED}/${DECOMPOSED}.txt`, 'decomposed');
    expect(await textOf(alice.get(urlOf(`/${COMPOSED}/${COMPOSED}.txt`)).expect(200))).toBe('decomposed');
    disk.write(`/${DECOMPOSED}/${COMPOSED}.txt`, 'composed');
    await outwaitInterval();
    expect(await textOf(alice.get(urlOf(`/${COMPOSED}/${COMPOSED}.txt`)))).toBe('composed');
    expect(await textOf(alice.get(urlOf(`/${COMPOSED}/${DECOMPOSED}.txt`)))).toBe('decomposed');
  });
});

describe('between two looks', () => {
  const world = useWorld({ serving: false, followInterval: '1h', ignore: ['*.tmp', '/private/'] });
  const scene = arrange(world);

  it('a miss and a listing are remembered, and many requests share one look', async () => {
    const { alice, disk } = scene;
    disk.write('/folder/a.txt');
    const ask = () => Promise.all([alice.get('/absent').expect(404), alice.get('/folder/').expect(200)]);
    await world.gateway.files.get('alice', '/folder');
    world.upstream.seen.length = 0;
    await Promise.all([ask(), ask(), ask()]);
    await ask();
    const asked = world.upstream.seen.map(({ method, url }) => `${method} ${url}`);
    expect(asked).toEqual(expect.arrayContaining(['HEAD /absent', 'PROPFIND /folder/']));
    expect(new Set(asked).size).toBe(asked.length);
  });

  it('a list of your own replaces what is ignored by default', async () => {
    const { alice, disk } = scene;
    const expected = { '/.well-known/a': 200, '/own/a.TMP': 404, '/private/a': 404, '/own/private/a': 200 };
    for (const [name, status] of Object.entries(expected)) {
      disk.write(name);
      await alice.get(name).expect(status);
    }
  });
});

describe('a server that was adopted before', () => {
  const world = useWorld(ON_REQUEST);
  const scene = arrange(world, { follow: false });

  it('finds either spelling without being followed, and makes no twin', async () => {
    const { alice, bob, disk } = scene;
    disk.write(`/${DECOMPOSED}/${COMPOSED} 1`, 'one');
    await world.gateway.files.adopt({ owner: 'alice' });
    disk.write(`/${DECOMPOSED}/${DECOMPOSED} 2`);
    const url = urlOf(`/${COMPOSED}/${DECOMPOSED} 1`);
    expect(await textOf(alice.get(url).expect(200))).toBe('one');
    await bob.get(url).expect(404);

    const { id } = await world.gateway.files.get('alice', `/${COMPOSED}`);
    const upload = (name: string) =>
      alice.post(`/files?folder=${id}&name=${encodeURIComponent(name)}`).send('new');
    for (const name of [`${DECOMPOSED} 1`, `${COMPOSED} 2`]) await upload(name).expect(409);
    await upload(`${COMPOSED} 3`).expect(201);
    await alice.put(url).send('two').expect(204);
    expect(disk.read(`/${DECOMPOSED}/${COMPOSED} 1`)).toBe('two');
    expect(disk.list(`/${DECOMPOSED}`)).toHaveLength(3);
  });

  it('keeps its ids, grants, links and trail under the root, and all of that once following ends', async () => {
    const { alice, bob, disk } = scene;
    const { files, grants, links } = world.gateway;
    for (const name of ['/old/sub/a.txt', '/.secret']) disk.write(name);
    await files.adopt({ owner: 'alice' });
    const [before, loose] = [await files.get('alice', '/old/sub/a.txt'), await world.file(bob)];
    await grants.set('/old/sub', { user: 'bob' }, ['read']);
    const { url } = await links.create('alice', '/old');
    await alice.get('/').expect(302);

    // An upload that is under way while its folder moves.
    const carol = await world.user('carol');
    world.upstream.intercept = async (req, _res, pass) => {
      if (req.method === 'MOVE') await files.follow({ owner: 'carol' });
      pass();
    };
    await alice.put('/old/late.txt').send('late').expect(201);
    disk.write('/old/sub/new.txt');

    expect(await files.get('carol', '/old/sub/a.txt')).toMatchObject({
      id: before.id,
      permissions: ['owner'],
    });
    await carol.get('/old/late.txt').expect(200);
    for (const hidden of [`/files/${loose.id}`, '/.secret']) await carol.get(hidden).expect(404);
    await bob.get('/old/sub/new.txt').expect(200);
    await world.anonymous.get(`${url}/sub/new.txt`).expect(200);
    expect((await alice.get(`/-/api/audit?file=${before.folder}&action=grant`)).body.items).toHaveLength(1);

    await files.unfollow();
    disk.write('/old/after.txt');
    disk.write('/top.txt');
    await carol.get('/old/after.txt').expect(404);
    await carol.get('/old/sub/new.txt').expect(200).expect('content-type', /text/);
    await carol.get('/old/').expect('content-type', /json/);
    await files.adopt({ owner: 'alice' });
    for (const user of [alice, carol]) await user.get('/top.txt').expect(200);
  });
});

describe('adopting beside following', () => {
  const world = useWorld({ ...ON_REQUEST, ignore: ['.*', '/private'] });
  const scene = arrange(world);
  const adopt = (options = {}) => world.gateway.files.adopt({ owner: 'alice', ...options });

  it('does not reveal what an ignored folder hides by renaming it, and forgets it on request', async () => {
    const { alice, disk, root } = scene;
    const folder = await world.folder(alice, { id: root }, 'private');
    const rename = (name: string) => alice.post(`/-/api/files/${folder.id}/move`).send({ name });
    await alice.put('/private/pay.txt').send('pay').expect(201);
    await alice.put('/.uploaded').send('mine').expect(201);
    await rename('open').expect(200);
    await rename('private').expect(200);
    disk.write('/private/later.txt');
    await rename('open').expect(409);
    await alice.post(`/-/api/files/${folder.id}/trash`).expect(409);

    expect((await adopt()).warnings).toMatchObject([
      { path: '/private', cause: expect.stringContaining('adopt --prune') },
    ]);
    await alice.get('/private/pay.txt').expect(200);
    expect((await adopt({ prune: true, force: true })).pruned).toBe(1);
    await alice.get('/private/pay.txt').expect(404);
    await alice.get('/.uploaded').expect(200);
    expect(disk.read('/private/pay.txt')).toBe('pay');
  });

  it('gives a record that was set aside back to its file', async () => {
    const { alice, bob, disk, root } = scene;
    disk.write('/away.txt');
    await world.gateway.grants.set('/away.txt', { user: 'bob' }, ['read']);
    disk.remove('/away.txt');
    await alice.post(`/files?name=away.txt&folder=${root}`).send('other').expect(201);
    await alice.delete('/away.txt').expect(204);
    expect((await adopt()).vanished).toEqual(['/away.txt']);
    disk.write('/away.txt');
    expect(await adopt({ prune: true })).toMatchObject({ added: 0, pruned: 0 });
    await bob.get('/away.txt').expect(200);
  });

  it('keeps to what is ignored after following has ended, since the grants on the root remain', async () => {
    const { disk } = scene;
    await world.gateway.grants.set('/', { public: true }, ['read']);
    await world.gateway.files.unfollow();
    for (const name of ['/.ssh/id', '/app/.env', '/app/page']) disk.write(name);
    await adopt();
    for (const name of ['/.ssh/id', '/app/.env']) await world.anonymous.get(name).expect(401);
    await world.anonymous.get('/app/page').expect(200);
  });
});
