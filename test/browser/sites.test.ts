import path from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { expectShown, heading, link, PLAIN_HOST, useBrowser } from '../support/browser.js';
import { startCaddyFront } from '../support/caddy.js';
import { PICTURE } from '../support/media.js';
import { startNginx, startNginxFront } from '../support/nginx.js';
import { lacks } from '../support/processes.js';
import { TEXTS } from '../support/texts.js';
import { useEstate } from '../support/upstreams/estate.js';

const page = (title: string, up: string, body: string) => `<!doctype html><meta charset="utf-8">
  <link rel="icon" href="data:,"><link rel="stylesheet" href="${up}css/site.css">
  <h1>${title}</h1><p id="news">No script has run.</p><p id="module"></p><img src="${up}img/hills.svg" width="320">${body}
  <script src="${up}js/site.js" data-up="${up}"></script><script type="module" src="${up}js/module.js"></script>`;
const SITE = {
  'index.html': page('Handbuch für alle', '', '<p><a href="guide">Guide</a>'),
  'guide/index.html': page(
    'Guide',
    '../',
    '<p><a href="deep/">Deep</a><p><iframe src="../news.txt"></iframe>',
  ),
  'guide/deep/index.html': page('Deep', '../../', '<form action="../"><button>Back</button></form>'),
  'css/site.css': '@import "more.css"; h1 { color: #fff; padding: 1em; background: url(../img/hills.svg) }',
  'css/more.css': 'body { font-family: sans-serif; background: rgb(238, 244, 255) }',
  'js/site.js': `fetch(document.currentScript.dataset.up + 'news.txt').then((r) => r.text()).then((text) => (news.textContent = text));`,
  'js/module.js': `document.querySelector('#module').textContent = 'A module ran.';`,
  'news.txt': 'A script fetched this.',
  'img/hills.svg': PICTURE,
};
const WAYS = [
  { name: 'the gateway', follow: false, startFront: undefined },
  { name: 'a followed server', follow: true, startFront: undefined },
  { name: 'nginx with forward-auth', follow: false, startFront: startNginxFront },
  { name: 'Caddy with forward-auth', follow: true, startFront: startCaddyFront },
];

describe.skipIf(lacks('sites in the browser', 'chromium', 'nginx', 'caddy'))('in the browser', () => {
  const open = useBrowser();
  // Each way has the same files on the same nginx, so one tour of the bare server does for all.
  let bare: string[] | undefined;

  describe.each(WAYS)('through $name', ({ name, follow, startFront }) => {
    const estate = useEstate(() => startNginx(), {
      trustedProxies: ['loopback'],
      corsOrigins: ['http://app.test'],
    });
    let front: Awaited<ReturnType<typeof startNginxFront>> | undefined;
    let url: string;
    beforeAll(async () => {
      for (const top of ['www', 'fickle'])
        for (const [file, content] of Object.entries(SITE)) estate.disk.write(`/${top}/${file}`, content);
      for (const [file, bytes] of TEXTS) estate.disk.write(`/texts/${file}`, bytes);
      await (follow ? estate.gateway.files.follow({ owner: 'alice' }) : estate.adopt());
      for (const top of ['/www', '/fickle', '/texts'])
        await estate.gateway.grants.set(top, { user: 'bob' }, ['read']);
      await estate.gateway.sites.add('/www');
      front = await startFront?.({ gateway: estate.url, upstream: estate.server.url! });
      url = (front ?? estate).url.replace('127.0.0.1', PLAIN_HOST);
    });
    afterAll(() => front?.stop());

    async function tour(start: string, label: string) {
      const tab = await open(start, { as: estate.bob, viewport: { width: 640, height: 600 } });
      const pictures: Buffer[] = [];
      for (const [title, onward] of [['Handbuch für alle', 'Guide'], ['Guide', 'Deep'], ['Deep']] as const) {
        await expectShown(heading(tab, title));
        await expectShown(tab.getByText('A script fetched this.'));
        await tab.waitForLoadState();
        const saved =
          process.env.SCREENSHOTS &&
          path.join(process.env.SCREENSHOTS, `site-${label}-${pictures.length}.png`);
        await tab.mouse.move(0, 0);
        pictures.push(await tab.screenshot({ path: saved }));
        if (onward) await link(tab, onward).click();
      }
      await tab.getByRole('button').click();
      await expectShown(heading(tab, 'Guide'));
      return pictures.map((picture) => picture.toString('base64'));
    }

    it('a site looks as it does on the bare server, to the pixel', async () => {
      bare ??= await tour(`${estate.server.url}/www`, 'bare');
      expect(new Set(bare).size).toBe(3);
      const guarded = await tour(`${url}/www`, name);
      expect(guarded.map((picture, step) => picture === bare![step])).toEqual([true, true, true]);
    });

    it('a page that the browser has stored runs its script only while it lies in a site', async () => {
      const address = `${url}/fickle/guide/index.html`;
      const tab = await open(address, { as: estate.bob, provoked: /sandboxed|Content Security Policy/ });
      const state = async () => {
        await tab.goto('about:blank');
        await tab.goto(address);
        return tab.evaluate(() => [
          getComputedStyle(document.body).backgroundColor,
          document.querySelector('#module')!.textContent,
        ]);
      };
      expect(await state()).toEqual(['rgb(238, 244, 255)', '']);
      await estate.gateway.sites.add('/fickle');
      expect(await state()).toEqual(['rgb(238, 244, 255)', 'A module ran.']);
      await estate.gateway.sites.remove('/fickle');
      expect(await state()).toEqual(['rgb(238, 244, 255)', '']);
    });

    it('every text is readable', async () => {
      const tab = await open(`${url}/www/news.txt`, { as: estate.bob, provoked: /favicon/ });
      for (const [file, , shows] of TEXTS) {
        const response = await tab.goto(`${url}/texts/${file}`);
        expect.soft(await tab.evaluate(() => document.body.textContent), file).toContain(shows);
        expect('x-request-id' in response!.headers(), 'the gateway carried it').toBe(!front);
      }
    });

    it('a listed origin is told that it may read a download', async () => {
      const { headers } = await fetch(`${(front ?? estate).url}/www/news.txt`, {
        headers: { ...estate.bob.headers, origin: 'http://app.test' },
      });
      expect(headers.get('access-control-allow-origin')).toBe('http://app.test');
    });
  });
});
