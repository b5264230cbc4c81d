import { existsSync } from 'node:fs';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import {
  button,
  choose,
  expectAccessible,
  expectGone,
  expectListed,
  expectShown,
  heading,
  link,
  offeredFor,
  pick,
  useBrowser,
} from '../support/browser.js';
import { diskTree } from '../support/disk-tree.js';
import { makeVideo, PICTURE } from '../support/media.js';
import { NGINX_WEBDAV, startNginx } from '../support/nginx.js';
import { lacks } from '../support/processes.js';
import { startWorld } from '../support/world.js';

const RUSSIAN = 'Привет! Это первая серия, и сегодня мы поедем в деревню к нашей бабушке.';
const JAPANESE = 'これは日本語のテキストです。';
const inCyrillic = (text: string) =>
  Buffer.from(
    text.replace(/[А-я]/g, (letter) => String.fromCharCode(letter.charCodeAt(0) - 0x350)),
    'latin1',
  );
const photos = Array.from({ length: 90 }, (_item, index) => `IMG ${index + 1}.svg`);

const FILES = {
  ...Object.fromEntries(photos.map((name) => [`Photos/${name}`, PICTURE])),
  'Show/Ep 1.srt': inCyrillic(`1\r\n00:00:01,000 --> 00:00:04,000\r\n${RUSSIAN}\r\n`),
  'Show/INSTALL': Buffer.from('82b182ea82cd93fa967b8cea82cc8365834c8358836782c582b78142'.repeat(3), 'hex'),
  'Show/player.ts': 'export const volume = 11;',
  'Show/README': Buffer.from('Grüße aus Köln', 'latin1'),
  'Show/thumbs': Buffer.from([0xd0, 0xcf, 0x11, 0xe0, 0, 0, 1, 2]),
  'Notes/costs.csv':
    '\uFEFFItem;Cost;Note\r\n"Tea; green";3,50;"two\r\nlines"\r\n=1+1;12,00;<img src=x onerror=alert(1)>\r\nShort\r\n',
  'Notes/plan.md': `# Launch plan

We ship **in May**, see [the site](https://example.test/) and \`deploy.sh\`.

## Steps

- [x] Write the copy
- [ ] Record the film

| Who | Days |
| --- | ---: |
| Design | 12 |

> <script>alert(1)</script> [run](javascript:alert(1)) [leave](/-/logout) ![spy](https://example.test/a.png)
`,
};

async function follow(folder: string, directives: string) {
  const server = await startNginx({ folder, directives });
  const world = await startWorld({ upstream: server.url });
  const ada = await world.user('ada');
  await world.gateway.files.follow({ owner: 'ada' });
  return { ada, url: `${world.url}/-/`, stop: () => world.stop().then(() => server.stop()) };
}

describe.skipIf(lacks('a followed server in the browser', 'chromium', 'nginx'))(
  'a followed server in the browser',
  () => {
    const open = useBrowser({ pagesOnly: true });
    let site: Awaited<ReturnType<typeof follow>>;
    let disk: string;

    beforeAll(async () => {
      disk = diskTree(FILES);
      site = await follow(disk, NGINX_WEBDAV);
    });
    afterAll(() => site?.stop());

    async function visit(names: string[], { url, ada } = site) {
      const page = await open(url, { as: ada });
      for (const name of names) await link(page, name).click();
      return page;
    }

    it('works at the root, which itself stays where it is', async () => {
      const page = await visit([]);
      await expectShown(link(page, 'All files'));
      await expect.poll(() => offeredFor(page, 'All files')).toEqual(['Download']);
      await link(page, 'All files').click();
      await expectListed(page, ['Notes', 'Photos', 'Show']);
      await pick(page, () => button(page, 'Upload').click(), { 'new.txt': 'x' });
      await choose(page, 'new.txt', 'Rename');
      await page.getByLabel('New name').fill('renamed.txt');
      await page.keyboard.press('Enter');
      await expectShown(link(page, 'renamed.txt'));
      expect(existsSync(path.join(disk, 'renamed.txt'))).toBe(true);
      await choose(page, 'renamed.txt', 'Delete');
      await button(page, 'Delete').click();
      await expectListed(page, ['Notes', 'Photos', 'Show']);
    });

    it('shows photos as a grid, loads them as they come near, and steps through them', async () => {
      const page = await visit(['All files']);
      await page.setViewportSize({ width: 375, height: 720 });
      await link(page, 'Photos').click();
      const isLoaded = (name: string) =>
        page
          .getByRole('row', { name })
          .locator('img')
          .evaluate((img: HTMLImageElement) => img.naturalWidth > 0);
      await expect.poll(() => isLoaded('IMG 1.svg'), { timeout: 20_000 }).toBe(true);
      expect(await isLoaded('IMG 90.svg')).toBe(false);
      await expectAccessible(page, 'grid');

      await link(page, 'IMG 9.svg').click();
      await button(page, 'Next file').click();
      await expectShown(page.getByText('10 of 90'));
      await page.keyboard.press('Enter');
      await expectShown(page.getByText('11 of 90'));
      await page.keyboard.press('ArrowLeft');
      await expectShown(heading(page, 'IMG 10.svg'));
      await expectAccessible(page, 'next-and-previous');
      await page.goBack();
      await link(page, 'Show as a list').click();
      await expectGone(page.locator('tbody img').first());
      await expectListed(page, photos);
    });

    it('previews what it has found, each in its own encoding', async () => {
      const video = await makeVideo(await open(`${site.url}login`), 1);
      const page = await visit(['All files', 'Show', 'Ep 1.srt']);
      await expectShown(page.getByText(RUSSIAN));
      await expectAccessible(page, 'subtitles');
      await page.getByLabel('Encoding').selectOption('koi8-r');
      await expectGone(page.getByText(RUSSIAN));
      for (const shows of [JAPANESE, 'volume = 11', 'Grüße aus Köln', 'No preview']) {
        await button(page, 'Next file').click();
        await expectShown(page.getByText(shows));
      }

      const films = await follow(diskTree({ 'Ep 1.mkv': video }), 'autoindex on;');
      onTestFinished(films.stop);
      const film = await visit(['All files', 'Ep 1.mkv'], films);
      await film.waitForFunction(() => document.querySelector('video')?.videoWidth === 320);

      // That server takes no writes.
      await film.goBack();
      await expectListed(film, ['Ep 1.mkv']);
      await expectGone(button(film, 'Upload'));
      expect(await offeredFor(film, 'Ep 1.mkv')).toEqual(['Download']);
      await button(film, 'Share').click();
      await expectShown(button(film, 'Share with everyone'));
      await expectGone(button(film, 'Make a drop box'));
      await button(film, 'Links').click();
      await expectShown(button(film, 'Create link'));
      await expectGone(film.getByLabel('Send files', { exact: true }));
    });

    it('shows CSV as a table and Markdown formatted, and lets neither bring in markup', async () => {
      const page = await visit(['All files', 'Notes', 'costs.csv']);
      await expectShown(page.getByRole('columnheader', { name: 'Item' }));
      expect(await page.getByRole('cell').allTextContents()).toEqual(
        [
          ['Tea; green', '3,50', 'two\r\nlines'],
          ['=1+1', '12,00', '<img src=x onerror=alert(1)>'],
          ['Short', '', ''],
        ].flat(),
      );
      await expectAccessible(page, 'csv');

      await button(page, 'Next file').click();
      const article = page.getByRole('article');
      await expectShown(heading(page, 'Launch plan'));
      expect(await article.locator('strong').textContent()).toBe('in May');
      expect(
        await article
          .locator('a, script, img')
          .evaluateAll((found) => found.map((each) => each.getAttribute('href'))),
      ).toEqual(['https://example.test/']);
      await expectShown(article.getByText('<script>alert(1)</script>'));
      await expectAccessible(page, 'markdown');
      await button(page, 'Show the source').click();
      await expectShown(page.getByText('# Launch plan'));
    });

    it('offers no move and no trash without MOVE, and says that deleting is for good', async () => {
      const folder = diskTree({ 'a.txt': 'a' });
      const plain = await follow(folder, 'dav_methods PUT DELETE MKCOL; autoindex on;');
      onTestFinished(plain.stop);
      const page = await visit(['All files'], plain);
      await expectGone(link(page, 'Trash'));
      expect(await offeredFor(page, 'a.txt')).toEqual(['Download', 'Make a copy', 'Replace', 'Delete']);
      await choose(page, 'a.txt', 'Delete');
      await expectShown(page.getByText('This file server has no trash.'));
      await expectAccessible(page, 'delete-for-good');
      await button(page, 'Delete for good').click();
      await expectShown(heading(page, 'This folder is empty'));
      expect(existsSync(path.join(folder, 'a.txt'))).toBe(false);
    });
  },
);
