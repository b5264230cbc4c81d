import { beforeAll, describe, expect, it } from 'vitest';
import { textOf } from '../support/client.js';
import { sendRaw } from '../support/raw-http.js';
import { useWorld, type User } from '../support/world.js';

describe('limits', () => {
  const world = useWorld({ maxUploadSize: '1KB' });
  let alice: User;
  beforeAll(async () => void (alice = await world.user()));

  it('refuses a long URL with 414, and large headers with 431', async () => {
    expect((await alice.get(`/${'a'.repeat(8192)}`).expect(414)).body.detail).toMatch(/8192/);
    const { status, body } = await sendRaw(world.url, 'GET /', { filler: 'a'.repeat(33_000) });
    expect([status, JSON.parse(body).code]).toEqual([431, 'headers-too-large']);
  });

  it('answers what is not HTTP with a problem document', async () => {
    const { status, body } = await sendRaw(world.url, 'GET /a b c');
    expect([status, JSON.parse(body).code]).toEqual([400, 'invalid']);
  });

  it('refuses a JSON body over 64 KiB, whether or not its length is declared', async () => {
    const body = JSON.stringify({ name: 'a'.repeat(70_000) });
    await alice.post('/-/api/folders').type('json').send(body).expect(413);
    const chunked = `${body.length.toString(16)}\r\n${body}\r\n0\r\n\r\n`;
    const headers = { ...alice.headers, 'transfer-encoding': 'chunked' };
    expect((await sendRaw(world.url, 'POST /-/api/folders', headers, chunked)).status).toBe(413);
  });

  it.each(['0', '1001', '1.5', 'many'])('refuses the page size %s', async (limit) => {
    expect((await alice.get(`/-/api/files?limit=${limit}`).expect(400)).body.detail).toMatch(/limit/);
  });

  it('takes an upload of the limit, and refuses a larger one before the upstream hears of it', async () => {
    await alice.post('/files?name=a').send('a'.repeat(1000)).expect(201);
    world.upstream.seen.length = 0;
    expect((await alice.post('/files?name=a').send('a'.repeat(1001)).expect(413)).body.detail).toMatch(
      /1000 bytes/,
    );
    expect(world.upstream.seen).toEqual([]);
  });

  it('stops a chunked upload at the limit, and keeps the old content', async () => {
    const file = await world.file(alice, undefined, 'a.txt', 'old');
    const chunks = `258\r\n${'a'.repeat(600)}\r\n`.repeat(2);
    const { status } = await sendRaw(
      world.url,
      `PUT /files/${file.id}`,
      { ...alice.headers, 'transfer-encoding': 'chunked' },
      `${chunks}0\r\n\r\n`,
    );
    expect(status).toBe(413);
    expect(await textOf(alice.get(`/files/${file.id}`))).toBe('old');
  });

  it('nests folders 64 deep and no deeper', async () => {
    let folder = await world.folder(alice);
    for (let depth = 2; depth <= 64; depth++) folder = await world.folder(alice, folder, 'd');
    const refusal = await alice.post('/-/api/folders').send({ name: 'd', folder: folder.id }).expect(400);
    expect(refusal.body.detail).toMatch(/64 levels/);
  });
});
