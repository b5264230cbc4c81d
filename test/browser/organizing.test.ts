import { readFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { beforeAll, describe, expect, it } from 'vitest';
import {
  button,
  choose,
  expectAccessible,
  expectGone,
  expectListed,
  expectShown,
  heading,
  link,
  offeredFor,
  row,
  useBrowser,
} from '../support/browser.js';
import { textOf } from '../support/client.js';
import { lacks } from '../support/processes.js';
import { type User, useWorld } from '../support/world.js';

const focusedText = (page: Page) => page.evaluate(() => document.activeElement!.textContent);
const besideName = (page: Page, name: string) => row(page, name).locator('.access');

describe.skipIf(lacks('organizing in the browser', 'chromium'))('organizing in the browser', () => {
  const world = useWorld();
  const open = useBrowser({ pagesOnly: true });
  let ada: User;
  let bob: User;

  beforeAll(async () => {
    [ada, bob] = await Promise.all([world.user('ada'), world.user('bob')]);
  });

  /** A name that ends in a slash is a folder. Each file holds its own path. */
  async function tree(name: string, paths: string[]) {
    const made: Record<string, { id: string }> = { '': await world.folder(ada, undefined, name) };
    for (const path of paths) {
      const [, above, own] = /^(.*\/|)([^/]+)\/?$/.exec(path)!;
      made[path] = await (path.endsWith('/')
        ? world.folder(ada, made[above!], own)
        : world.file(ada, made[above!], own, path));
    }
    const { id } = made['']!;
    return {
      made,
      url: `${world.url}/-/files/${id}`,
      read: (path: string) => textOf(ada.get(`/${id}/${path}`).expect(200)),
    };
  }

  it('renames, then moves and copies with the folder picker', async () => {
    const { url, read } = await tree('Office', [
      'Archive/',
      'Archive/2029/',
      'Archive/2029/plan.txt',
      'Drafts/',
      'draft.txt',
      'notes.txt',
    ]);
    const page = await open(url, { as: ada, refusals: [409] });
    const dialog = page.getByRole('dialog');
    await link(page, 'draft.txt').press('F2');
    await expectShown(dialog);
    await page.keyboard.type('notes');
    await page.keyboard.press('Enter');
    await expectShown(dialog.getByText('That name is taken'));
    await expectAccessible(page, 'rename');
    await page.getByLabel('New name').fill('plan.txt');
    await page.keyboard.press('Enter');
    await expectListed(page, ['Archive', 'Drafts', 'notes.txt', 'plan.txt']);

    await choose(page, 'plan.txt', 'Move');
    await expectShown(button(dialog, 'Archive'));
    expect(await button(dialog, 'Move here').isDisabled()).toBe(true);
    await button(dialog, 'Archive').click();
    await expectShown(button(dialog, '2029'));
    await expectAccessible(page, 'move');
    await button(dialog, '2029').click();
    await button(dialog, 'Move here').click();
    await button(page, 'Keep both').click();
    await expectListed(page, ['Archive', 'Drafts', 'notes.txt']);
    expect(await read('Archive/2029/plan (2).txt')).toBe('draft.txt');
    await button(page, 'Undo').click();
    await expectListed(page, ['Archive', 'Drafts', 'notes.txt', 'plan.txt']);

    await choose(page, 'Archive', 'Make a copy');
    await expectShown(button(dialog, 'Drafts'));
    expect(await button(dialog, 'Archive').count()).toBe(0);
    await button(dialog, 'New folder').click();
    await page.getByRole('textbox', { name: 'New folder' }).fill('Backup');
    await page.keyboard.press('Enter');
    await expectShown(dialog.getByText('No folders here.'));
    await button(dialog, 'Make a copy').click();
    await expectShown(page.getByText('Made the copy “Archive” in “Backup”.'));
    expect(await read('Backup/Archive/2029/plan.txt')).toBe('Archive/2029/plan.txt');
  });

  it('selects many by mouse and keyboard, then downloads them and drags them', async () => {
    const { url, read } = await tree('Trip', [
      'Day/',
      'Day/Best/',
      ...['a', 'b', 'c', 'd'].map((name) => `Day/${name}.txt`),
    ]);
    const page = await open(url, { as: ada });
    await link(page, 'Day').click();
    await besideName(page, 'a.txt').click();
    await besideName(page, 'd.txt').click({ modifiers: ['Shift'] });
    await besideName(page, 'b.txt').click({ modifiers: ['Control'] });
    await expectShown(page.getByText('3 selected'));
    await expectAccessible(page, 'selection');
    const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'Download').click()]);
    const packed = readFileSync(await download.path(), 'latin1').match(/Day\/\w\.txt/g);
    expect(packed).toEqual(['Day/a.txt', 'Day/c.txt', 'Day/d.txt']);

    await page.keyboard.press('Control+a');
    await expectShown(page.getByText('5 selected'));
    await page.keyboard.press('Escape');
    await link(page, 'a.txt').focus();
    for (const key of ['ArrowDown', 'Space', 'Shift+ArrowDown']) await page.keyboard.press(key);
    await expectShown(page.getByText('2 selected'));
    await besideName(page, 'c.txt').dragTo(row(page, 'Best'));
    await expectListed(page, ['Best', 'a.txt', 'd.txt']);
    expect([await read('Day/Best/b.txt'), await read('Day/Best/c.txt')]).toEqual(['Day/b.txt', 'Day/c.txt']);

    await link(page, 'a.txt').dragTo(link(page, 'Trip'));
    await expectListed(page, ['Best', 'd.txt']);
    expect(await read('a.txt')).toBe('Day/a.txt');

    await besideName(page, 'd.txt').hover();
    await page.mouse.down();
    await page.keyboard.down('Control');
    for (const over of [link(page, 'Best'), besideName(page, 'Best')]) await over.hover();
    await expectShown(page.getByText('Drop to copy to Best'));
    await page.mouse.up();
    await expectShown(page.getByText('Copied “d.txt” to “Best”.'));
    expect(await read('Day/Best/d.txt')).toBe(await read('Day/d.txt'));
  });

  it('deletes with Undo, hands the focus on, and restores from the trash', async () => {
    const { url, read, made } = await tree('Desk', ['Old/', 'Old/kept.txt', 'a.txt', 'b.txt', 'c.txt']);
    const page = await open(url, { as: ada, refusals: [409] });
    await link(page, 'b.txt').press('Delete');
    await expectShown(page.getByText('It goes to the trash'));
    await page.keyboard.press('Enter');
    await expectListed(page, ['Old', 'a.txt', 'c.txt']);
    await expect.poll(() => focusedText(page)).toBe('c.txt');
    await page.keyboard.press('Control+z');
    await expectListed(page, ['Old', 'a.txt', 'b.txt', 'c.txt']);

    await page.getByLabel('Select all').check();
    await button(page, 'Delete').click();
    await button(page.getByRole('dialog'), 'Delete').click();
    await expectShown(heading(page, 'This folder is empty'));
    await expect.poll(() => page.locator(':focus').evaluate(({ tagName }) => tagName)).toBe('MAIN');
    await expectAccessible(page, 'undo');

    await world.file(ada, made[''], 'a.txt', 'newer');
    await link(page, 'Trash').click();
    await expectShown(row(page, 'Old').getByText('Was in Desk'));
    await expectAccessible(page, 'trash');
    for (const name of ['Old', 'a.txt']) await page.getByLabel(`Select ${name}`).check();
    await button(page, 'Restore').click();
    await button(page, 'Keep both').click();
    await expectShown(page.getByText('Restored 2 items.'));
    expect(await Promise.all(['Old/kept.txt', 'a.txt', 'a (2).txt'].map(read))).toEqual([
      'Old/kept.txt',
      'newer',
      'a.txt',
    ]);

    await button(page, 'Delete for good: b.txt').click();
    await button(page.getByRole('dialog'), 'Delete for good').click();
    await expectGone(row(page, 'b.txt'));
    await button(page, 'Empty the trash').click();
    await button(page.getByRole('dialog'), 'Empty the trash').click();
    await expectShown(heading(page, 'The trash is empty'));
  });

  it('names what failed among many, and does the rest', async () => {
    const { url, made } = await tree('Busy', ['a.txt', 'b.txt']);
    const page = await open(url, { as: ada, refusals: [404] });
    await expectListed(page, ['a.txt', 'b.txt']);
    await page.getByLabel('Select all').check();
    await ada.delete(`/files/${made['a.txt']!.id}`).expect(204);
    await page.keyboard.press('Delete');
    await button(page.getByRole('dialog'), 'Delete').click();
    await expectShown(heading(page, '“a.txt” could not be deleted'));
    await expectShown(page.getByText('Deleted “b.txt”.'));
    await expectAccessible(page, 'failures');
  });

  it('lists in natural order, and keeps order and scroll on the way back', async () => {
    const episodes = Array.from({ length: 24 }, (_item, index) => `Ep ${index + 1}`);
    const { url } = await tree(
      'Series',
      episodes.map((name) => `${name}/`),
    );
    const page = await open(url, { as: ada });
    await expectListed(page, episodes);
    await link(page, 'Name').click();
    await expectListed(page, episodes.toReversed());
    await link(page, 'Ep 2').scrollIntoViewIfNeeded();
    const scrolled = await page.evaluate(() => scrollY);
    expect(scrolled).toBeGreaterThan(500);

    for (const goBack of [() => page.goBack(), () => link(page, 'Series').click()]) {
      await link(page, 'Ep 2').click();
      await expectShown(heading(page, 'This folder is empty'));
      await goBack();
      await expectListed(page, episodes.toReversed());
      await expect
        .poll(async () => [await page.evaluate(() => scrollY), await focusedText(page)])
        .toEqual([scrolled, 'Ep 2']);
    }
  });

  it('moves a folder whole when a search has selected it together with what is in it', async () => {
    const { read } = await tree('Zoo', ['zebra/', 'zebra/zebra foal.txt', 'zebra pen/']);
    const page = await open(`${world.url}/-/search?q=zebra`, { as: ada });
    for (const name of ['zebra', 'zebra foal.txt']) await row(page, name).getByRole('checkbox').check();
    await besideName(page, 'zebra').dragTo(row(page, 'zebra pen'));
    await expectShown(page.getByText('Moved “zebra” to “zebra pen”.'));
    expect(await read('zebra pen/zebra/zebra foal.txt')).toBe('zebra/zebra foal.txt');
    await button(page, 'Delete').click();
    await expectShown(heading(page, 'Delete “zebra”?'));
  });

  it('says where results are, and offers each only what their rights allow', async () => {
    const { made } = await tree('Layoffs', ['Team/', 'Team/May/', 'Team/May/budget.txt', 'budget draft.txt']);
    await world.grant(made['Team/']!, bob, 'read', 'edit', 'delete', 'copy');
    await world.grant(made['budget draft.txt']!, bob, 'read', 'delete');
    const page = await open(`${world.url}/-/search?q=budget`, { as: bob });
    await expectShown(row(page, 'budget.txt').getByText('In Team / May'));
    await expectShown(row(page, 'budget draft.txt').getByText('In Shared with me'));
    expect(await page.content()).not.toContain('Layoffs');
    expect(await offeredFor(page, 'budget draft.txt')).toEqual(['Download', 'Delete', 'Remove my access']);
    expect(await offeredFor(page, 'budget.txt')).toEqual([
      'Open its folder',
      'Download',
      'Rename',
      'Move',
      'Make a copy',
      'Replace',
      'Delete',
    ]);
    await choose(page, 'budget.txt', 'Open its folder');
    await expectShown(heading(page, 'May'));
  });
});
