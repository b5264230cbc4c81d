import type { Page } from 'playwright-core';
import { describe, expect, it, onTestFinished } from 'vitest';
import {
  button,
  choose,
  expectAccessible,
  expectShown,
  heading,
  link,
  useBrowser,
} from '../support/browser.js';
import { runCli } from '../support/cli.js';
import { PASSWORD } from '../support/client.js';
import { useSignOnWorld } from '../support/identity-provider.js';
import { lacks } from '../support/processes.js';
import { startWorld } from '../support/world.js';

async function answerProvider(page: Page, subject: string) {
  await page.getByLabel('Who are you?').fill(subject);
  await page.keyboard.press('Enter');
}

describe.skipIf(lacks('single sign-on in a browser', 'chromium'))('single sign-on in a browser', () => {
  const world = useSignOnWorld({ oidcName: 'Keycloak', oidcAdmins: ['groups=it'] });
  const open = useBrowser();

  it('logs in at the provider, and comes back to the file that was asked for', async () => {
    const { groups, grants, users } = world.gateway;
    await users.create({ username: 'owner', password: null });
    const file = await world.file({ name: 'owner' }, undefined, 'q3.txt', 'up 4%');
    await groups.create('finance');
    await grants.set(file.id, { group: 'finance' }, ['read']);
    world.provider().people.set('f-1', { preferred_username: 'fay', groups: ['finance'] });

    const page = await open(`${world.url}/files/${file.id}`, { provoked: /favicon/ });
    await expectAccessible(page, 'login-with-provider');
    await link(page, 'Log in with Keycloak').click();
    await answerProvider(page, 'f-1');
    await expectShown(page.getByText('up 4%'));
    expect(page.url()).toBe(`${world.url}/files/${file.id}`);

    await page.goto(`${world.url}/-/account`);
    await expectShown(page.getByRole('region', { name: 'Single sign-on' }).getByText('fay'));
    await expectAccessible(page, 'account-from-provider');
  });

  it('says that a name is taken, and lets its owner connect the provider', async () => {
    const alice = await world.user('alice');
    const subject = 'AAAAAAAAAAAAAAAAAAAAAIkzqFVrSaSaFHy782bbtaQ';
    world.provider().people.set(subject, { preferred_username: 'alice' });
    const refused = await open(`${world.url}/-/login/oidc`, { refusals: [409] });
    await answerProvider(refused, subject);
    await expectShown(heading(refused, 'Could not log you in'));
    await expectAccessible(refused, 'name-taken');

    const page = await open(`${world.url}/-/account`, { as: alice });
    await button(page, 'Connect').click();
    await page.getByRole('dialog').getByLabel('Current password').fill(PASSWORD);
    await expectAccessible(page, 'connect-provider');
    await button(page, 'Continue').click();
    await answerProvider(page, subject);
    await button(page, 'Disconnect').click();
    expect(await world.gateway.users.tieOf('alice')).toMatchObject({ subject });
    await page.getByRole('dialog').getByLabel('Current password').fill(PASSWORD);
    await page.keyboard.press('Enter');
    await expectShown(page.getByText('Not connected.'));
  });

  it('lets an admin connect a user and tie a group, and tells of it in the trail', async () => {
    await world.gateway.users.create({ username: 'una', password: null });
    const page = await open(`${world.url}/-/admin/users`, {
      as: await world.signOn('ida', { groups: ['it', 'crew'] }),
    });
    await choose(page, 'una', 'Single sign-on');
    await page.getByLabel('Their id at the provider').fill('6f1c2a90-5d3e-4b7a-9c41-0e8d2f7b6a15');
    await expectAccessible(page, 'tie-user');
    await button(page, 'Connect').click();
    await expectShown(button(page, 'Disconnect'));
    await expectAccessible(page, 'tied-user');

    await page.goto(`${world.url}/-/admin/groups?group=crew`);
    await expectShown(page.getByText('From the provider'));
    await expectAccessible(page, 'provider-group');
    await page.getByLabel('Follow the provider').click();
    await button(page, 'Stop following').click();
    await expectShown(page.getByText('This group has no members yet.'));
    expect(await world.gateway.groups.get('crew')).toEqual({ name: 'crew', members: [] });

    await page.goto(`${world.url}/-/admin/audit`);
    for (const words of [
      'Connected una to the identity provider',
      'Added ida to crew',
      'The identity provider',
    ])
      await expectShown(page.getByText(words));
    await expectAccessible(page, 'provider-trail');
  });

  it('offers no password when that is off, and has a way back in from the command line', async () => {
    const closed = await startWorld({ ...world.settings, port: 0, passwordLogin: false });
    onTestFinished(() => closed.stop());
    await world.gateway.users.create({ username: 'root', password: null, admin: true });
    const page = await open(`${closed.url}/-/`);
    expect(await page.getByLabel('Password').count()).toBe(0);
    await expectAccessible(page, 'login-without-passwords');

    const { databaseUrl, redisUrl, upstream } = world.settings;
    const { stdout } = await runCli(['user', 'login-link', 'root'], {
      DATABASE_URL: databaseUrl,
      REDIS_URL: redisUrl,
      FILEWARDEN_UPSTREAM: upstream,
      FILEWARDEN_PUBLIC_URL: closed.url,
    });
    await page.goto(stdout.trim());
    await expectAccessible(page, 'login-link');
    await button(page, 'Log in').click();
    await expectShown(link(page, 'Account of root'));
  });
});
