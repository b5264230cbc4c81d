import { mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { afterAll, describe, expect, it } from 'vitest';
import { startNginx } from '../support/nginx.js';
import { lacks } from '../support/processes.js';
import { sendRaw } from '../support/raw-http.js';
import { useWorld } from '../support/world.js';

// nginx resolves dot segments, merges slashes and decodes %2f, so any target that slipped by would show.
describe.skipIf(lacks('request targets', 'nginx'))('request targets', () => {
  let nginx: Awaited<ReturnType<typeof startNginx>>;
  const world = useWorld(async () => ({ upstream: (nginx = await startNginx()).url }));
  afterAll(() => nginx.stop());

  // Names that would lead to the secret if anyone decoded them twice, or cut them short.
  const OPEN = [
    '/open/a',
    '/open/%2e%2e',
    '/open/x%2f..%2f..%2fsecret%2fa',
    '/open/a?b',
    '/open/a#b',
    '/open/a;b',
  ];

  it('refuses every target, or reaches exactly the file that was authorized', async () => {
    for (const file of [...OPEN, '/secret/a']) {
      mkdirSync(path.join(nginx.folder, path.dirname(file)), { recursive: true });
      writeFileSync(path.join(nginx.folder, file), `content of ${file}`);
    }
    const [owner, reader] = [await world.user(), await world.user()];
    await world.gateway.files.adopt({ owner: owner.name });
    await world.gateway.grants.set('/open', { user: reader.name }, ['read']);
    const ids = await Promise.all(
      ['/open/a', '/secret/a'].map(async (file) => (await world.gateway.files.get(owner.name, file)).id),
    );

    const word = fc.constantFrom(
      'open',
      'secret',
      'a',
      'files',
      '-',
      '.',
      '..',
      '%2e',
      '%2e%2e',
      '.%2E',
      '..;',
      '%6fpen',
      '%00',
      '%c0%ae',
      '\xff',
      '',
      ...OPEN.map((file) => encodeURIComponent(path.basename(file))),
      ...ids.flatMap((id) => [id, id.toUpperCase(), id.replaceAll('-', '')]),
    );
    const joint = fc.oneof(
      { weight: 6, arbitrary: fc.constant('/') },
      fc.constantFrom('//', '%2f', '%2F', '\\', '%5c', '?', '#', ';', '%252f'),
    );
    const start = fc.oneof(
      { weight: 8, arbitrary: fc.constantFrom('/open', '/files', '/open/a') },
      fc.constantFrom('', '//open', 'http://gateway.test/open', 'open', '*'),
    );
    const target = fc
      .tuple(start, fc.array(fc.tuple(joint, word), { maxLength: 4 }))
      .map(([first, rest]) => first + rest.flat().join('') || '/');

    const reached = new Set<string>();
    await fc.assert(
      fc.asyncProperty(target, async (text) => {
        const { status, body } = await sendRaw(world.url, `GET ${text}`, reader.headers);
        expect([200, 302, 400, 404, 405]).toContain(status);
        if (status !== 200) return;
        const literal = decodeURIComponent(text.split('?')[0]!);
        const meant = literal.toLowerCase() === `/files/${ids[0]}` ? '/open/a' : literal;
        expect(/^\/open\/?$/.test(meant) ? JSON.parse(body).items.length : body).toBe(
          /^\/open\/?$/.test(meant) ? OPEN.length : `content of ${meant}`,
        );
        reached.add(meant);
      }),
      {
        seed: 20_261_220,
        numRuns: 1500,
        examples: [['/open/../secret/a'], ['/open/%2e%2e/secret/a'], ['/open/..%2fsecret%2fa']],
      },
    );
    expect([...reached].filter((file) => !/^\/open\/?$/.test(file)).toSorted()).toEqual(OPEN.toSorted());
  });
});
