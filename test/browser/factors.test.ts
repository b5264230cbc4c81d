import { readFile } from 'node:fs/promises';
import type { Page } from 'playwright-core';
import { describe, expect, it } from 'vitest';
import {
  button,
  choose,
  expectAccessible,
  expectGone,
  expectShown,
  heading,
  link,
  PLAIN_HOST,
  submitLogin,
  useBrowser,
} from '../support/browser.js';
import { logIn, PASSWORD } from '../support/client.js';
import { addApp, codeFrom, wrongCodeFor } from '../support/factors.js';
import { lacks } from '../support/processes.js';
import { useWorld } from '../support/world.js';

async function plugInAuthenticator(page: Page) {
  const devTools = await page.context().newCDPSession(page);
  await devTools.send('WebAuthn.enable');
  await devTools.send('WebAuthn.addVirtualAuthenticator', {
    options: {
      protocol: 'ctap2',
      transport: 'internal',
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
    },
  });
}

async function submit(page: Page, label: string, text: string) {
  await page.getByLabel(label, { exact: true }).fill(text);
  await page.keyboard.press('Enter');
}

describe.skipIf(lacks('second factors in the browser', 'chromium'))('second factors in the browser', () => {
  const world = useWorld({ requireSecondFactor: 'admins', redisUrl: undefined });
  const open = useBrowser();
  // Passkeys do not work at an IP address.
  const at = (host: string) => world.url.replace('127.0.0.1', host);
  const alert = (page: Page, text: string) => page.getByRole('alert').filter({ hasText: text });

  it('adds a passkey, and logs in with it alone and after the password', async () => {
    const ada = await world.user();
    const page = await open(`${at('localhost')}/-/account`, { as: ada, refusals: [401] });
    await plugInAuthenticator(page);
    await button(page, 'Add a passkey').click();
    await page.getByLabel('Name', { exact: true }).fill('Laptop');
    await expectAccessible(page, 'passkey-add');
    await submit(page, 'Your password', PASSWORD);
    await button(page, 'I have saved them').click();
    await expectShown(page.getByText('Laptop'));

    await button(page, 'Log out').click();
    await page.getByText('Forgot your password?').click();
    await expectShown(page.getByText('Ask an admin for a reset link'));
    await expectAccessible(page, 'login-help');
    await submitLogin(page, ada.name);
    await expectShown(button(page, 'Use a passkey'));
    await expectAccessible(page, 'second-step-passkey');
    await button(page, 'Use a passkey').click();
    await button(page, 'Log out').click();
    await expectShown(heading(page, 'Log in'));

    await page.goto(`${at('localhost')}/-/account`);
    await button(page, 'Log in with a passkey').click();
    await expectShown(page.getByText('By passkey'));
    await button(page, 'Remove').click();
    await expectAccessible(page, 'passkey-remove');
    await button(page.getByRole('dialog'), 'Remove').click();
    await expectShown(page.getByText('You have no second factor.'));
    await button(page, 'Log out').click();
    await button(page, 'Log in with a passkey').click();
    await expectShown(alert(page, 'may have been removed'));
    await expectAccessible(page, 'passkey-refused');
  });

  it('makes an admin set up an app first, and then leads on to what they asked for', async () => {
    await world.gateway.users.create({ username: 'grace', password: PASSWORD, admin: true });
    const file = await world.file({ name: 'grace' }, undefined, 'notes.txt', 'the notes');
    const page = await open(`${at('localhost')}/files/${file.id}`, { refusals: [400, 404] });
    await submitLogin(page, 'grace');
    await expectShown(button(page, 'Set up an app'));
    await expectAccessible(page, 'enrolment');
    await button(page, 'Set up an app').click();
    await expectAccessible(page, 'app-proof');
    await submit(page, 'Your password', PASSWORD);
    const key = (await page.locator('.scan code').innerText()).replaceAll(' ', '');
    await expectAccessible(page, 'app-scan');
    await submit(page, 'Code from the app', wrongCodeFor(key));
    await expectShown(alert(page, 'The code is wrong'));
    await submit(page, 'Code from the app', codeFrom(key));
    const [download] = await Promise.all([page.waitForEvent('download'), link(page, 'Download').click()]);
    expect((await readFile(await download.path(), 'utf8')).match(/^(\w{4}-){3}\w{4}$/gm)).toHaveLength(10);
    await expectAccessible(page, 'recovery-codes');
    await button(page, 'I have saved them').click();
    await expectShown(heading(page, 'You are all set'));
    await expectAccessible(page, 'enrolled');
    await link(page, 'Continue').click();
    await expectShown(page.getByText('the notes'));
  });

  it('says that a code is wrong or used, and takes the next, without JavaScript', async () => {
    const ada = await world.user();
    const folder = await world.folder(ada);
    const page = await open(`${world.url}/files/${folder.id}`, { javaScriptEnabled: false, refusals: [401] });
    const { key, spent } = await addApp(ada);
    await submitLogin(page, ada.name);
    await submit(page, 'Code', spent);
    await expectShown(alert(page, 'used already'));
    await submit(page, 'Code', wrongCodeFor(key));
    await expectShown(alert(page, 'The code is wrong'));
    await submit(page, 'Code', codeFrom(key, 1));
    await expectShown(heading(page, folder.name));
  });

  it('lets an admin invite someone, withdraw that, send a reset link, and reset second factors', async () => {
    const root = await world.user('root', { admin: true });
    await addApp(root);
    const page = await open(`${world.url}/-/admin/users`, { as: root });
    await button(page, 'Add user').click();
    await submit(page, 'Username', 'nina');
    const withdrawn = await page.getByLabel('The link').inputValue();
    await expectAccessible(page, 'invitation-link');
    await button(page, 'Done').click();
    await choose(page, 'nina', 'Invite');
    await expectShown(page.getByText('A link is open'));
    await expectAccessible(page, 'invitation-open');
    await button(page, 'Withdraw').click();
    await expectGone(page.getByRole('dialog'));
    await world.anonymous.get(new URL(withdrawn).pathname).expect(410);
    await choose(page, 'nina', 'Invite');
    await button(page, 'Make link').click();
    const invitation = await page.getByLabel('The link').inputValue();
    await button(page, 'Done').click();

    const guest = await open(invitation, { refusals: [400, 401, 410] });
    await submit(guest, 'Password', 'passwordpassword');
    await expectShown(guest.getByRole('alert'));
    await expectAccessible(guest, 'invitation');
    await submit(guest, 'Password', PASSWORD);
    await expectShown(link(guest, 'Account of nina'));
    await guest.goto(invitation);
    await expectShown(guest.getByText('This link has been used'));
    await expectAccessible(guest, 'invitation-used');

    const { key } = await addApp(await logIn(world.url, 'nina'));
    await page.reload();
    await choose(page, 'nina', 'Make a reset link');
    await expectAccessible(page, 'reset-link');
    await button(page, 'Make link').click();
    await guest.goto(await page.getByLabel('The link').inputValue());
    await submit(guest, 'New password', 'quiet harbour seven kites');
    await submit(guest, 'Code', wrongCodeFor(key));
    await expectShown(guest.getByRole('alert'));
    await guest.getByText('Lost your device?').click();
    await expectAccessible(guest, 'second-step');

    await button(page, 'Done').click();
    await choose(page, 'nina', 'Reset second factors');
    await expectAccessible(page, 'factors-reset');
    await button(page, 'Reset').click();
    await expectGone(page.getByRole('dialog'));
    await logIn(world.url, 'nina', 'quiet harbour seven kites');
    await choose(page, 'nina', 'Activity');
    for (const entry of ['Invited nina', 'Added an authenticator app', 'Reset the second factors of nina'])
      await expectShown(page.getByText(entry));
  });

  it('says how to mount the drive, and makes a token that can save to it', async () => {
    const ada = await world.user();
    await addApp(ada);
    const page = await open(`${at(PLAIN_HOST)}/-/account`, { as: ada });
    await expectShown(page.getByText('Passkeys are not offered here'));
    await expectAccessible(page, 'factors');
    await expectShown(page.getByText(`${at(PLAIN_HOST)}/-/dav/`, { exact: true }));
    await button(page, 'Make a token for the drive').click();
    await button(page, 'Create token').click();
    const token = await page.getByLabel("The drive's password").inputValue();
    await expectAccessible(page, 'drive-token');
    await button(page, 'Done').click();
    await page.setViewportSize({ width: 375, height: 720 });
    await button(page, 'Make a token for the drive').scrollIntoViewIfNeeded();
    await expectAccessible(page, 'drive');

    const drive = `${world.url}/-/dav`;
    const headers = {
      authorization: `Basic ${btoa(`${ada.name}:${token}`)}`,
      destination: `${drive}/Plans/b.txt`,
    };
    const statuses = [];
    for (const [method, path] of [
      ['MKCOL', 'Plans'],
      ['PUT', 'a.txt'],
      ['MOVE', 'a.txt'],
      ['DELETE', 'Plans'],
    ])
      statuses.push((await fetch(`${drive}/${path}`, { method, headers })).status);
    expect(statuses).toEqual([201, 201, 201, 204]);
  });
});
