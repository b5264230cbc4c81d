import { beforeAll, describe, expect, it } from 'vitest';
import {
  button,
  expectAccessible,
  expectGone,
  expectShown,
  heading,
  link,
  pick,
  PLAIN_HOST,
  useBrowser,
} from '../support/browser.js';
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
    expect(await owner.getByLabel('Label').inputValue()).toBe(url);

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

  it("dates a linked folder's files in the viewer's zone and format, and downloads them all", async () => {
    const folder = await world.folder(ada, undefined, 'Photos');
    const file = await world.file(ada, folder, 'dawn.jpg');
    await world.sql("UPDATE files SET updated_at = '2024-03-01T02:00Z' WHERE id = $1", [file.id]);
    const guest = await open(await urlOf(folder), { timezoneId: 'America/Los_Angeles', locale: 'en-US' });
    await expectShown(guest.getByRole('cell', { name: 'Feb 29, 2024' }));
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
    await owner.getByLabel('Takes in all').selectOption('1 GB');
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
