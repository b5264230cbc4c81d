import path from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import {
  button,
  dragFromDisk,
  expectAccessible,
  expectGone,
  expectShown,
  heading,
  link,
  pick,
  PLAIN_HOST,
  useBrowser,
} from '../support/browser.js';
import { diskTree } from '../support/disk-tree.js';
import { makeAudio, makePdf, makeVideo } from '../support/media.js';
import { lacks } from '../support/processes.js';
import { useWorld, type User } from '../support/world.js';

const PICTURE =
  '<svg xmlns="http://www.w3.org/2000/svg" width="640" height="320"><rect width="640" height="320" fill="teal"/></svg>';

describe.skipIf(lacks('links in the browser', 'chromium'))('links in the browser', () => {
  const world = useWorld();
  const open = useBrowser();
  let ada: User;
  beforeAll(async () => void (ada = await world.user('ada')));

  async function urlOf(file: { id: string }, options = {}) {
    return world.url + (await world.gateway.links.create('ada', file.id, options)).url;
  }

  it('labels a link, copies it again later, and leads its reader to a page with a preview and Download', async () => {
    const file = await world.file(ada, undefined, 'minutes.txt', 'Café at noon.\n<b>Bring the keys.</b>');
    const owner = await open(`${world.url.replace('127.0.0.1', PLAIN_HOST)}/-/?share=${file.id}&tab=links`, {
      as: ada,
    });
    await owner.getByLabel('Label').fill('For the board');
    await button(owner, 'Create link').click();
    const url = await owner.getByLabel('New link', { exact: true }).inputValue();
    await owner.reload();
    await button(owner, 'Copy “For the board”').click();
    await expectShown(owner.getByText('Copied.'));
    await owner.getByLabel('Label').press('ControlOrMeta+V');
    await expect.poll(() => owner.getByLabel('Label').inputValue()).toBe(url);

    const guest = await open(url);
    await expectShown(heading(guest, 'minutes.txt'));
    await expectShown(guest.getByText('From ada'));
    await expectShown(guest.getByText('Café at noon. <b>Bring the keys.</b>'));
    await expectAccessible(guest, 'link-text');
    const [download] = await Promise.all([guest.waitForEvent('download'), link(guest, 'Download').click()]);
    expect(download.suggestedFilename()).toBe('minutes.txt');

    await button(owner, 'Revoke').click();
    await button(owner, 'Cancel').click();
    await guest.reload();
    await expectShown(heading(guest, 'minutes.txt'));
  });

  it('shows a picture on its page, and says so where it cannot', async () => {
    const guest = await open(
      await urlOf(await world.file(ada, undefined, 'logo.svg', PICTURE), { page: true }),
    );
    expect(
      await guest
        .getByRole('img', { name: 'logo.svg' })
        .evaluate((img: HTMLImageElement) => img.naturalWidth),
    ).toBe(640);
    await expectAccessible(guest, 'link-picture');
    await guest.goto(
      await urlOf(await world.file(ada, undefined, 'broken.png', 'no picture'), { page: true }),
    );
    await expectShown(guest.getByText('This file cannot be shown here.'));
    await expectAccessible(guest, 'link-no-preview');
  });

  it('plays a video and a sound on their pages, shows a PDF, and reads an old encoding', async () => {
    const guest = await open(`${world.url}/-/login`);
    async function visit(name: string, content: Buffer) {
      const file = await world.gateway.files.create({ owner: 'ada', name, content });
      await guest.goto(await urlOf(file, { page: true }));
    }
    await visit('clip.webm', await makeVideo(guest, 2));
    await guest.waitForFunction(() => document.querySelector('video')?.videoWidth === 320);
    await expectAccessible(guest, 'link-video');
    await visit('silence.wav', makeAudio());
    await guest.waitForFunction(() => document.querySelector('audio')?.duration === 1);

    await visit('report.pdf', await makePdf(await open('about:blank')));
    const viewer = () => guest.frames().find((frame) => frame.url().startsWith('chrome-extension:'));
    await expect.poll(() => viewer()?.locator('#pagelength').textContent(), { timeout: 20_000 }).toBe('1');

    const words = 'Привет, это субтитры к первой серии нашего фильма';
    const cyrillic = Array.from(words, (letter) => letter.charCodeAt(0) - (letter > '~' ? 0x350 : 0));
    await visit('film.srt', Buffer.from(cyrillic));
    await expectShown(guest.getByText(words));
  });

  it('takes the files that are dropped on the page of an upload link, and explains a folder', async () => {
    const folder = await world.folder(ada, undefined, 'Entries');
    const disk = diskTree({ 'poem.txt': 'Roses', 'Drafts/first.txt': 'x' });
    const guest = await open(await urlOf(folder, { permissions: ['add'] }));
    await expectGone(button(guest, 'Send'));
    const dropped = ['poem.txt', 'Drafts'].map((name) => path.join(disk, name));
    const drop = await dragFromDisk(guest, heading(guest, 'Send files'), dropped);
    await drop();
    await expectShown(guest.getByText('1 of 2 files sent'));
    await expectShown(guest.getByText('This is a folder. Send its files, or a ZIP of it.'));
    const { items } = await world.gateway.files.list('ada', { folder: folder.id });
    expect(items).toMatchObject([{ name: 'poem.txt', size: 5 }]);
  });

  it('does not say that a folder has no links while something in it has one', async () => {
    const folder = await world.folder(ada, undefined, 'Press');
    await urlOf(await world.file(ada, folder));
    const owner = await open(`${world.url}/-/?share=${folder.id}&tab=links`, { as: ada });
    await expectShown(owner.getByText('1 link to things inside'));
    expect(await owner.getByText('There are no links').count()).toBe(0);
  });

  it('says which link a URL belongs to, and who will see what an upload link takes', async () => {
    const folder = await world.folder(ada, undefined, 'Tenders');
    const owner = await open(`${world.url}/-/?share=${folder.id}&tab=links`, { as: ada, refusals: [400] });
    const warning = owner.getByText('links that open this folder can open what they send.');
    await owner.getByLabel('Send files', { exact: true }).check();
    expect(await warning.count()).toBe(0);
    await owner.getByLabel('Open', { exact: true }).check();
    await button(owner, 'Create link').click();
    await expectShown(owner.getByText('Open link: Anyone with the link can open'));
    await owner.getByLabel('Send files', { exact: true }).check();
    await expectShown(warning);
    await expectAccessible(owner, 'share-two-links');

    await owner.getByLabel('Label').fill('x'.repeat(101));
    await button(owner, 'Create link').click();
    await expectShown(owner.getByRole('alert'));
    expect(await owner.getByLabel('New link', { exact: true }).count()).toBe(0);
  });

  it("dates a linked folder's files in the viewer's zone and format, and downloads them all", async () => {
    const folder = await world.folder(ada, undefined, 'Photos');
    const file = await world.file(ada, folder, 'dawn.jpg');
    await world.sql("UPDATE files SET updated_at = '2024-03-01T02:00Z' WHERE id = $1", [file.id]);
    for (const name of ['day 10.jpg', 'day 2.jpg']) await world.file(ada, folder, name);
    const guest = await open(await urlOf(folder), { timezoneId: 'America/Los_Angeles', locale: 'en-US' });
    await expectShown(guest.getByRole('cell', { name: 'Feb 29, 2024' }));
    expect(await guest.locator('tbody bdi').allTextContents()).toEqual([
      'dawn.jpg',
      'day 2.jpg',
      'day 10.jpg',
    ]);
    await expectAccessible(guest, 'link-folder');
    const [download] = await Promise.all([
      guest.waitForEvent('download'),
      link(guest, 'Download all').click(),
    ]);
    expect([download.suggestedFilename(), await download.failure()]).toEqual(['Photos.zip', null]);
  });

  it('lets an outsider send files, with progress, and without script too', async () => {
    const folder = await world.folder(ada, undefined, 'Applications');
    await world.file(ada, folder, 'cv.txt');
    const owner = await open(`${world.url}/-/?share=${folder.id}&tab=links`, { as: ada });
    await owner.getByLabel('Send files', { exact: true }).check();
    await owner.getByLabel('Total size limit').selectOption('1 GB');
    await button(owner, 'Create link').click();
    const url = await owner.getByLabel('New link', { exact: true }).inputValue();

    const guest = await open(url, { refusals: [400] });
    await expectGone(button(guest, 'Send'));
    await expectAccessible(guest, 'upload-link');
    let release = () => {};
    const held = new Promise<void>((resolve) => (release = resolve));
    await guest.route(/name=letter/, (route) => held.then(() => route.continue()));
    await pick(guest, () => guest.getByLabel('Choose files').click(), {
      'cv.txt': 'mine',
      '.htaccess': 'x',
      'letter & more.txt': 'Dear Ada',
    });
    await expectShown(guest.getByRole('progressbar', { name: 'Sending letter & more.txt' }));
    await expectShown(guest.getByText('could reconfigure the file server'));
    await expectAccessible(guest, 'upload-link-sending');
    release();
    await expectShown(guest.getByText('2 of 3 files sent'));

    const plain = await open(url, { javaScriptEnabled: false });
    await pick(plain, () => plain.getByLabel('Choose files').click(), { 'cv.txt': 'third' });
    await button(plain, 'Send').click();
    await expectShown(plain.getByText('cv.txt was sent.'));
    const { items } = await world.gateway.files.list('ada', { folder: folder.id });
    expect(items.map(({ name }) => name)).toEqual([
      'cv (2).txt',
      'cv (3).txt',
      'cv.txt',
      'letter & more.txt',
    ]);

    await owner.reload();
    await expectShown(owner.getByText('3 files received, 17 B of 1 GB'));
    await owner.getByLabel('Send files', { exact: true }).check();
    await expectAccessible(owner, 'share-upload-link');
  });
});
