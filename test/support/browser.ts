import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import type axe from 'axe-core';
import {
  type Browser,
  type BrowserContext,
  type BrowserContextOptions,
  chromium,
  type Locator,
  type Page,
} from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { PASSWORD } from './client.js';
import { findProgram } from './processes.js';

/** Not localhost, so that the page is no secure context, as with plain HTTP on a LAN. Every .test name leads here. */
export const PLAIN_HOST = 'files.test';

// Chromium heeds only the last list that it is given, so this one begins with Playwright's own.
const DISABLED_FEATURES = [
  'AimEnabled,AvoidCorsURLLoaderRestartOnRedirect,AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose',
  'HttpsFirstBalancedModeAutoEnable,HttpsUpgrades,LensOverlay,MediaRouter,NetworkTimeServiceQuerying,OptimizationHints',
  'PaintHolding,PreconnectToSearch,SuppressFullscreenFromUnfocusedView,ThirdPartyStoragePartitioning',
  // Each window would load its address bar as web pages, which nobody sees and which cost more than ours.
  'InitialWebUI,PreloadTopChromeWebUI,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,WebUIOmniboxPopup,WebUIReloadButton',
  // Each context would start a process for a next page that never comes.
  'SpareRendererForSitePerProcess',
  // These guard Chromium's own memory against its own bugs, at a cost to each allocation. No page can tell.
  'PartitionAllocBackupRefPtr,PartitionAllocEventuallyZeroFreedMemory,PartitionAllocMemoryReclaimer',
  'PartitionAllocSchedulerLoopQuarantine,PartitionAllocWithAdvancedChecks',
  'ExtremeLightweightUAFDetector,GwpAsanMalloc,GwpAsanPartitionAlloc',
];

// Playwright's own again, and one that saves a process.
const ENABLED_FEATURES =
  'CDPScreenshotNewSurface,SkipListAccountsWithoutGaiaCookies,NetworkServiceInProcess2';

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

const SCREENS = [
  { name: 'narrow', width: 375, height: 720, colorScheme: 'dark' },
  { name: 'wide', width: 1280, height: 800, colorScheme: 'light' },
] as const;

interface Opening extends BrowserContextOptions {
  /** Logs in with this user's session. */
  as?: { headers: Record<string, string> };
  /** The statuses of the refusals that the test expects. Chromium logs an error for each. */
  refusals?: number[];
  /** Any other error that the test brings about on purpose. */
  provoked?: RegExp;
}

/**
 * One Chromium for the suite. A test fails if any of its pages logs an error that it did not expect.
 * @param pagesOnly for a suite that rests on nothing around the page, such as a viewer, a passkey or a cookie policy.
 * Chromium's build without a window then does the same work for less.
 */
export function useBrowser({ pagesOnly = false } = {}) {
  let browser: Browser;
  const contexts: BrowserContext[] = [];
  const errors: string[] = [];

  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath: (pagesOnly && findProgram('chromium-headless-shell')) || findProgram('chromium'),
      args: [
        '--disable-gpu',
        '--in-process-gpu',
        '--disable-quic',
        // Of the window around the page only.
        '--animation-duration-scale=0',
        `--enable-features=${ENABLED_FEATURES}`,
        `--disable-features=${DISABLED_FEATURES.join()}`,
        '--host-resolver-rules=MAP *.test 127.0.0.1',
      ],
    });
  });
  afterEach(async () => {
    await Promise.all(contexts.splice(0).map((context) => context.close()));
    if (errors.length > 0) throw new Error(`The console shows errors:\n${errors.splice(0).join('\n')}`);
  });
  afterAll(() => browser?.close());

  return async function open(url: string, { as, refusals = [], provoked, ...options }: Opening = {}) {
    const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
    contexts.push(context);
    context.setDefaultTimeout(20_000);
    context.on('weberror', (error) => errors.push(String(error.error())));
    context.on('console', (message) => {
      const text = `${message.text()} (${message.location().url})`;
      const refused = /^Failed to load resource: the server responded with a status of (\d+)/.exec(text)?.[1];
      if (message.type() === 'error' && !refusals.includes(Number(refused)) && !provoked?.test(text))
        errors.push(text);
    });
    if (as) {
      const [name, value] = as.headers.cookie!.split('=');
      await context.addCookies([{ name: name!, value: value!, url: new URL(url).origin }]);
    }
    const page = await context.newPage();
    await page.goto(url);
    return page;
  };
}

export function button(scope: Page | Locator, name: string) {
  return scope.getByRole('button', { name, exact: true });
}

export function link(scope: Page | Locator, name: string) {
  return scope.getByRole('link', { name, exact: true });
}

export function heading(page: Page, name: string) {
  return page.getByRole('heading', { name, exact: true });
}

export async function expectShown(locator: Locator) {
  await locator.first().waitFor();
}

export async function expectGone(locator: Locator) {
  await locator.waitFor({ state: 'hidden' });
}

export async function choose(page: Page, subject: string, action: string) {
  await button(page, `Actions for ${subject}`).click();
  await page.getByRole('menuitem', { name: action }).click();
}

export function row(page: Page, name: string) {
  return page.getByRole('row').filter({ has: page.getByLabel(`Select ${name}`, { exact: true }) });
}

export async function expectListed(page: Page, names: string[]) {
  await expect.poll(() => page.locator('tbody a').allTextContents(), { timeout: 20_000 }).toEqual(names);
}

export async function offeredFor(page: Page, subject: string) {
  await button(page, `Actions for ${subject}`).click();
  await expectShown(page.getByRole('menu'));
  const offered = await page.getByRole('menuitem').allTextContents();
  await page.keyboard.press('Escape');
  return offered;
}

/** Drags files or folders from the disk over `target`, as the desktop does, and gives the function that lets go. */
export async function dragFromDisk(page: Page, target: Locator, files: string[]) {
  const { x, y, width, height } = (await target.boundingBox())!;
  const drag = { x: x + width / 2, y: y + height / 2, data: { items: [], files, dragOperationsMask: 1 } };
  const devtools = await page.context().newCDPSession(page);
  for (const type of ['dragEnter', 'dragOver'] as const)
    await devtools.send('Input.dispatchDragEvent', { type, ...drag });
  return () => devtools.send('Input.dispatchDragEvent', { type: 'drop', ...drag });
}

export async function submitLogin(page: Page, username: string, password = PASSWORD) {
  await page.getByLabel('Username').fill(username);
  await page.getByLabel('Password').fill(password);
  await page.keyboard.press('Enter');
}

export async function pick(page: Page, opener: () => Promise<void>, files: Record<string, string>) {
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), opener()]);
  await chooser.setFiles(
    Object.entries(files).map(([name, text]) => ({ name, mimeType: '', buffer: Buffer.from(text) })),
  );
}

/** Runs axe on what is shown, narrow and dark, then wide and light. SCREENSHOTS names a folder for pictures. */
export async function expectAccessible(page: Page, screen: string) {
  await expectGone(page.getByRole('status', { name: 'Loading' }).first());
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(AXE);
  for (const { name, width, height, colorScheme } of SCREENS) {
    await page.setViewportSize({ width, height });
    await page.emulateMedia({ colorScheme, reducedMotion: 'reduce' });
    const faults = await page.evaluate(async () => {
      const { violations } = await (window as unknown as { axe: typeof axe }).axe.run({
        resultTypes: ['violations'],
        iframes: false,
        preload: false,
      });
      const { scrollWidth, clientWidth } = document.documentElement;
      const found = violations.map(({ id, nodes }) => `${id}: ${nodes[0]?.html}`);
      return scrollWidth > clientWidth ? [...found, 'scrolls sideways'] : found;
    });
    if (process.env.SCREENSHOTS) {
      for (const scheme of [colorScheme === 'dark' ? 'light' : 'dark', colorScheme] as const) {
        await page.emulateMedia({ colorScheme: scheme });
        await page.screenshot({
          path: path.join(process.env.SCREENSHOTS, `${name}-${scheme}-${screen}.png`),
        });
      }
    }
    expect.soft(faults, `${screen}, ${name}`).toEqual([]);
  }
}
