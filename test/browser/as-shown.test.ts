// An action reaches what the person was shown and nothing else, and is called done only if it was.
import { readFileSync, utimesSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { Page } from 'playwright-core';
import { describe, expect, it, onTestFinished } from 'vitest';
import {
  button,
  choose,
  dragFromDisk,
  expectGone,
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
import { runNginx, startNginx } from '../support/nginx.js';
import { freePort, lacks } from '../support/processes.js';
import { startWorld, useWorld } from '../support/world.js';

const upload = (page: Page, files: Record<string, string>) =>
  pick(page, () => button(page, 'Upload').click(), files);

describe.skipIf(lacks('actions in the browser', 'chromium', 'nginx'))('an action in the browser', () => {
  const world = useWorld();
  const open = useBrowser({ pagesOnly: true });

  it('replaces the file that is spelled as the upload is, and not its twin', async () => {
    const twins = ['Résumé.txt'.normalize('NFC'), 'Résumé.txt'.normalize('NFD')];
    const root = diskTree(Object.fromEntries(twins.map((name) => [`Staff/${name}`, 'old'])));
    const server = await startNginx({ folder: root });
    onTestFinished(() => server.stop());
    const followed = await startWorld({ upstream: server.url });
    onTestFinished(() => followed.stop());
    const ada = await followed.user();
    await followed.gateway.files.follow({ owner: ada.name });
    const page = await open(`${followed.url}/-/`, { as: ada });
    await page.locator('tbody a').click();
    await link(page, 'Staff').click();
    await expectShown(heading(page, 'Staff'));

    const expected = ['old', 'old'];
    for (const [index, name] of twins.entries()) {
      await upload(page, { [name]: (expected[index] = `new ${index}`) });
      await button(page, 'Replace').click();
      await expectShown(page.getByText(`${index + 1} of ${index + 1} uploaded`));
      expect(twins.map((twin) => readFileSync(path.join(root, 'Staff', twin), 'utf8'))).toEqual(expected);
    }
  });

  it('neither fills nor replaces one of several namesakes in My files', async () => {
    const [ada, bob] = [await world.user(), await world.user()];
    const folders = [await world.folder(ada, undefined, 'Tax'), await world.folder(bob, undefined, 'Tax')];
    await world.grant(folders[1]!, ada, 'owner');
    await world.file(ada, undefined, 'notes.txt', 'one');
    await world.file(ada, undefined, 'notes.txt', 'another');
    const page = await open(`${world.url}/-/`, { as: ada });
    await expectListed(page, ['Tax', 'Tax', 'notes.txt', 'notes.txt']);

    const tax = path.join(diskTree({ 'Tax/return.txt': 'private' }), 'Tax');
    const drop = await dragFromDisk(page, heading(page, 'My files'), [tax]);
    await drop();
    await expectShown(button(page, 'Keep both').or(page.getByText('1 of 1 uploaded')));
    for (const { id } of folders) await ada.get(`/${id}/return.txt`).expect(404);
    await button(page, 'Keep both').click();
    await expectShown(page.getByText('Tax (2)/return.txt'));

    await upload(page, { 'notes.txt': 'a third' });
    await expectShown(heading(page, '“notes.txt” is already there'));
    expect(await button(page, 'Replace').count()).toBe(0);
  });

  it('fills a folder in My files only if nobody else can open it', async () => {
    const [ada, bob] = [await world.user(), await world.user()];
    const [tax, own] = [await world.folder(bob, undefined, 'Tax'), await world.folder(ada, undefined, 'Own')];
    await world.grant(tax, ada, 'owner');
    await world.grant(await world.folder(ada, own, 'Lent'), bob, 'read');
    await world.folder(ada, own, 'Kept');
    const page = await open(`${world.url}/-/`, { as: ada });
    await expectListed(page, ['Own', 'Tax']);

    const disk = diskTree({
      'Tax/a.txt': 'private',
      'Own/Lent/b.txt': 'private',
      'Own/Kept/c.txt': 'private',
    });
    const drop = async (name: string) =>
      (await dragFromDisk(page, heading(page, 'My files'), [path.join(disk, name)]))();
    await drop('Tax');
    await expectShown(page.getByText(/Others can open it|1 of 1 uploaded/));
    await bob.get(`/${tax.id}/a.txt`).expect(404);
    await button(page, 'Keep both').click();
    await expectShown(page.getByText('1 of 1 uploaded'));

    await drop('Own');
    await button(page.getByRole('dialog', { name: 'Lent' }), 'Keep both').click();
    await expectShown(page.getByText('3 of 3 uploaded'));
    await ada.get(`/${own.id}/Lent/b.txt`).expect(404);
    await ada.get(`/${own.id}/Kept/c.txt`).expect(200);
  });

  it('moves a file, and moves it back, under the name that it has been given meanwhile', async () => {
    const ada = await world.user();
    const folder = await world.folder(ada);
    const done = await world.folder(ada, folder, 'Done');
    const { id } = await world.file(ada, folder, 'draft.txt');
    const rename = (name: string) => ada.post(`/-/api/files/${id}/move`).send({ name }).expect(200);
    const page = await open(`${world.url}/-/files/${folder.id}`, { as: ada });
    await choose(page, 'draft.txt', 'Move');
    await button(page.getByRole('dialog'), 'Done').click();
    await rename('final.txt');
    await button(page, 'Move here').click();
    await expectShown(button(page, 'Undo'));
    expect((await ada.get(`/-/api/files/${id}`)).body).toMatchObject({ name: 'final.txt', folder: done.id });

    await rename('signed.txt');
    await button(page, 'Undo').click();
    await expectListed(page, ['Done', 'signed.txt']);
  });

  it('spares a version that was saved while its replacement was on the way', async () => {
    const root = diskTree({ 'Staff/terms.txt': 'old' });
    const terms = path.join(root, 'Staff/terms.txt');
    utimesSync(terms, new Date('2020-01-01'), new Date('2020-01-01'));
    const server = await startNginx({ folder: root });
    onTestFinished(() => server.stop());
    const followed = await startWorld({ upstream: server.url });
    onTestFinished(() => followed.stop());
    const ada = await followed.user();
    await followed.gateway.files.follow({ owner: ada.name });
    const page = await open(`${followed.url}/-/`, { as: ada, refusals: [412] });
    await page.locator('tbody a').click();
    await link(page, 'Staff').click();
    await page.route(/\/files\//, (route) => {
      if (route.request().method() === 'PUT') writeFileSync(terms, 'a day of work');
      return route.continue();
    });

    await pick(page, () => choose(page, 'terms.txt', 'Replace'), { 'new.txt': 'mine' });
    await button(page, 'Replace').click();
    await expectShown(page.getByText(/has changed since|1 of 1 uploaded/).first());
    expect(readFileSync(terms, 'utf8')).toBe('a day of work');
    await page.unrouteAll();
    await button(page, 'Retry terms.txt').click();
    await expectShown(page.getByText('1 of 1 uploaded'));
    expect(readFileSync(terms, 'utf8')).toBe('mine');
  });

  it('uploads under a name that a URL must escape, from an address with a fragment', async () => {
    const ada = await world.user();
    const folder = await world.folder(ada);
    const { body: made } = await ada.post(`/-/api/files/${folder.id}/links`).send({ permissions: ['add'] });
    const name = "Zoë's #1 (100%) a+b&c=d; [~^`{}] 日本 🙂.txt";
    const page = await open(`${world.url}/-/files/${folder.id}#top`, { as: ada });
    await upload(page, { [name]: 'x' });
    await expectShown(page.getByText('1 of 1 uploaded'));

    const guest = await open(`${made.url}#top`);
    await expectShown(guest.locator('form.scripted'));
    await pick(guest, () => guest.locator('input[type=file]').click(), { [name]: 'x' });
    await expectShown(guest.getByRole('listitem').getByText('Sent'));
  });

  it('asks again before it replaces a file that was saved while the question was open', async () => {
    const ada = await world.user();
    const folder = await world.folder(ada);
    const file = await world.file(ada, folder, 'terms.txt', 'old');
    const page = await open(`${world.url}/-/files/${folder.id}`, { as: ada });
    await upload(page, { 'terms.txt': 'mine' });
    await expectShown(page.getByRole('dialog').getByText('3 B'));
    await ada.put(`/files/${file.id}`).type('text').send('a day of work').expect(204);
    await button(page, 'Replace').click();
    await expectShown(page.getByRole('dialog').getByText('13 B').or(page.getByText('1 of 1 uploaded')));
    expect(await textOf(ada.get(`/files/${file.id}`))).toBe('a day of work');
    await button(page, 'Replace').click();
    await expectShown(page.getByText('1 of 1 uploaded'));
    expect(await textOf(ada.get(`/files/${file.id}`))).toBe('mine');
  });

  it('empties the trash of every page, and spares what came after it was listed', async () => {
    const ada = await world.user();
    const folder = await world.folder(ada);
    async function trash(name: string) {
      const { id } = await world.file(ada, folder, name);
      await ada.post(`/-/api/files/${id}/trash`).expect(204);
    }
    for (const name of ['a.txt', 'b.txt']) await trash(name);
    const page = await open(`${world.url}/-/`, { as: ada });
    // One entry to a page, until the list has been shown.
    await page.route(/api\/trash\?/, (route) => route.continue({ url: `${route.request().url()}&limit=1` }));
    await link(page, 'Trash').click();
    await expectShown(link(page, 'Next page'));
    await page.unrouteAll();

    await trash('by mistake.txt');
    await button(page, 'Empty the trash').click();
    await button(page.getByRole('dialog'), 'Empty the trash').click();
    await expectShown(page.getByText(/^Deleted .* for good/));
    expect((await ada.get('/-/api/trash')).body.items).toMatchObject([{ name: 'by mistake.txt' }]);
    await expectShown(row(page, 'by mistake.txt'));
  });

  it('renames a user without giving back what another admin has taken meanwhile', async () => {
    const admin = await world.user(undefined, { admin: true });
    await world.user('leaver', { admin: true });
    const page = await open(`${world.url}/-/admin/users`, { as: admin });
    await choose(page, 'leaver', 'Edit');
    await admin.patch('/-/api/users/leaver').send({ admin: false, disabled: true }).expect(200);
    await page.getByLabel('Username').fill('former');
    await button(page, 'Save').click();
    await expectGone(page.getByRole('dialog'));
    expect((await admin.get('/-/api/users/former')).body).toMatchObject({ admin: false, disabled: true });
  });

  it('makes a folder in a team folder that stays one when it is moved out', async () => {
    const ada = await world.user();
    const { body: team } = await ada.post('/-/api/folders').send({ name: 'Team', team: true });
    const page = await open(`${world.url}/-/files/${team.id}`, { as: ada });
    await button(page, 'New folder').click();
    await page.getByLabel('Name').fill('Inner');
    await page.keyboard.press('Enter');
    const id = await row(page, 'Inner').getAttribute('data-file');
    const { body: moved } = await ada.post(`/-/api/files/${id}/move`).send({ folder: null }).expect(200);
    expect(moved.team).toBe(true);
  });

  it('is not offered as an upload to a folder where the routes can put files only outside any', async () => {
    const { name } = await world.user();
    const folder = await world.folder({ name }, undefined, 'Older');
    const minting = await startWorld({ databaseUrl: world.settings.databaseUrl, routes: 'ids' });
    onTestFinished(() => minting.stop());
    const bob = await minting.user('minter');
    await minting.grant(folder, bob, 'owner');
    const page = await open(`${minting.url}/-/files/${folder.id}`, { as: bob });
    await expectShown(heading(page, 'Older'));
    expect(await button(page, 'Upload').count()).toBe(0);
  });

  it('is not called done when a proxy in front has answered with its login page', async () => {
    const port = await freePort();
    const front = await runNginx(
      port,
      `server { listen 127.0.0.1:${port};
         location = /sign-in { default_type text/html; return 200 '<h1>Sign in</h1>'; }
         location / { if ($cookie_proxy = expired) { return 302 /sign-in; }
           proxy_pass ${world.url}; proxy_set_header Host $http_host; } }`,
    );
    onTestFinished(() => front.stop());
    const url = `http://127.0.0.1:${port}`;
    const ada = await world.user();
    const folder = await world.folder(ada);
    const { body: made } = await ada.post(`/-/api/files/${folder.id}/links`).send({ permissions: ['add'] });
    const expire = (page: Page) => page.context().addCookies([{ name: 'proxy', value: 'expired', url }]);

    const guest = await open(url + new URL(made.url).pathname);
    await expectShown(guest.locator('form.scripted'));
    await expire(guest);
    await pick(guest, () => guest.locator('input[type=file]').click(), { 'only copy.txt': 'x' });
    const outcome = guest.getByRole('listitem').getByText(/Sent|Reload/);
    expect(await outcome.textContent()).toContain('Reload the page');

    const page = await open(`${url}/-/files/${folder.id}?share=${folder.id}&tab=links`, { as: ada });
    await button(page, 'Revoke').click();
    await expire(page);
    await button(page, 'Revoke link').click();
    await expectShown(page.getByRole('dialog', { name: 'Revoke' }).getByText('Reload the page'));
  });
});
