import { execFileSync } from 'node:child_process';
import path from 'node:path';
import type { Page } from 'playwright-core';
import { describe, expect, it, onTestFinished } from 'vitest';
import type { GatewayOptions } from '../../src/index.js';
import {
  button,
  expectShown,
  heading,
  pick,
  PLAIN_HOST,
  submitLogin,
  useBrowser,
} from '../support/browser.js';
import { runCaddy } from '../support/caddy.js';
import { runNginx } from '../support/nginx.js';
import { freePort, lacks, scratchFolder } from '../support/processes.js';
import { startWorld } from '../support/world.js';

/** Starts a proxy on `port`, in front of the gateway's host and port. */
type Front = (port: number, gateway: string) => Promise<{ stop(): Promise<void> }>;

const nginx =
  (location: string, { tls = false } = {}): Front =>
  (port, gateway) =>
    runNginx(
      port,
      `server { listen 127.0.0.1:${port} ${tls ? certificate('nginx') : ''}; ${location.replace('GATEWAY', gateway)} }`,
    );
const caddy =
  (directives: string, { tls = false } = {}): Front =>
  (port, gateway) =>
    runCaddy(
      port,
      `{\nadmin off\nauto_https off\n}\n:${port} {\nbind 127.0.0.1\n${tls ? certificate('caddy') : ''}\n${directives.replace('GATEWAY', gateway)}\n}\n`,
    );

function certificate(server: 'nginx' | 'caddy') {
  const folder = scratchFolder('tls');
  const [cert, key] = [path.join(folder, 'cert.pem'), path.join(folder, 'key.pem')];
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 -subj /CN=${PLAIN_HOST} -addext subjectAltName=DNS:${PLAIN_HOST}`;
  execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert], { stdio: 'ignore' });
  return server === 'nginx'
    ? `ssl; ssl_certificate ${cert}; ssl_certificate_key ${key}`
    : `tls ${cert} ${key}`;
}

const BARE = 'location / { proxy_pass http://GATEWAY; }';
const withHost = (variable: string) =>
  `location / { proxy_pass http://GATEWAY; proxy_set_header Host ${variable}; }`;

const WORKING = [
  { name: 'nginx that passes Host', front: nginx(withHost('$http_host')) },
  { name: 'a bare proxy_pass, with publicUrl', front: nginx(BARE), prefix: '' },
  { name: 'a bare proxy_pass under TLS', front: nginx(BARE, { tls: true }), scheme: 'https', warnings: 1 },
  {
    name: 'nginx that keeps a prefix',
    front: nginx('location /share { proxy_pass http://GATEWAY; }'),
    prefix: '/share',
  },
  {
    name: 'nginx that strips a prefix',
    front: nginx('location /share/ { proxy_pass http://GATEWAY/; }'),
    prefix: '/share',
  },
  { name: 'Caddy', front: caddy('reverse_proxy GATEWAY') },
  {
    name: 'Caddy under TLS',
    front: caddy('reverse_proxy GATEWAY', { tls: true }),
    scheme: 'https',
    warnings: 1,
  },
  { name: 'Caddy that keeps a prefix', front: caddy('reverse_proxy /a/b/* GATEWAY'), prefix: '/a/b' },
  {
    name: 'Caddy that strips a prefix',
    front: caddy('handle_path /a/b/* {\nreverse_proxy GATEWAY\n}'),
    prefix: '/a/b',
  },
];

describe.skipIf(lacks('front proxies', 'chromium', 'nginx', 'caddy', 'openssl'))('a browser', () => {
  const open = useBrowser();

  async function behind(front: Front, port: number, options: GatewayOptions = {}) {
    const world = await startWorld(options);
    onTestFinished(() => world.stop());
    const proxy = await front(port, new URL(world.url).host);
    onTestFinished(() => proxy.stop());
    return { world, ada: await world.user('ada') };
  }

  const makeLink = (page: Page, url: string) =>
    page.evaluate(async (links) => {
      const made = await fetch(links, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: '{}',
      });
      return ((await made.json()) as { url: string }).url;
    }, url);

  it.each(WORKING)(
    'logs in, makes a link and opens a page behind $name',
    async ({ front, prefix, scheme = 'http', warnings = 0 }) => {
      const port = await freePort();
      const address = `${scheme}://${PLAIN_HOST}:${port}${prefix ?? ''}`;
      const { world, ada } = await behind(front, port, prefix === undefined ? {} : { publicUrl: address });
      const folder = await world.folder(ada);
      await world.file(ada, folder, 'page.html', '<link rel=stylesheet href=a.css><h1>Page</h1>');
      await world.file(ada, folder, 'a.css', 'h1 { color: rgb(1, 2, 3) }');
      const page = await open(`${address}/`, { ignoreHTTPSErrors: true, provoked: /favicon/ });
      await submitLogin(page, 'ada');
      await expectShown(heading(page, 'My files'));
      await pick(page, () => button(page, 'Upload').click(), { "Zoë's #1 (100%).txt": 'x' });
      await expectShown(page.getByText('1 of 1 uploaded'));

      const links = `${address}/-/api/files/${folder.id}/links`;
      const [link] = [await makeLink(page, links), await makeLink(page, links)];
      expect(link).toContain(`${address}/-/s/`);
      expect(world.logged.filter((line) => line.includes('Set publicUrl'))).toHaveLength(warnings);
      for (const top of [`${address}/${folder.id}`, link]) {
        await page.goto(`${top}/page.html`);
        expect(await heading(page, 'Page').evaluate((h1) => getComputedStyle(h1).color)).toBe('rgb(1, 2, 3)');
      }
    },
  );

  it.each([
    ['a bare proxy_pass', BARE, 'http://127.0.0.1:'],
    ['nginx that drops the port from Host', withHost('$host'), `http://${PLAIN_HOST}.`],
  ])('is told both addresses and the setting behind %s over plain HTTP', async (_name, location, assumed) => {
    const port = await freePort();
    await behind(nginx(location), port);
    const address = `http://${PLAIN_HOST}:${port}`;
    const page = await open(address, { refusals: [403] });
    await submitLogin(page, 'ada');
    await expectShown(heading(page, 'Not allowed'));
    const message = await page.locator('main p').textContent();
    for (const part of [`came from ${address}`, `to be ${assumed}`, `set publicUrl to ${address}`])
      expect(message).toContain(part);
    expect(message).not.toContain('Ask an owner');
  });

  it('logs in by a LAN name while publicUrl names another', async () => {
    const world = await startWorld({ publicUrl: 'https://files.example' });
    onTestFinished(() => world.stop());
    await world.user('ada');
    const page = await open(world.url.replace('127.0.0.1', PLAIN_HOST));
    await submitLogin(page, 'ada');
    await expectShown(heading(page, 'My files'));
  });
});
