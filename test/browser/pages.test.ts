import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import express from 'express';
import { describe, expect, it, onTestFinished } from 'vitest';
import { PASSWORD } from '../support/client.js';
import { lacks } from '../support/processes.js';
import { useWorld } from '../support/world.js';
import {
  button,
  expectAccessible,
  expectShown,
  heading,
  link,
  pick,
  submitLogin,
  useBrowser,
} from '../support/browser.js';

describe.skipIf(lacks('pages in the browser', 'chromium'))('pages in the browser', () => {
  const world = useWorld();
  const open = useBrowser();

  it('says what to do when a file is missing, not allowed or out of reach', async () => {
    const [ada, ben] = await Promise.all([world.user(), world.user()]);
    const file = await world.file(ada);
    const page = await open(`${world.url}/files/${file.id}`, { as: ben, refusals: [403, 404, 502] });
    await expectShown(heading(page, 'Not found'));
    await expectAccessible(page, 'not-found');

    await world.grant(file, ben, 'edit');
    await page.reload();
    await expectShown(heading(page, 'Not allowed'));
    await expectAccessible(page, 'not-allowed');

    await world.grant(file, ben, 'read');
    world.upstream.intercept = (_req, res) => res.destroy();
    await page.reload();
    await expectShown(heading(page, 'Service unavailable'));
    await expectAccessible(page, 'unavailable');
    world.upstream.intercept = undefined;
    await link(page, 'Try again').click();
    await expectShown(page.getByText('some content'));
  });

  it('offers to try again when the app cannot reach the server', async () => {
    const page = await open(`${world.url}/-/`, {
      as: await world.user(),
      provoked: /ERR_INTERNET_DISCONNECTED/,
    });
    await expectShown(heading(page, 'No files yet'));
    await page.context().setOffline(true);
    await link(page, 'Shared with me').click();
    await expectShown(page.getByText('Check your connection'));
    await expectAccessible(page, 'offline');
    await page.context().setOffline(false);
    await button(page, 'Try again').click();
    await expectShown(heading(page, 'Nothing is shared with you yet'));
  });

  it('shows a link as locked, then open, then expired', async () => {
    const ada = await world.user();
    const folder = await world.folder(ada, undefined, 'Press kit');
    const inner = await world.folder(ada, folder, 'Launch');
    for (const name of ['Announcement.pdf', 'Team photo.jpg']) await world.file(ada, inner, name);
    const { url } = await world.gateway.links.create(ada.name, folder.id, { password: PASSWORD });
    const page = await open(`${world.url}${url}/Launch/`, { refusals: [401, 410] });
    await expectAccessible(page, 'link-password');
    await page.getByLabel('Password').fill(PASSWORD);
    await button(page, 'Open').click();
    await expectShown(link(page, 'Download Team photo.jpg'));
    await expectAccessible(page, 'link-folder');

    // A second link, since the first is in the cache by now.
    const expired = await world.gateway.links.create(ada.name, folder.id);
    await world.sql('UPDATE credentials SET expires_at = $2 WHERE id = $1', [expired.id, new Date(0)]);
    await page.goto(world.url + expired.url);
    await expectShown(heading(page, 'Link expired'));
    await expectAccessible(page, 'link-expired');
  });

  it('stays below the prefix at which it is mounted', async () => {
    const host = express().use('/team/storage', world.gateway.app).listen(0, '127.0.0.1');
    onTestFinished(() => void host.close());
    await once(host, 'listening');
    const site = `http://127.0.0.1:${(host.address() as AddressInfo).port}/team/storage`;
    const ada = await world.user();
    const page = await open(`${site}/-/login`);
    const asked: string[] = [];
    page.on('request', (request) => asked.push(request.url()));

    await submitLogin(page, ada.name);
    await pick(page, () => button(page, 'Upload').click(), { 'mounted.txt': 'under a prefix' });
    await link(page, 'mounted.txt').click();
    await page.reload();
    await expectShown(page.getByText('under a prefix'));
    await button(page, 'Log out').click();
    await expectShown(heading(page, 'Log in'));
    expect(asked.filter((url) => !url.startsWith(`${site}/`))).toEqual([]);
  });

  it('loads under 60 KB of compressed script, which is cached by its version', async () => {
    const page = await open(`${world.url}/-/`, { as: await world.user() });
    await expectShown(heading(page, 'No files yet'));
    const scripts = await page.evaluate(() =>
      (performance.getEntriesByType('resource') as PerformanceResourceTiming[])
        .filter(({ name }) => name.includes('.js'))
        .map(({ name, encodedBodySize }) => ({ name, encodedBodySize })),
    );
    expect(scripts).toHaveLength(1);
    expect(scripts[0]!.encodedBodySize).toBeLessThan(60_000);

    const { pathname, search } = new URL(scripts[0]!.name);
    await world.anonymous
      .get(pathname + search)
      .expect('content-encoding', 'gzip')
      .expect('cache-control', /immutable/);
    await world.anonymous.get(`${pathname}?v=another`).expect(200).expect('cache-control', 'no-store');
    await world.anonymous.get('/-/assets/missing.js').expect(404);
  });
});
