import { describe, expect, it } from 'vitest';
import { lacks } from '../support/processes.js';
import { useWorld, type World } from '../support/world.js';
import { expectAccessible, expectShown, heading, useBrowser } from '../support/browser.js';
import { makeAudio, makePdf, makeVideo, PICTURE } from '../support/media.js';
import { TEXTS } from '../support/texts.js';

// Synchronous, so that it has had its chance by the time the page has loaded.
const SCRIPT = `<script>
  const call = new XMLHttpRequest();
  call.open('POST', '/-/api/me/tokens', false);
  call.setRequestHeader('content-type', 'application/json');
  call.send('{"name": "stolen"}');
</script>`;
const SCRIPTED = [
  { name: 'page.html', content: `<!doctype html><link rel="icon" href="data:,">${SCRIPT}` },
  { name: 'drawing.svg', content: `<svg xmlns="http://www.w3.org/2000/svg">${SCRIPT}</svg>` },
];

describe.skipIf(lacks('content in the browser', 'chromium'))('content in the browser', () => {
  const world = useWorld();
  const trusting = useWorld({ trustedContent: true });
  const open = useBrowser();

  async function tokensStolenBy({ name, content }: (typeof SCRIPTED)[number], site: World) {
    const [author, viewer] = await Promise.all([site.user(), site.user()]);
    const { body: file } = await author.post('/files').query({ name }).send(Buffer.from(content)).expect(201);
    await site.grant(file, viewer, 'read');
    // A file has no place to name an icon, so the browser asks for /favicon.ico.
    await open(`${site.url}/files/${file.id}`, { as: viewer, provoked: /sandboxed|\/favicon\.ico/ });
    return (await site.gateway.tokens.list(viewer.name)).length;
  }

  async function preview(name: string, content: string | Buffer) {
    const ada = await world.user();
    const { id } = await world.gateway.files.create({ owner: ada.name, name, content });
    return open(`${world.url}/-/files/${id}`, { as: ada });
  }

  it.each(SCRIPTED)(
    'keeps $name from calling the API as its viewer, unless content is trusted',
    async (file) => {
      expect(await tokensStolenBy(file, trusting)).toBe(1);
      expect(await tokensStolenBy(file, world)).toBe(0);
    },
  );

  it('previews HTML as its source', async () => {
    const page = await preview('source.html', SCRIPT);
    expect(await page.locator('pre').textContent()).toBe(SCRIPT);
    await expectAccessible(page, 'text');
  });

  it('previews text in the encodings that people have', async () => {
    const ada = await world.user();
    const page = await open(`${world.url}/-/`, { as: ada });
    const beyondSample = Buffer.from(`${'plain\n'.repeat(20_000)}Grüße`, 'latin1');
    for (const [name, content, shows] of [...TEXTS, ['long.txt', beyondSample, 'Grüße'] as const]) {
      const { id } = await world.gateway.files.create({ owner: ada.name, name, content });
      await page.goto(`${world.url}/-/files/${id}`);
      expect.soft(await page.locator('pre').textContent(), name).toContain(shows);
    }
  });

  it('previews an image', async () => {
    const page = await preview('hills.svg', PICTURE);
    await page.waitForFunction(
      () => document.querySelector<HTMLImageElement>('main img')?.naturalWidth === 640,
    );
    await expectAccessible(page, 'image');
  });

  it('displays a PDF', async () => {
    const page = await preview('report.pdf', await makePdf(await open('about:blank')));
    const viewer = () => page.frames().find((frame) => frame.url().startsWith('chrome-extension:'));
    const pageCount = () => viewer()?.locator('#pagelength').textContent();
    await expect.poll(pageCount, { timeout: 20_000 }).toBe('1');
    await expectAccessible(page, 'pdf');
  });

  it('displays a video, and seeks in it', async () => {
    const page = await preview('clip.webm', await makeVideo(await open(`${world.url}/-/login`), 10));
    const reached = await page.locator('video').evaluate(async (video: HTMLVideoElement) => {
      const event = (type: string) => new Promise((resolve) => video.addEventListener(type, resolve));
      if (video.readyState === 0) await event('loadedmetadata');
      video.currentTime = 7;
      await event('seeked');
      return { time: video.currentTime, width: video.videoWidth };
    });
    expect(reached).toEqual({ time: 7, width: 320 });
    await expectAccessible(page, 'video');
  });

  it('loads audio', async () => {
    const page = await preview('silence.wav', makeAudio());
    await page.waitForFunction(() => document.querySelector('audio')?.duration === 1);
    await expectAccessible(page, 'audio');
  });

  it('offers a download for what it cannot show', async () => {
    await expectShown(heading(await preview('backup.zip', 'PK'), 'No preview'));
  });
});
