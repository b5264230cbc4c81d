import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { FormRenamer } from '../../src/proxy/form-renamer.js';
import { bytesOf, type Client, textOf } from '../support/client.js';
import { startIdsServer } from '../support/ids-server.js';
import { startWorld } from '../support/world.js';

const part = (disposition: string, content = 'x') =>
  `--B0\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${content}\r\n`;
const END = '--B0--\r\n';

describe('a server that stores under the name of the upload', () => {
  let ids: Awaited<ReturnType<typeof startIdsServer>>;
  let world: Awaited<ReturnType<typeof startWorld>>;
  let alice: Client;
  let bob: Client;
  beforeAll(async () => {
    ids = await startIdsServer();
    world = await startWorld({ upstream: ids.url, routes: 'ids', uniqueUploadNames: true });
    [alice, bob] = await Promise.all([world.user('alice'), world.user('bob')]);
  });
  beforeEach(() => void (ids.habits = { storesByName: true }));
  afterAll(async () => {
    await world.stop();
    ids.stop();
  });

  const upload = (user: Client, name: string, content: Buffer | string) =>
    user.post('/files/').field('note', 'hello').attach('file', Buffer.from(content), name);
  const sendForm = (body: string) =>
    alice.post('/files/').type('multipart/form-data; boundary=B0').send(body);

  it("keeps two users' files of one name apart, and shows each the name that they gave", async () => {
    const hers = (await upload(alice, 'notes.txt', 'hers').expect(201)).body;
    const his = (await upload(bob, 'notes.txt', 'his').expect(201)).body;
    const download = await alice.get(`/files/${hers.id}/content/`).expect(200, 'hers');
    expect(await textOf(bob.get(`/files/${his.id}/content/`))).toBe('his');
    expect(ids.files.get(hers.id)!.name).toMatch(/^fw\w+_notes\.txt$/);

    expect(download.headers['content-disposition']).toMatch(/filename="?notes\.txt/);
    const records = [
      hers,
      (await alice.get(`/files/${hers.id}/`)).body,
      (await alice.get('/files/')).body[0],
      (await alice.get(`/-/api/files/${hers.id}`)).body,
    ];
    expect(new Set(records.map(({ name }) => name))).toEqual(new Set(['notes.txt']));
  });

  it('sends a large file whole and with its length, under a name that a disk can hold', async () => {
    const [name, content] = [`${'é'.repeat(125)}.bin`, randomBytes(5_000_000)];
    const { id } = (await upload(alice, name, content).expect(201)).body;
    expect(ids.seen.at(-1)!.headers['content-length']).toBeDefined();
    expect(Buffer.byteLength(ids.files.get(id)!.name)).toBeLessThanOrEqual(255);
    expect((await bytesOf(alice.get(`/files/${id}/content/`))).equals(content)).toBe(true);
    expect((await alice.get(`/-/api/files/${id}`)).body.name).toBe(name);
  });

  it('lets no file reach the server under a name of its own choosing', async () => {
    const file = part('name="file"; filename="a"');
    const stored = ids.files.size;
    for (const form of [
      part('name="file"; filename="a"; filename="b"') + END,
      part('name="file"; filename*0="a"') + END,
      part('name="note"', `x\n${file}`) + END,
      part('name="note"\r\n ; filename="a"') + END,
      part('name="note"', 'x'.repeat(2_000_000)) + file + END,
      file,
    ])
      await sendForm(form).expect(400, /The form/);
    await alice.post('/files/').send({ name: 'a' }).expect(415);
    expect(ids.files.size).toBe(stored);

    const { body } = await sendForm(
      part(`name=file; filename="x"; filename*=UTF-8''..%2F%C3%A9`) + END,
    ).expect(201);
    expect(ids.files.get(body.id)!.name).toMatch(/^fw\w+_é$/);
  });

  it('renames a file whose plain name is empty, and whose other is in a charset that only a server may read', () => {
    const passed = (disposition: string) =>
      new FormRenamer('B0').pass(Buffer.from(part(disposition) + END)).toString();
    expect(passed(`name="file"; filename=""; filename*=iso-8859-1''notes.txt`)).toMatch(
      /name="file"; filename="fw\w+_[^"]*notes\.txt"\r\n/,
    );
    // As a browser sends it when no file was chosen.
    expect(passed('name="file"; filename=""')).toContain('filename=""');
  });

  it('is found out by doctor, which leaves nothing', async () => {
    const unguarded = await startWorld({ upstream: ids.url, routes: 'ids' });
    onTestFinished(() => unguarded.stop());
    const stored = ids.files.size;
    const advice = async ({ gateway }: typeof world) => JSON.stringify(await gateway.doctor());
    expect(await advice(unguarded)).toContain('Set uniqueUploadNames');
    expect(await advice(world)).not.toContain('uniqueUploadNames');
    ids.habits = {};
    expect(await advice(unguarded)).not.toContain('uniqueUploadNames');
    expect(ids.files.size).toBe(stored);
  });

  it('keeps the record of a file that the server says it has deleted, and still serves', async () => {
    const { id } = (await upload(alice, 'kept', 'x').expect(201)).body;
    ids.habits.keepsFiles = true;
    await alice.delete(`/files/${id}/`).expect(405);
    ids.habits = { deleteStatus: 200 };
    expect((await alice.delete(`/files/${id}/`).expect(200)).body.name).toBe('kept');
  });
});

it('renames a form alike however it is cut into chunks', () => {
  const form =
    part('name="a"', '') +
    part('name="f"; filename="a.txt"', '--B\r\n-') +
    part('name="g"; filename=""') +
    END;
  fc.assert(
    fc.property(fc.array(fc.integer({ min: 1, max: 12 }), { minLength: 1 }), (sizes) => {
      const renamer = new FormRenamer('B0');
      let out = '';
      for (let at = 0, turn = 0; at < form.length; turn++)
        out += renamer.pass(Buffer.from(form.slice(at, (at += sizes[turn % sizes.length]!)))).toString();
      out += renamer.end().toString();
      expect(out.length).toBe(form.length + renamer.growth);
      expect(out.replace(/fw\w{16}_/, '#')).toBe(form.replace('a.txt', '#a.txt'));
    }),
    { seed: 1 },
  );
});
