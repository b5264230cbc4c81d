import path from 'node:path';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import {
  button,
  dragFromDisk,
  expectAccessible,
  expectListed,
  expectShown,
  heading,
  link,
  pick,
  row,
  useBrowser,
} from '../support/browser.js';
import { textOf } from '../support/client.js';
import { diskTree } from '../support/disk-tree.js';
import { runNginx } from '../support/nginx.js';
import { freePort, lacks } from '../support/processes.js';
import { type User, useWorld } from '../support/world.js';

describe.skipIf(lacks('uploading in the browser', 'chromium', 'nginx'))('uploading in the browser', () => {
  const world = useWorld();
  const open = useBrowser({ pagesOnly: true });
  let ada: User;
  const read = (folder: { id: string }, name: string) => textOf(ada.get(`/${folder.id}/${name}`).expect(200));

  beforeAll(async () => {
    ada = await world.user('ada');
  });

  it('takes a folder that is dropped on a row, and one that is chosen, as team folders', async () => {
    const folder = await world.folder(ada, undefined, 'Projects');
    await world.folder(ada, folder, 'Inbox');
    const site = path.join(diskTree({ 'Site/a.txt': 'a', 'Site/css/b.css': 'b', 'Site/empty/': '' }), 'Site');
    const page = await open(`${world.url}/-/files/${folder.id}`, { as: ada });
    const drop = await dragFromDisk(page, row(page, 'Inbox'), [site]);
    await expectShown(page.getByText('Drop to upload to Inbox'));
    await expectAccessible(page, 'drop-on-row');
    await drop();
    await expectShown(page.getByText('2 of 2 uploaded'));
    expect(await read(folder, 'Inbox/Site/css/b.css')).toBe('b');
    const { items } = await world.gateway.files.list('ada', { q: 'empty' });
    expect(items).toMatchObject([{ kind: 'folder', team: true }]);

    const [chooser] = await Promise.all([
      page.waitForEvent('filechooser'),
      button(page, 'Upload a folder').click(),
    ]);
    await chooser.setFiles(site);
    await expectShown(page.getByText('4 of 4 uploaded'));
    await expectListed(page, ['Inbox', 'Site']);
    expect([await read(folder, 'Site/a.txt'), await read(folder, 'Site/css/b.css')]).toEqual(['a', 'b']);
  });

  it('asks about each taken name, or about all at once', async () => {
    const folder = await world.folder(ada, undefined, 'Reports');
    const inner = await world.folder(ada, folder, 'Q3');
    const names = ['a.txt', 'b.txt', 'c.txt', 'd.txt'];
    for (const name of names) await world.file(ada, inner, name, 'old');
    const page = await open(`${world.url}/-/files/${inner.id}`, { as: ada });
    await pick(page, () => button(page, 'Upload').click(), {
      'a.txt': 'new',
      'b.txt': 'new',
      'c.txt': 'new',
      'e.txt': 'new',
    });
    await expectShown(heading(page, '“a.txt” is already there'));
    // What does not clash goes ahead meanwhile.
    await expectShown(page.getByText('1 of 4 uploaded'));
    await expectAccessible(page, 'clash');
    for (const [name, answer] of [
      ['a', 'Replace'],
      ['b', 'Keep both'],
      ['c', 'Skip'],
    ] as const)
      await button(page.getByRole('dialog', { name: `${name}.txt` }), answer).click();
    await expectShown(page.getByText('3 of 4 uploaded'));
    await expectListed(page, ['a.txt', 'b.txt', 'b (2).txt', 'c.txt', 'd.txt', 'e.txt']);
    const contents = (wanted: string[]) => Promise.all(wanted.map((name) => read(folder, `Q3/${name}`)));
    expect(await contents(['a.txt', 'b.txt', 'b (2).txt', 'c.txt'])).toEqual(['new', 'old', 'new', 'old']);

    await button(page, 'Close uploads').click();
    await link(page, 'Reports').click();
    const again = diskTree(Object.fromEntries(names.map((name) => [`Q3/${name}`, 'newest'])));
    await (
      await dragFromDisk(page, heading(page, 'Reports'), [path.join(again, 'Q3')])
    )();
    await page.getByLabel('Do the same for all').check();
    await button(page, 'Replace').click();
    await expectShown(page.getByText('4 of 4 uploaded'));
    expect(await contents(names)).toEqual(names.map(() => 'newest'));
  });

  it('does not replace a file that was put aside while the question was open', async () => {
    const folder = await world.folder(ada, undefined, 'Contracts');
    const old = await world.file(ada, folder, 'terms.txt', 'signed');
    const page = await open(`${world.url}/-/files/${folder.id}`, { as: ada });
    await pick(page, () => button(page, 'Upload').click(), { 'terms.txt': 'draft' });
    await expectShown(button(page, 'Replace'));
    await ada.post(`/-/api/files/${old.id}/move`).send({ name: 'kept.txt' }).expect(200);
    await button(page, 'Replace').click();
    await expectShown(page.getByText('1 of 1 uploaded'));
    expect([await read(folder, 'kept.txt'), await read(folder, 'terms.txt')]).toEqual(['signed', 'draft']);
  });

  it('uploads what comes from the disk even after a drag of rows that never ended', async () => {
    const folder = await world.folder(ada, undefined, 'Desk');
    await world.folder(ada, folder, 'Tray');
    await world.file(ada, folder, 'stays.txt', 'here');
    const page = await open(`${world.url}/-/files/${folder.id}`, { as: ada });
    // A row that leaves the list in mid-drag tells the page of no end.
    const dataTransfer = await page.evaluateHandle(() => new DataTransfer());
    await row(page, 'stays.txt').dispatchEvent('dragstart', { dataTransfer });
    const note = path.join(diskTree({ 'note.txt': 'new' }), 'note.txt');
    const drop = await dragFromDisk(page, row(page, 'Tray'), [note]);
    await drop();
    await expectShown(page.getByText('1 of 1 uploaded'));
    expect([await read(folder, 'stays.txt'), await read(folder, 'Tray/note.txt')]).toEqual(['here', 'new']);
  });

  it('lists failures first, and explains a front proxy’s 413', async () => {
    const port = await freePort();
    const front = await runNginx(
      port,
      `server { listen 127.0.0.1:${port}; client_max_body_size 1k;
         location / { proxy_pass ${world.url}; proxy_set_header Host $http_host; } }`,
    );
    onTestFinished(() => front.stop());
    const folder = await world.folder(ada, undefined, 'Videos');
    const page = await open(`http://127.0.0.1:${port}/-/files/${folder.id}`, {
      as: ada,
      refusals: [400, 413],
    });
    await pick(page, () => button(page, 'Upload').click(), {
      'small.txt': 'x',
      'film.mp4': 'x'.repeat(2_000_000),
      '.htaccess': 'x',
    });
    await expectShown(page.getByText('2 failed'));
    await expectShown(page.getByText('1 of 3 uploaded'));
    expect(
      await page.getByRole('region', { name: 'Uploads' }).getByRole('listitem').allTextContents(),
    ).toEqual([
      expect.stringMatching(/^film\.mp4It is too large for the proxy .* Ask an admin/),
      expect.stringMatching(/^\.htaccess.* Rename it/),
      'small.txtUploaded',
    ]);
    await expectAccessible(page, 'upload-failures');
  });

  it('gives someone who may only add a drop box, which shows and replaces nothing', async () => {
    const bob = await world.user('bob');
    const { body: box } = await ada.post('/-/api/folders').send({ name: 'Hand-ins', team: true });
    await world.file(ada, box, 'essay.txt', 'first');
    await world.file(ada, box, 'marks.txt');
    await world.grant(box, bob, 'add');
    const page = await open(`${world.url}/-/shared`, { as: bob, refusals: [403, 409] });
    await link(page, 'Hand-ins').click();
    await pick(page, () => button(page, 'Upload').click(), { 'essay.txt': 'second' });
    await expectShown(page.getByText('Uploaded as “essay (2).txt”'));
    await expectAccessible(page, 'drop-box');
    expect([await read(box, 'essay.txt'), await read(box, 'essay (2).txt')]).toEqual(['first', 'second']);

    await page.goto(`${world.url}/-/files/${box.id}`);
    await expectShown(heading(page, 'This is a drop box'));
    expect(await page.content()).not.toContain('marks.txt');
  });
});
