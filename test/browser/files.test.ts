import { randomUUID } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { lacks } from '../support/processes.js';
import { useWorld } from '../support/world.js';
import { textOf } from '../support/client.js';
import {
  button,
  choose,
  expectAccessible,
  expectGone,
  expectShown,
  heading,
  link,
  pick,
  useBrowser,
} from '../support/browser.js';

describe.skipIf(lacks('files in the browser', 'chromium'))('files in the browser', () => {
  const world = useWorld({ maxUploadSize: 1000 });
  const minting = useWorld({ routes: 'ids' });
  const open = useBrowser({ pagesOnly: true });

  it('makes a folder, then uploads, replaces, copies and deletes in it', async () => {
    const ada = await world.user();
    const page = await open(`${world.url}/-/`, { as: ada });
    await expectShown(heading(page, 'No files yet'));
    await expectAccessible(page, 'empty');
    await button(page, 'New folder').click();
    await page.getByLabel('Name').fill('Plans');
    await page.keyboard.press('Enter');
    await link(page, 'Plans').click();
    await expectShown(heading(page, 'Plans'));

    await pick(page, () => button(page, 'Upload').click(), { 'a.txt': 'first', 'b & c.txt': 'second' });
    await expectShown(link(page, 'b & c.txt'));
    await pick(page, () => choose(page, 'a.txt', 'Replace'), { 'new.txt': 'replaced' });
    await button(page, 'Replace').click();
    await expectShown(page.getByText('3 of 3 uploaded'));
    await button(page, 'Close uploads').click();

    await choose(page, 'a.txt', 'Make a copy');
    await expectAccessible(page, 'copy');
    await button(page, 'Make a copy').click();
    await link(page, 'a (copy).txt').click();
    await expectShown(page.getByText('replaced', { exact: true }));
    await page.goBack();

    await choose(page, 'a.txt', 'Delete');
    await expectAccessible(page, 'delete');
    await button(page, 'Delete').click();
    await expectGone(link(page, 'a.txt'));
    expect((await world.gateway.files.list(ada.name, { q: 'a.txt' })).items).toEqual([]);
  });

  it('uploads dropped files, and lets each be cancelled and retried', async () => {
    const ada = await world.user();
    const folder = await world.folder(ada);
    const page = await open(`${world.url}/-/files/${folder.id}`, { as: ada });
    await page.route(/name=slow/, () => {}, { times: 1 });
    await expectShown(heading(page, 'This folder is empty'));
    const dataTransfer = await page.evaluateHandle(() => {
      const dragged = new DataTransfer();
      for (const name of ['slow', 'one', 'two', 'three', 'four']) dragged.items.add(new File([name], name));
      dragged.items.add(new File(['x'.repeat(1001)], 'huge'));
      return dragged;
    });
    await page.dispatchEvent('main', 'dragover', { dataTransfer });
    await expectShown(page.getByText('Drop to upload'));
    await page.dispatchEvent('main', 'drop', { dataTransfer });

    await expectShown(page.getByText('4 of 6 uploaded'));
    await expectShown(page.getByText('larger than the limit of 1 kB'));
    await expectShown(link(page, 'four'));
    await expectShown(page.getByRole('progressbar', { name: 'slow' }));
    await expectAccessible(page, 'uploads');
    await button(page, 'Cancel slow').click();
    await button(page, 'Retry slow').click();
    await expectShown(link(page, 'slow'));
    expect(await textOf(ada.get(`/${folder.id}/slow`))).toBe('slow');
  });

  it('uploads a form to a file server that mints ids, and offers only what its routes have', async () => {
    let received = '';
    minting.upstream.intercept = async (req, res) => {
      received = await text(req);
      res.writeHead(201, { 'content-type': 'application/json' });
      res.end(JSON.stringify({ id: randomUUID(), name: 'minted.txt' }));
    };
    const page = await open(`${minting.url}/-/`, { as: await minting.user() });
    await pick(page, () => button(page, 'Upload').click(), { 'minted.txt': 'content' });
    await button(page, 'Actions for minted.txt').click();
    await expectShown(page.getByRole('menu'));
    expect(received).toContain('name="file"; filename="minted.txt"');
    expect(await page.getByRole('menuitem').allTextContents()).toEqual(['Download', 'Delete']);
    expect(await button(page, 'New folder').count()).toBe(0);
  });

  it('keeps search and order in the URL, and shows names as text', async () => {
    const ada = await world.user();
    const folder = await world.folder(ada);
    const markup = `<img src=x onerror=alert(1)> ${'long'.repeat(20)}.txt`;
    await world.file(ada, folder, markup, 'x');
    await world.file(ada, folder, 'large.txt', 'x'.repeat(900));
    const page = await open(`${world.url}/-/`, { as: ada });
    await page.getByRole('searchbox').fill('.txt');
    await expectShown(link(page, markup));
    await link(page, 'Size').click();
    await page.reload();
    await expectShown(link(page, markup));
    expect(await page.locator('tbody a').allTextContents()).toEqual(['large.txt', markup]);
    expect(await page.getByRole('searchbox').inputValue()).toBe('.txt');
    await expectAccessible(page, 'search');

    await page.goBack();
    await page.goBack();
    await expectShown(link(page, folder.name));
    await expect.poll(() => page.getByRole('searchbox').inputValue()).toBe('');
  });

  it('works a menu and a dialog by keyboard, and gives the focus back', async () => {
    const ada = await world.user();
    const file = await world.file(ada);
    const page = await open(`${world.url}/-/`, { as: ada });
    await button(page, `Actions for ${file.name}`).press('Enter');
    await expectAccessible(page, 'menu');
    await page.keyboard.press('ArrowUp');
    await page.keyboard.press('Enter');
    await expectShown(heading(page, `Delete “${file.name}”?`));
    await page.keyboard.press('Escape');
    await expectGone(page.getByRole('dialog'));
    await expect
      .poll(() => page.locator(':focus').getAttribute('aria-label'))
      .toBe(`Actions for ${file.name}`);
  });

  it('holds one page of a folder of 10,000 at a time', async () => {
    const ada = await world.user();
    const folder = await world.folder(ada);
    await world.sql(
      `INSERT INTO files (id, kind, name, folded_name, size, upstream_path, parent_id, lineage)
       SELECT id, 'file', name, name, 1, $2 || name, $1::uuid, ARRAY[$1::uuid, id]
       FROM (SELECT gen_random_uuid() AS id, 'scan-' || lpad(n::text, 5, '0') AS name FROM generate_series(1, 10000) n) made`,
      [folder.id, `/${folder.id}/`],
    );
    const page = await open(`${world.url}/-/files/${folder.id}`, { as: ada });
    await link(page, 'Next page').click();
    await expectShown(link(page, 'scan-00101'));
    expect(await page.locator('tbody tr').count()).toBe(100);
    await link(page, 'Previous page').click();
    await expectShown(link(page, 'scan-00001'));
    await link(page, 'Name').click();
    await expectShown(link(page, 'scan-10000'));
  });
});
