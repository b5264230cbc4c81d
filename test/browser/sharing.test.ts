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
  const open = useBrowser({ pagesOnly: true });

  it('shows the first admin the next steps, until they are closed', async () => {
    const first = await world.user('first', { admin: true });
    const page = await open(`${world.url}/-/`, { as: first });
    await expectShown(heading(page, 'Next steps'));
    await expectAccessible(page, 'next-steps');
    await link(page, 'Bring in your people').click();
    await expectShown(heading(page, 'Users'));
    await world.gateway.users.create({ username: 'second', password: PASSWORD });
    await link(page, 'My files').click();
    await expectShown(
      page.getByRole('listitem').filter({ hasText: 'Bring in your people' }).getByText('Done'),
    );
    await button(page, 'Hide the next steps').click();
    await page.reload({ waitUntil: 'networkidle' });
    expect(await heading(page, 'Next steps').count()).toBe(0);
  });

  it('lets a second user read a file from its sharing until its revocation', async () => {
    const [ada, grace] = await Promise.all([world.user('ada'), world.user('grace')]);
    const file = await world.file(ada, undefined, 'notes.txt', 'Meet at noon.');
    const owner = await open(`${world.url}/-/`, { as: ada, locale: 'en-GB' });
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
    await expectShown(owner.getByText('grace no longer has access.'));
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
    await expect.poll(() => page.getByRole('button', { name: /^Change access/ }).count()).toBe(1);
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
    const url = await page.getByLabel('New link').inputValue();
    await expect.poll(() => page.getByLabel('Password').inputValue()).toBe(url);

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
    await expectAccessible(page, 'share-revoke');
    await button(page, 'Revoke link').click();
    await expectShown(page.getByText('There are no links.'));
    await expect.poll(() => page.evaluate(() => document.activeElement?.tagName)).not.toBe('BODY');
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

  it('shows each person once with all that they can do, and on removal what they keep', async () => {
    const [ada, bo] = await Promise.all([world.user('margaret'), world.user('bo.van-dijk')]);
    await world.gateway.groups.create('Site Editors');
    await world.gateway.groups.addMember('Site Editors', bo.name);
    const top = await world.folder(ada, undefined, 'Projects');
    const folder = await world.folder(ada, top, 'Launch');
    await world.grant(top, bo, 'read');
    await world.gateway.grants.set(folder.id, { group: 'Site Editors' }, ['read', 'edit', 'delete', 'copy']);
    const own = await world.file(bo, folder, 'draft.txt');
    await world.gateway.links.create(ada.name, top.id, { label: 'Press' });

    const page = await open(`${world.url}/-/files/${top.id}?share=${folder.id}`, { as: ada });
    await page.getByLabel('Add a person or a group').fill('dijk');
    await page.getByRole('option', { name: bo.name }).click();
    await expectShown(page.getByText('Whatever you choose, they also keep this'));
    await expectAccessible(page, 'share-keeps');
    await button(page.getByRole('dialog'), 'Share').click();
    await expectShown(button(page, `Change access of ${bo.name}`));
    const row = page.getByRole('listitem').filter({ has: page.getByText(bo.name, { exact: true }) });
    expect(await row.locator('small').allTextContents()).toEqual([
      'Editor: can open, add, replace, delete and copy',
      'Viewer · Given here',
      'Viewer · From “Projects”',
      'Editor · Through the group Site Editors',
    ]);
    await expectAccessible(page, 'share-people');
    await button(page, 'See links').click();
    await expectShown(page.getByText('A link to “Projects”, and so to all that is in it'));
    await expectAccessible(page, 'share-links-above');
    await button(page, 'People').click();

    await button(page, `Remove ${bo.name}`).click();
    await expectShown(
      page.getByText(`${bo.name} still has access. They can open, add, replace, delete and copy.`),
    );
    await expectAccessible(page, 'share-removal');
    await button(page, 'Stop sharing with the group').click();
    await button(page, 'Stop sharing').click();
    await expectShown(page.getByText('still has access. They can open.'));
    await button(page, 'Remove there too').click();
    await expectGone(button(page, 'Remove there too'));
    await bo.get(`/files/${own.id}`).expect(200);
    await button(page, 'Remove that too').click();
    await expectShown(page.getByText(`${bo.name} no longer has access.`));
    await expectShown(page.getByText('If they have a link to it, that still works.'));
    for (const { id } of [top, folder, own]) await bo.get(`/files/${id}`).expect(404);
  });

  it('lets an admin take someone out of the group through which they keep access', async () => {
    const [root, ben] = await Promise.all([world.user(undefined, { admin: true }), world.user()]);
    const file = await world.file(root);
    await world.gateway.groups.create('interns');
    await world.gateway.groups.addMember('interns', ben.name);
    await world.gateway.grants.set(file.id, { group: 'interns' }, ['read']);
    await world.grant(file, ben, 'read');
    const page = await open(`${world.url}/-/?share=${file.id}`, { as: root });
    await button(page, `Remove ${ben.name}`).click();
    await button(page, 'Take out of the group').click();
    await ben.get(`/files/${file.id}`).expect(200);
    await button(page, 'Take out').click();
    await expectShown(page.getByText(`${ben.name} no longer has access.`));
    await ben.get(`/files/${file.id}`).expect(404);
    await expectShown(button(page, 'Remove interns'));
  });

  it('lets someone take back what they shared of a file that they have lost', async () => {
    const [ada, ben, cy] = await Promise.all([world.user(), world.user(), world.user()]);
    const file = await world.file(ada);
    await world.grant(file, ben, 'read', 'share');
    await ben.put(`/-/api/files/${file.id}/permissions/users/${cy.name}`).send({ permissions: ['read'] });
    const { url } = await world.gateway.links.create(ben.name, file.id, {});
    await cy.get(`/files/${file.id}`).expect(200);
    await ada.delete(`/-/api/files/${file.id}/permissions/users/${ben.name}`).expect(204);

    const page = await open(`${world.url}/-/shared-by-me`, { as: ben });
    await expectShown(page.getByText('Something that you can no longer see'));
    await button(page, 'Take back').click();
    await button(page, 'Take it back').click();
    await expectShown(heading(page, 'You have not shared anything yet'));
    await world.grant(file, ben, 'read', 'share');
    await cy.get(`/files/${file.id}`).expect(404);
    await world.anonymous.get(url).expect(404);
  });

  it('offers team folders, drop boxes, everyone and the public in plain words', async () => {
    const [root, ben] = await Promise.all([world.user(undefined, { admin: true }), world.user()]);
    const [box, handbook] = [
      await world.folder(root, undefined, 'Timesheets'),
      await world.folder(root, undefined, 'Handbook'),
    ];
    const page = await open(`${world.url}/-/?share=${box.id}`, { as: root });
    await expectShown(button(page, 'Make a team folder'));
    await expectAccessible(page, 'share-wider');
    await button(page, 'Make a drop box').click();
    await button(page, 'Make it a drop box').click();
    await expectShown(page.getByText('They can add, but not open'));
    const { body: handedIn } = await ben.post(`/files?folder=${box.id}&name=may.csv`).send('8').expect(201);
    await ben.get(`/files/${handedIn.id}`).expect(403);

    await page.goto(`${world.url}/-/?share=${(await world.folder(root, box, 'May')).id}`);
    await expectShown(page.getByText('It lies in a team folder'));
    expect(await button(page, 'Make a plain folder').count()).toBe(0);

    await page.goto(`${world.url}/-/?share=${handbook.id}`);
    await button(page, 'Make a team folder').click();
    await expectShown(button(page, 'Make a plain folder'));
    await button(page, 'Share with everyone').click();
    await button(page, 'Share').click();
    await expectShown(button(page, 'Remove Everyone with an account'));
    await ben.get(`/files/${handbook.id}`).expect(200);
    await world.anonymous.get(`/files/${handbook.id}`).expect(401);
    await button(page, 'Make public').click();
    await button(page, 'Make it public').click();
    await expectShown(button(page, 'Remove The public'));
    await world.anonymous.get(`/files/${handbook.id}`).expect(200);
    await expectAccessible(page, 'share-public');
    await button(page, 'Remove Everyone with an account').click();
    await expectShown(page.getByText('Everyone with an account still has access. They can open.'));
    await page.keyboard.press('Escape');
    await expectShown(page.getByRole('row', { name: 'Handbook' }).getByRole('img', { name: 'Public' }));
    for (const { id } of [box, handbook]) await world.gateway.files.unregister(id);
  });

  it('marks shared rows, lists what one has shared, and shows an admin all that a user can reach', async () => {
    const [ada, ben, root] = await Promise.all([
      world.user('hedy'),
      world.user('ken'),
      world.user(undefined, { admin: true }),
    ]);
    const [budget, plans] = [
      await world.file(ada, undefined, 'budget.csv'),
      await world.folder(ada, undefined, 'Plans'),
    ];
    await world.file(ada, undefined, 'diary.txt');
    await world.gateway.groups.create('planners');
    await world.gateway.groups.addMember('planners', 'ken');
    await ada.put(`/-/api/files/${plans.id}/permissions/groups/planners`).send({ permissions: ['read'] });
    await world.gateway.links.create('hedy', plans.id, { label: 'Architect' });
    await world.gateway.tokens.create('ken', { name: 'backup', permissions: ['read'] });
    await ada.put(`/-/api/files/${budget.id}/permissions/users/${ben.name}`).send({ permissions: ['read'] });

    const page = await open(`${world.url}/-/`, { as: ada });
    await expectShown(page.getByRole('row', { name: 'Plans' }).getByRole('img', { name: 'Shared by link' }));
    await expectShown(
      page.getByRole('row', { name: 'budget.csv' }).getByRole('img', { name: 'Shared with others' }),
    );
    expect(await page.getByRole('row', { name: 'diary.txt' }).getByRole('img').count()).toBe(0);
    await expectAccessible(page, 'share-marks');
    await link(page, 'Shared by me').click();
    await expectShown(page.getByText('planners (group): Viewer'));
    expect(await page.getByRole('listitem').locator('bdi').allTextContents()).toEqual([
      'budget.csv',
      'Plans',
    ]);
    await expectAccessible(page, 'shared-by-me');
    await button(page, 'Manage access to budget.csv').click();
    await expectShown(button(page, 'Remove ken'));

    const admin = await open(`${world.url}/-/admin/users`, { as: root });
    await choose(admin, 'ken', 'What they can reach');
    await expectShown(admin.getByText('Viewer · Through the group planners'));
    expect(await admin.getByRole('listitem').locator('bdi').allTextContents()).toEqual([
      'budget.csv',
      'Plans',
      'backup',
    ]);
    await expectAccessible(admin, 'user-access');
  });

  it("ends a last day at the viewer's midnight, and tells a viewer elsewhere the hour", async () => {
    const [ada, ben] = await Promise.all([world.user(), world.user('west')]);
    const file = await world.file(ada);
    const url = `${world.url}/-/?share=${file.id}`;
    const page = await open(url, { as: ada, timezoneId: 'America/Los_Angeles', locale: 'en-US' });
    await page.getByLabel('Add a person or a group').fill(ben.name);
    await page.getByRole('option', { name: ben.name }).click();
    // The clocks go forward on this day.
    await page.getByLabel('Last day').fill('2099-03-08');
    await button(page, 'Share').click();
    await expectShown(page.getByText('Viewer · Until Mar 8, 2099', { exact: true }));
    expect(await world.gateway.grants.list(file.id)).toContainEqual(
      expect.objectContaining({ expiresAt: '2099-03-09T06:59:59.000Z' }),
    );
    await button(page, 'Change access of west').click();
    expect(await page.getByLabel('Last day').inputValue()).toBe('2099-03-08');

    const abroad = await open(url, { as: ada, timezoneId: 'Europe/Berlin', locale: 'de-DE' });
    await expectShown(abroad.getByText(/Until 9\. März 2099, 0?7:59 /));
  });
});
