import { describe, expect, it } from 'vitest';
import { lacks } from '../support/processes.js';
import { useWorld } from '../support/world.js';
import { PASSWORD } from '../support/client.js';
import {
  button,
  choose,
  expectAccessible,
  expectGone,
  expectShown,
  heading,
  link,
  PLAIN_HOST,
  useBrowser,
} from '../support/browser.js';

describe.skipIf(lacks('sharing in the browser', 'chromium'))('sharing in the browser', () => {
  const world = useWorld({ permissions: { approve: 32 } });
  const open = useBrowser();

  it('lets a second user read a file from its sharing until its revocation', async () => {
    const [ada, grace] = await Promise.all([world.user('ada'), world.user('grace')]);
    const file = await world.file(ada, undefined, 'notes.txt', 'Meet at noon.');
    const owner = await open(`${world.url}/-/`, { as: ada });
    await button(owner, 'Share notes.txt').click();
    await owner.getByRole('combobox').fill('gr');
    await expectShown(owner.getByRole('option', { name: 'grace' }));
    await expectAccessible(owner, 'share-find');
    await owner.keyboard.press('Enter');
    await owner.getByLabel('Last day').fill('2099-01-31');
    await button(owner, 'Share').click();
    await expectShown(owner.getByText('Viewer · Until 31 Jan 2099'));

    const reader = await open(`${world.url}/-/shared`, { as: grace, refusals: [404] });
    await button(reader, 'Actions for notes.txt').click();
    await expectShown(reader.getByRole('menu'));
    expect(await reader.getByRole('menuitem').allTextContents()).toEqual(['Download', 'Remove my access']);
    expect(await button(reader, 'Share notes.txt').count()).toBe(0);
    await link(reader, 'notes.txt').click();
    await expectShown(reader.getByText('Meet at noon.'));
    const [download] = await Promise.all([
      reader.waitForEvent('download'),
      button(reader, 'Download').click(),
    ]);
    expect(download.suggestedFilename()).toBe('notes.txt');

    await button(owner, 'Remove grace').click();
    await expectGone(button(owner, 'Remove grace'));
    await reader.reload();
    await expectShown(heading(reader, 'Not found'));
    await expectAccessible(reader, 'app-not-found');
    await grace.get(`/files/${file.id}`).expect(404);

    await button(owner, 'Activity').click();
    await expectShown(owner.getByText('Stopped sharing with grace'));
    await expectAccessible(owner, 'share-activity');
    await owner.goBack();
    await expectGone(owner.getByRole('dialog'));
  });

  it('offers someone who reshares only what they hold, and only their own grants', async () => {
    const [ada, ben] = await Promise.all([world.user(), world.user()]);
    await world.gateway.groups.create('auditors');
    const folder = await world.folder(ada);
    const file = await world.file(ada, folder);
    await world.grant(file, ben, 'read', 'share', 'approve');
    const page = await open(`${world.url}/-/shared?share=${file.id}`, { as: ben });
    await expectShown(page.getByText('Owner · From a folder above'));
    await page.getByRole('combobox').fill('aud');
    await page.getByRole('option', { name: 'auditors' }).click();
    await page.getByLabel('Custom').check();
    await page.getByLabel('approve').check();
    expect(await page.locator('fieldset label').allTextContents()).toEqual([
      'Viewer',
      'Custom',
      'read',
      'approve',
    ]);
    await expectAccessible(page, 'share-custom');
    await button(page, 'Share').click();
    await expectShown(page.getByText(`Read, approve · Shared by ${ben.name}`));
    expect(await page.getByRole('button', { name: /^Change access/ }).count()).toBe(1);
    expect(await button(page, 'Activity').count()).toBe(0);

    await page.keyboard.press('Escape');
    await choose(page, file.name, 'Remove my access');
    await button(page, 'Remove my access').click();
    await expectShown(heading(page, 'Nothing is shared with you yet'));
  });

  it('makes a link with a password, copies it on plain HTTP, and revokes it', async () => {
    const ada = await world.user();
    const folder = await world.folder(ada, undefined, 'Handover');
    await world.file(ada, await world.folder(ada, folder, 'Inner'), 'keys.txt');
    const site = world.url.replace('127.0.0.1', PLAIN_HOST);
    const page = await open(`${site}/-/?share=${folder.id}&tab=links`, { as: ada });
    await page.getByLabel('Password').fill(PASSWORD);
    await button(page, 'Create link').click();
    await button(page, 'Copy').click();
    await expectShown(page.getByText('Copied.'));
    await expectAccessible(page, 'share-links');
    expect(await page.evaluate(() => navigator.clipboard)).toBeUndefined();
    await page.getByLabel('Password').press('ControlOrMeta+V');
    const url = await page.getByLabel('Password').inputValue();
    expect(url).toBe(await page.getByLabel('New link').inputValue());

    const guest = await open(url, { javaScriptEnabled: false, refusals: [401, 404] });
    await guest.getByLabel('Password').fill('wrong');
    await guest.keyboard.press('Enter');
    await expectShown(guest.getByText('The password is wrong.'));
    await guest.getByLabel('Password').fill(PASSWORD);
    await guest.keyboard.press('Enter');
    await link(guest, 'Inner').click();
    await expectShown(guest.getByRole('row', { name: /keys\.txt 12 B \d+ \w+ \d{4}/ }));
    await link(guest, 'Up one folder').click();
    await expectShown(heading(guest, 'Handover'));
    expect(await link(guest, 'Up one folder').count()).toBe(0);

    await button(page, 'Revoke').click();
    await expectShown(page.getByText('There are no links.'));
    await guest.reload();
    await expectShown(heading(guest, 'Not found'));
  });

  it('lets an admin reach, from the audit trail, the grants of a file that they cannot read', async () => {
    const [ada, root] = await Promise.all([world.user(), world.user('root', { admin: true })]);
    const file = await world.file(ada);
    const page = await open(`${world.url}/-/admin/audit`, { as: root });
    await expectAccessible(page, 'audit');
    await page.getByLabel('User', { exact: true }).fill(ada.name);
    await page.getByLabel('Kind').selectOption('Files');
    await button(page, 'Filter').click();
    await expect.poll(() => page.getByRole('listitem').count(), { timeout: 20_000 }).toBe(1);
    await button(page, `Manage access to ${file.name}`).click();
    await page.getByLabel('Add a person or a group').fill('root');
    await page.getByRole('option', { name: 'root' }).click();
    await button(page, 'Share').click();
    await expectShown(button(page, 'Remove root'));
    await root.get(`/files/${file.id}`).expect(200);
  });
});
