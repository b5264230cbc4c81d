import { describe, expect, it } from 'vitest';
import { lacks } from '../support/processes.js';
import { useWorld } from '../support/world.js';
import { logIn, PASSWORD, withToken } from '../support/client.js';
import {
  button,
  choose,
  expectAccessible,
  expectGone,
  expectShown,
  heading,
  link,
  submitLogin,
  useBrowser,
} from '../support/browser.js';

describe.skipIf(lacks('accounts in the browser', 'chromium'))('accounts in the browser', () => {
  const world = useWorld({ registration: true });
  const open = useBrowser({ pagesOnly: true });

  it('takes a deep link through the login page, with its query', async () => {
    const ada = await world.user();
    const folder = await world.folder(ada);
    const url = `${world.url}/-/files/${folder.id}?sort=size&order=desc`;
    const page = await open(url, { refusals: [401] });
    await submitLogin(page, ada.name, 'not the password');
    await expectShown(page.getByRole('alert'));
    await expectAccessible(page, 'login');
    await submitLogin(page, ada.name);
    await expectShown(heading(page, folder.name));
    expect(page.url()).toBe(url);

    await button(page, 'Log out').click();
    await link(page, 'Create an account').click();
    await expectShown(page.getByText('At least 15 characters'));
    await expectAccessible(page, 'register');
    await submitLogin(page, 'newcomer');
    await expectShown(link(page, 'Account of newcomer'));
  });

  it('logs in and browses folders without JavaScript', async () => {
    const ada = await world.user();
    const folder = await world.folder(ada);
    const inner = await world.folder(ada, folder);
    const page = await open(`${world.url}/files/${inner.id}`, { javaScriptEnabled: false });
    await submitLogin(page, ada.name);
    await link(page, 'Up one folder').click();
    await expectShown(link(page, inner.name));
    expect(await link(page, 'Up one folder').count()).toBe(0);
  });

  it('leads from an ended session to the login page and back', async () => {
    const ada = await world.user();
    const page = await open(`${world.url}/-/`, { as: ada, refusals: [401] });
    await expectShown(heading(page, 'No files yet'));
    await world.gateway.sessions.end(ada.name);
    await link(page, 'Shared with me').click();
    await submitLogin(page, ada.name);
    await expectShown(heading(page, 'Shared with me'));
  });

  it('makes and revokes a token, ends a session and changes the password', async () => {
    const ada = await world.user();
    const elsewhere = await logIn(world.url, ada.name);
    const page = await open(`${world.url}/-/account`, { as: ada });
    await button(page, 'New token').click();
    await page.getByLabel('Name', { exact: true }).fill('Backup');
    await expectAccessible(page, 'token');
    await button(page, 'Create token').click();
    const script = withToken(world.url, await page.getByLabel('Your new token').inputValue());
    await script.get('/-/api/me').expect(200);
    await expectAccessible(page, 'account');
    await button(page, 'Revoke').click();
    await button(page.getByRole('dialog'), 'Revoke').click();
    await expectShown(page.getByText('You have no tokens.'));
    await script.get('/-/api/me').expect(401);

    await button(page, 'End').click();
    await expectGone(button(page, 'End'));
    await elsewhere.get('/-/api/me').expect(401);

    await page.getByLabel('Current password').fill(PASSWORD);
    await page.getByLabel('New password').fill('quiet harbour seven kites');
    await button(page, 'Change password').click();
    await expectShown(page.getByText('Your password is changed.'));
    await logIn(world.url, ada.name, 'quiet harbour seven kites');
  });

  it('lets an admin add a user, put them in a group, disable and remove them', async () => {
    const root = await world.user('root', { admin: true });
    const page = await open(`${world.url}/-/admin/users`, { as: root, refusals: [409] });
    await button(page, 'Add user').click();
    await submitLogin(page, 'root');
    await expectShown(page.getByRole('alert'));
    await expectAccessible(page, 'add-user');
    await submitLogin(page, 'linus');
    await expectShown(button(page, 'Actions for linus'));
    const linus = await logIn(world.url, 'linus');

    await link(page, 'Groups').click();
    await button(page, 'New group').click();
    await page.getByLabel('Name').fill('design');
    await button(page, 'Create').click();
    await expectShown(button(page, 'Members of design'));
    await expectAccessible(page, 'groups');
    await button(page, 'Members of design').click();
    await page.getByRole('combobox').fill('lin');
    await page.getByRole('option', { name: 'linus' }).click();
    await expectShown(button(page, 'Remove linus'));
    await expectAccessible(page, 'members');
    await button(page, 'Close').click();

    await link(page, 'Users').click();
    await choose(page, 'linus', 'Sessions');
    await expectAccessible(page, 'user-sessions');
    await button(page, 'Close').click();
    await choose(page, 'linus', 'Reset password');
    await expectAccessible(page, 'user-password');
    await button(page, 'Cancel').click();
    await choose(page, 'linus', 'Edit');
    await page.getByLabel('Disabled').check();
    await expectAccessible(page, 'user-edit');
    await button(page, 'Save').click();
    await expectShown(page.getByText('Disabled', { exact: true }));
    await expectAccessible(page, 'users');
    await linus.get('/-/api/me').expect(401);

    await choose(page, 'linus', 'Remove');
    await expectAccessible(page, 'user-remove');
    await button(page, 'Remove').click();
    await expectGone(button(page, 'Actions for linus'));
    await root.get('/-/api/users/linus').expect(404);
  });
});
