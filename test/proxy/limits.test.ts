import { beforeAll, describe, expect, it } from 'vitest';
import { logIn, PASSWORD, textOf } from '../support/client.js';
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

  it('says that a name in a URL must be percent-encoded', async () => {
    const { status, body } = await sendRaw(world.url, 'GET /-/api/files?q=Grüße');
    expect([status, JSON.parse(body).detail]).toEqual([400, expect.stringContaining('Percent-encode')]);
    await alice.get('/-/api/files?q=Gr%C3%BC%C3%9Fe').expect(200);
  });

  it('refuses a JSON body over 64 KiB, whether or not its length is declared', async () => {
    const body = JSON.stringify({ name: 'a'.repeat(70_000) });
    await alice.post('/-/api/folders').type('json').send(body).expect(413);
    const chunked = `${body.length.toString(16)}\r\n${body}\r\n0\r\n\r\n`;
    const headers = { ...alice.headers, 'transfer-encoding': 'chunked' };
    expect((await sendRaw(world.url, 'POST /-/api/folders', headers, chunked)).status).toBe(413);
  });

  it('names ten mistakes in a body, each briefly, and counts the rest', async () => {
    const unknown = Array.from({ length: 3000 }, (_, position) => [`key${position}`, 0]);
    const body = { name: 'a', foldr: 0, ['k'.repeat(9000)]: 0, ...Object.fromEntries(unknown) };
    const { detail } = (await alice.post('/-/api/folders').send(body).expect(400)).body;
    expect(detail).toMatch(
      /Did you mean folder\? k{80}…: is not known\..* key7: is not known\. And 2992 more\.$/,
    );
  });

  it('takes a long list if it is right, and names it if it is not', async () => {
    const send = (item: unknown) =>
      alice.post('/-/api/me/tokens').send({ name: 'a', permissions: Array(5000).fill(item) });
    await send('read').expect(201);
    await send(0).expect(400, /permissions.* has too many items/);
  });

  it('says so when a form has too many fields', () =>
    world.anonymous
      .post('/-/login')
      .type('form')
      .send('a=b&'.repeat(1001))
      .expect(413, /1000 fields/));

  it('counts a password in composed characters, and refuses one of 32,000 marks', async () => {
    const user = await world.user();
    const change = (currentPassword: string, newPassword: string) =>
      user.put('/-/api/me/password').send({ currentPassword, newPassword });
    const marks = `a${'\u0301\u0316'.repeat(16_000)}`;
    await change(marks, PASSWORD).expect(403);
    await change(PASSWORD, marks).expect(400, /at most 1024/);

    // Each of these letters is four code points when decomposed.
    const longest = `${'ᾂ'.repeat(1023)}ᾃ`;
    await change(PASSWORD, `${longest}a`).expect(400, /at most 1024/);
    await change(PASSWORD, longest.normalize('NFD')).expect(204);
    await logIn(world.url, user.name, longest);
  });

  it('finds a name that is all marks, in whichever order they are typed', async () => {
    const file = await world.file(alice, undefined, `a${'\u0301\u0316'.repeat(63)}`);
    const q = `A${'\u0316'.repeat(63)}${'\u0301'.repeat(63)}`;
    expect((await alice.get('/-/api/files').query({ q }).expect(200)).body.items).toMatchObject([
      { id: file.id },
    ]);
  });

  it('returns after login to the longest URL that it would serve, and to no longer one', async () => {
    const returnTo = (next: string) =>
      world.anonymous.post('/-/login').type('form').send({ username: alice.name, password: PASSWORD, next });
    await returnTo('/'.padEnd(8192, 'a')).expect('location', '/'.padEnd(8192, 'a'));
    await returnTo('/'.padEnd(8192, 'é')).expect('location', '/-/');
  });

  it('still heeds the names in a Connection header that is mostly spaces', async () => {
    const { id } = await world.file(alice);
    const connection = `close, a${' '.repeat(30_000)}b ,\tRange `;
    const headers = { ...alice.headers, range: 'bytes=5-' };
    expect((await sendRaw(world.url, `GET /files/${id}`, headers)).status).toBe(206);
    expect((await sendRaw(world.url, `GET /files/${id}`, { ...headers, connection })).status).toBe(200);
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
