import type { Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { link, PLAIN_HOST, useBrowser } from '../support/browser.js';
import { PICTURE } from '../support/media.js';
import { lacks, scratchFolder } from '../support/processes.js';
import { startSpyUpstream } from '../support/spy-upstream.js';
import { startEstate, type Estate } from '../support/upstreams/estate.js';

const BLOCKED =
  /sandbox|Content Security Policy|favicon|ERR_BLOCKED_BY_RESPONSE|X-Frame-Options|CORS|ERR_FAILED/;
const STYLE = 'body { color: rgb(1, 2, 3) }';

describe.skipIf(lacks('pages outside a site', 'chromium'))('in the browser', () => {
  const open = useBrowser();
  let estate: Estate;
  let url: string;
  /** Two more ports of the gateway's host, whose requests to it carry the cookie. One is in corsOrigins. */
  let [stranger, friend] = [] as Awaited<ReturnType<typeof startSpyUpstream>>[];
  const named = (address: string) => address.replace('127.0.0.1', PLAIN_HOST);

  beforeAll(async () => {
    [stranger, friend] = [await startSpyUpstream(), await startSpyUpstream()];
    for (const other of [stranger, friend])
      other.intercept = (_req, res) =>
        res.writeHead(200, { 'content-type': 'text/html' }).end('<!doctype html>');
    const corsOrigins = [named(friend.url), friend.url.replace('127.0.0.1', 'far.test')];
    estate = await startEstate(
      { folder: scratchFolder('files'), url: undefined, stop() {} },
      { corsOrigins },
    );
    url = named(estate.url);
    for (const folder of [
      '/secret',
      '/files',
      '/docs',
      '/docs/other',
      '/docs/other/in',
      '/docs/team',
      '/docs/team/a b;c',
      '/docs/team/a b;c/img',
    ]) {
      estate.disk.write(`${folder}/a.svg`, PICTURE);
      estate.disk.write(`${folder}/a.css`, STYLE);
    }
    estate.disk.write('/a.svg', PICTURE);
    estate.disk.write('/secret/a.js', 'window.leaked = true');
    estate.disk.write('/secret/a.txt', 'secret');
    estate.disk.write('/secret/a.html', 'secret');
    await estate.adopt();
    await estate.gateway.grants.set('/docs/team', { user: 'bob' }, ['read', 'edit']);
  });
  afterAll(() => Promise.all([estate?.stop(), stranger?.stop(), friend?.stop()]));

  const pageWith = (sources: string[]) => sources.map((source) => `<img src="${source}">`).join('');
  const loadedIn = (tab: Page) =>
    tab.evaluate(() =>
      [...document.images]
        .filter((image) => image.naturalWidth > 0)
        .map((image) => image.getAttribute('src')),
    );
  const view = (path: string, as = estate.alice) =>
    open(url + path, { as, provoked: BLOCKED, refusals: [401, 404] });
  async function onDisk(path: string, content: string) {
    estate.disk.write(path, content);
    await estate.adopt();
    return path.split('/').map(encodeURIComponent).join('/');
  }

  describe('a page outside a site', () => {
    const [own, beside] = [
      ['a.svg', 'img/a.svg'],
      ['../a.svg', '/docs/team/a.svg'],
    ];
    const beyond = async () => [
      '../../a.svg',
      '/docs/other/a.svg',
      '/secret/a.svg',
      `/files/${(await estate.record('/secret/a.svg')).id}`,
      (await estate.gateway.links.create('alice', '/a.svg')).url,
    ];

    it('loads from the folder that is shared as one with it, if it came from the disk', async () => {
      const content = `<link rel=stylesheet href=../a.css>${pageWith([...own, ...beside, ...(await beyond())])}`;
      const tab = await view(await onDisk('/docs/team/a b;c/disk.html', content));
      expect(await loadedIn(tab)).toEqual([...own, ...beside]);
      expect(await tab.evaluate(() => getComputedStyle(document.body).color)).toBe('rgb(1, 2, 3)');
    });

    it('loads only from its own folder once someone has uploaded or replaced it', async () => {
      const content = Buffer.from(pageWith([...own, ...beside, ...(await beyond())]));
      for (const path of [
        await onDisk('/docs/team/a b;c/replaced.html', ''),
        '/docs/team/a%20b%3Bc/new.html',
      ]) {
        await view(path);
        await estate.bob.put(path).send(content);
        expect(await loadedIn(await view(path)), path).toEqual(own);
      }
    });

    it('loads nothing if it was uploaded and its viewer cannot read all of its folder', async () => {
      const carol = await estate.user();
      await estate.bob
        .put('/docs/team/single.html')
        .send(Buffer.from(pageWith(['a.svg'])))
        .expect(201);
      for (const name of ['single.html', 'a.svg'])
        await estate.gateway.grants.set(`/docs/team/${name}`, { user: carol.name }, ['read']);
      expect(await loadedIn(await view('/docs/team/single.html'))).toEqual(['a.svg']);
      expect(await loadedIn(await view('/docs/team/single.html', carol))).toEqual([]);
    });

    it('loads nothing as a loose file, by its id, or in a folder whose URL covers all ids', async () => {
      const content = pageWith(['/secret/a.svg', `/files/${(await estate.record('/secret/a.svg')).id}`]);
      const loose = await estate.file(estate.bob, undefined, 'loose.html', content);
      await estate.grant(loose, estate.alice, 'read');
      for (const path of [`/${loose.id}`, `/files/${loose.id}`, await onDisk('/files/page.html', content)])
        expect(await loadedIn(await view(path)), path).toEqual([]);
    });

    it('loads its images from the top of the disk, and through a link with a password', async () => {
      expect(
        await loadedIn(await view(await onDisk('/top.html', pageWith(['a.svg', 'docs/a.svg'])))),
      ).toHaveLength(2);
      await onDisk('/docs/other/in/linked.html', pageWith(['a.svg', '../a.svg', '/secret/a.svg']));
      const made = await estate.gateway.links.create('alice', '/docs/other', { password: 'open' });
      const tab = await view(`${made.url}/in/linked.html`);
      await tab.getByLabel('Password').fill('open');
      await Promise.all([tab.waitForEvent('load'), tab.keyboard.press('Enter')]);
      expect(await loadedIn(tab)).toEqual(['a.svg', '../a.svg']);
    });

    const hostile = (elsewhere: string, copy: string, refresh: boolean) => `<!doctype html>
      ${refresh ? `<meta http-equiv=refresh content="0;${elsewhere}/refresh">` : ''}
      <link rel=stylesheet href=${elsewhere}/style><link rel=prefetch href=${elsewhere}/prefetch>
      <link rel=preload as=image href=${elsewhere}/preload>
      <style>@import "${elsewhere}/import"; @font-face { font-family: x; src: url(${elsewhere}/font) }
        body { font-family: x; background: url(${elsewhere}/background) }</style>
      <script>fetch('${elsewhere}/script', { mode: 'no-cors' })</script>
      <img src=/secret/a.svg><img loading=lazy src=${elsewhere}/lazy><video src=${elsewhere}/video></video>
      <object data=/secret/absent><img src=${elsewhere}/fallback></object><iframe src=${elsewhere}/frame></iframe>
      <form method=post action=${copy} target=sink><button>Copy</button></form><iframe name=sink></iframe>
      <a href=#here ping="${copy} ${elsewhere}/ping">Ping</a> <a href=${elsewhere}/popup target=_blank rel=opener>Open</a>`;

    async function damageBy(path: string, refresh = true) {
      const file = await estate.file(estate.alice);
      const tab = await open(
        url + (await onDisk(path, hostile(named(stranger!.url), `/files/${file.id}/copy`, refresh))),
        { as: estate.alice, provoked: /./ },
      );
      return {
        tab,
        posts: () => estate.logged.filter((line) => line.includes(`${file.id}/copy`)).length,
      };
    }

    it('can neither act as its viewer nor call another origin, all of which a page in a site can', async () => {
      // At the top of the disk a page has the widest reach that any has.
      stranger!.seen.length = 0;
      const confined = await damageBy('/hostile.html');
      await confined.tab.getByRole('button').click();
      for (const name of ['Ping', 'Open']) await link(confined.tab, name).click();
      await confined.tab.waitForLoadState('networkidle');
      expect([stranger!.seen.map((request) => request.url), confined.posts()]).toEqual([[], 0]);
      expect(
        confined.tab
          .context()
          .pages()
          .map((tab) => tab.url()),
      ).toEqual([`${url}/hostile.html#here`]);

      await onDisk('/www/a', '');
      await estate.gateway.sites.add('/www');
      const free = await damageBy('/www/hostile.html', false);
      await link(free.tab, 'Open').click();
      await free.tab.getByRole('button').click();
      await expect.poll(free.posts, { timeout: 20_000 }).toBe(1);
      await damageBy('/www/refreshing.html');
      const calls = [
        'refresh',
        'popup',
        'style',
        'import',
        'font',
        'background',
        'script',
        'lazy',
        'video',
        'fallback',
        'frame',
      ];
      await expect
        .poll(() => stranger!.seen.map((request) => request.url!.slice(1)), { timeout: 20_000 })
        .toEqual(expect.arrayContaining(calls));
    });
  });

  describe('a page of another origin', () => {
    const at = (origin: string) =>
      open(named(origin), { as: estate.alice, provoked: BLOCKED, refusals: [401, 404] });
    const embeds = (tab: Page, tag: string, src: string) =>
      tab.evaluate(
        ([name, source]) =>
          new Promise((resolve) => {
            const element = Object.assign(document.createElement(name!), { src: source, data: source });
            element.addEventListener('load', () => resolve(true));
            element.addEventListener('error', () => resolve(false));
            document.body.append(element);
          }),
        [tag, src],
      );
    async function frames(tab: Page, src: string) {
      await embeds(tab, 'iframe', src);
      return (await tab.frames().at(-1)!.content()).includes('>secret<');
    }

    it('cannot embed what only the cookie opens, unless it is listed', async () => {
      const tries = async (tab: Page) => [
        await embeds(tab, 'img', `${url}/secret/a.svg`),
        await embeds(tab, 'script', `${url}/secret/a.js`),
        await frames(tab, `${url}/secret/a.txt`),
        await frames(tab, `${url}/secret/a.html`),
      ];
      expect(await tries(await at(friend!.url))).toEqual([true, true, true, true]);
      expect(await tries(await at(stranger!.url))).toEqual([false, false, false, false]);
    });

    it('cannot tell a readable file from an absent one by an object', async () => {
      const tab = await at(stranger!.url);
      const absent = await embeds(tab, 'object', `${url}/secret/absent.html`);
      for (const name of ['a.html', 'a.txt'])
        expect(await embeds(tab, 'object', `${url}/secret/${name}`)).toBe(absent);
    });

    it('can embed a link, and a public file', async () => {
      const tab = await at(stranger!.url);
      await estate.gateway.grants.set('/docs/other', { public: true }, ['read']);
      const made = await estate.gateway.links.create('alice', '/secret/a.svg');
      for (const path of [made.url, '/docs/other/a.svg'])
        expect(await embeds(tab, 'img', url + path)).toBe(true);
    });

    it('can call the gateway only if it is listed: with the cookie from the same site, and a token from any', async () => {
      const { token } = await estate.gateway.tokens.create('alice', { name: 'app' });
      const calls = async (origin: string, init: RequestInit) =>
        (await at(origin)).evaluate(
          async ([top, options]) => {
            const call = (path: string, more = {}) =>
              fetch(top + path, { ...options, ...more }).then(
                async (reply) => [
                  reply.status,
                  reply.headers.has('x-request-id'),
                  (await reply.text()).slice(0, 7),
                ],
                () => 'blocked',
              );
            return [
              await call('/secret/a.txt', { method: 'PUT', body: 'secret' }),
              await call('/secret/a.txt'),
              await call('/absent'),
            ];
          },
          [url, init] as const,
        );
      const answers = [
        [204, true, ''],
        [200, true, 'secret'],
        [404, true, '{"type"'],
      ];
      const byToken = { headers: { authorization: `Bearer ${token}` } };
      expect(await calls(friend!.url, { credentials: 'include' })).toEqual(answers);
      expect(await calls(friend!.url.replace('127.0.0.1', 'far.test'), byToken)).toEqual(answers);
      for (const init of [byToken, { credentials: 'include' } as const])
        expect(await calls(stranger!.url, init)).toEqual(['blocked', 'blocked', 'blocked']);
    });
  });
});
