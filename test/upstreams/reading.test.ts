import { describe, expect, it } from 'vitest';
import { textOf } from '../support/client.js';
import { ODD_NAMES, urlOf, useEstate } from '../support/upstreams/estate.js';
import { everyServer } from '../support/upstreams/servers.js';

describe.each(everyServer('reading from'))('reading from $name', ({ name: serverName, start }) => {
  const estate = useEstate(start);

  it('adopts files and folders of any name, and serves them by path and by id to their owner alone', async () => {
    const { alice, bob, record } = estate;
    // nginx lists no name that starts with a dot.
    const names = ODD_NAMES.filter((name) => serverName !== 'nginx' || !name.startsWith('.'));
    const folder = await estate.adopted(Object.fromEntries(names.map((name) => [`${name}/${name}`, name])));

    const listed = (await alice.get(`${folder}/`).expect(200)).body.items;
    expect(listed.map((item: { name: string }) => item.name).toSorted()).toEqual(names.toSorted());
    for (const name of names) {
      const path = `${folder}/${name}/${name}`;
      const { id, size } = await record(path);
      expect(size).toBe(Buffer.byteLength(name));
      expect(await textOf(alice.get(urlOf(path)).expect(200))).toBe(name);
      expect(await textOf(alice.get(`/files/${id}`).expect(200))).toBe(name);
      await bob.get(urlOf(path)).expect(404);
    }
    expect(await estate.adopt()).toMatchObject({ added: 0, vanished: [], skipped: [], failed: [] });
  });

  it('takes a plus sign and a semicolon in a URL as they stand', async () => {
    const folder = await estate.adopted({ 'a+b;c': 'plus', 'a b;c': 'space', 'a+b': 'short' });
    expect(await textOf(estate.alice.get(`${folder}/a+b;c`))).toBe('plus');
  });

  it('passes ranges and conditional requests through', async () => {
    const path = `${await estate.adopted({ 'digits.bin': '0123456789' })}/digits.bin`;
    const get = () => estate.alice.get(path);
    const { headers } = await estate.alice.head(path).expect(200).expect('content-length', '10');

    expect(
      await textOf(get().set('range', 'bytes=2-4').expect(206).expect('content-range', 'bytes 2-4/10')),
    ).toBe('234');
    expect(await textOf(get().set('range', 'bytes=-2').expect(206))).toBe('89');
    await get().set('range', 'bytes=50-').expect(416);
    await get().set({ range: 'bytes=2-4', 'if-range': '"other"' }).expect(200);
    await get().set('if-none-match', headers.etag!).expect(304);
    await get().set('if-modified-since', headers['last-modified']!).expect(304);
    await get().set('if-match', '"other"').expect(412);
  });

  it("shows at a folder's URL only what is registered, and only to those who may read it", async () => {
    const { alice, bob, disk } = estate;
    const folder = await estate.adopted({ 'known.txt': 'a', 'other.txt': 'b' });
    disk.write(`${folder}/stranger.txt`);
    await estate.grant(await estate.record(`${folder}/known.txt`), bob, 'read');

    const page = await textOf(alice.get(folder).accept('text/html').expect(200));
    expect(page).toContain('known.txt');
    expect(page).not.toContain('stranger');
    await alice.get(`${folder}/stranger.txt`).expect(404);
    await alice.get(`${folder}/?limit=many`).expect(400);
    await bob.get(`${folder}/`).expect(404);
    await bob.get(`${folder}/known.txt`).expect(200);
    await bob.get(`${folder}/other.txt`).expect(404);
  });

  it("answers 404 for a file that is gone or has become a folder, and never names the server's address", async () => {
    const { alice, disk } = estate;
    const folder = await estate.adopted({ gone: 'a', swapped: 'b', stays: 'c' });
    disk.remove(`${folder}/gone`);
    disk.remove(`${folder}/swapped`);
    disk.write(`${folder}/swapped/secret.txt`);

    const answers = [
      await alice.get(`${folder}/gone`).expect(404),
      await alice.get(`${folder}/swapped`).expect(404),
      await alice.get(`${folder}/swapped/`).expect(404),
      await alice.get(`${folder}/stays`).expect(200),
      await alice.get(`${folder}/stays`).set('range', 'bytes=9-').expect(416),
      await alice.get(`${folder}/stays`).set('if-match', '"x"').expect(412),
      await alice.put(`${folder}/new`).send('x').expect(201),
      await alice.put(`${folder}/swapped`).send('x').expect(409),
    ];
    const shown = JSON.stringify(answers.map(({ headers, text }) => [headers, text]));
    expect(shown).not.toMatch(/127\.0\.0\.1|localhost|nginx|apache|rclone|secret/i);
  });
});
