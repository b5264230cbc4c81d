import { beforeAll, describe, expect, it } from 'vitest';
import { cookiesOf, textOf } from '../support/client.js';
import { after, HOUR, travel } from '../support/clock.js';
import { sendRaw } from '../support/raw-http.js';
import { useWorld, type User } from '../support/world.js';

describe('links', () => {
  const world = useWorld({ loginAttempts: 3 });
  let alice: User;
  beforeAll(async () => void (alice = await world.user('alice')));

  async function link(file: { id: string }, options = {}, maker = alice) {
    const { body } = await maker.post(`/-/api/files/${file.id}/links`).send(options).expect(201);
    expect(body.url).toMatch(new RegExp(`^${world.url}/-/s/fwl_[\\w-]{43}$`));
    return { id: body.id, path: new URL(body.url).pathname, secret: body.url.split('/').at(-1) };
  }

  it('answers with the file, ranges included, and allows nothing else', async () => {
    const file = await world.file(alice, undefined, 'a.txt', '0123456789');
    const { path, secret } = await link(file);
    await world.anonymous.get(path).expect(200, '0123456789').expect('referrer-policy', 'no-referrer');
    await world.anonymous.get(path).set('range', 'bytes=8-').expect(206, '89');
    await world.anonymous.put(path).send('x').expect(405);
    await world.anonymous.delete(path).expect(405);
    await world.anonymous.get(`${path}/b.txt`).expect(404);
    for (const token of [secret, secret.replace('fwl_', 'fwt_')])
      await world.anonymous.get(`/files/${file.id}`).auth(token, { type: 'bearer' }).expect(401);
  });

  it('stores only a hash, and never shows the URL again', async () => {
    const file = await world.file(alice);
    const { id, secret } = await link(file, { password: 'open sesame' });
    const listed = await alice.get(`/-/api/files/${file.id}/links`);
    expect(listed.body.items).toMatchObject([{ id, createdBy: 'alice', hasPassword: true }]);
    const stored = JSON.stringify([
      listed.body,
      await world.sql('SELECT * FROM credentials'),
      await world.sql('SELECT * FROM audit_events'),
    ]);
    expect(stored).not.toContain(secret.slice(4));
    expect(stored).not.toContain('open sesame');
  });

  it('ends when it is revoked or expires', async () => {
    const file = await world.file(alice);
    const [revoked, expiring] = [await link(file), await link(file, { expiresAt: after(10_000) })];
    for (const { path } of [revoked, expiring]) await world.anonymous.get(path).expect(200);
    await alice.delete(`/-/api/files/${file.id}/links/${revoked.id}`).expect(204);
    await world.anonymous.get(revoked.path).expect(404);
    travel(10_000);
    await world.anonymous.get(expiring.path).expect(410);
  });

  it('works only while its maker holds read and share', async () => {
    const [folder, bob] = [await world.folder(alice), await world.user()];
    const file = await world.file(alice, folder, 'a.txt');
    await world.grant(folder, bob, 'read', 'share');
    await world.grant(file, bob, 'read', 'share');
    const url = `${(await link(folder, {}, bob)).path}/a.txt`;
    await world.anonymous.get(url).expect(200);

    for (const left of ['read', 'share']) {
      await world.grant(folder, bob, left);
      await world.anonymous.get(url).expect(404);
    }
    await world.grant(folder, bob, 'read', 'share');
    await world.anonymous.get(url).expect(200);
    await world.gateway.users.update(bob.name, { disabled: true });
    await world.anonymous.get(url).expect(404);
  });

  it('lists a linked folder, and never reaches outside it', async () => {
    const top = await world.folder(alice);
    const linked = await world.folder(alice, top, 'linked');
    const outside = await world.file(alice, top, 'outside.txt', 'private');
    await world.file(alice, await world.folder(alice, linked, 'a b'), '#1?.txt', 'inside');
    const { path } = await link(linked);

    const [folder] = (await world.anonymous.get(path).expect(200)).body.items;
    const [file] = (await world.anonymous.get(folder.url).expect(200)).body.items;
    expect(file.permissions).toEqual(['read']);
    await world.anonymous.get(file.url).expect(200, 'inside');

    for (const escape of [
      '../outside.txt',
      '%2e%2e/outside.txt',
      '..%2foutside.txt',
      '..\\outside.txt',
      outside.id,
      `files/${outside.id}`,
    ]) {
      expect([400, 404]).toContain((await sendRaw(world.url, `GET ${path}/${escape}`)).status);
    }
  });

  it('takes its password by Basic, or once for a cookie that opens no other link', async () => {
    const file = await world.file(alice);
    const [first, second] = [await link(file, { password: 'one' }), await link(file, { password: 'one' })];
    await world.anonymous
      .get(first.path)
      .expect(401)
      .expect('www-authenticate', /^Basic/);
    await world.anonymous.get(first.path).auth('', 'two').expect(401);
    await world.anonymous.get(first.path).auth('', 'one').expect(200);

    // A session that someone planted beforehand gains nothing from the unlocking.
    const unlocked = await alice
      .post(first.path)
      .type('form')
      .send({ password: 'one' })
      .expect(303)
      .expect('location', first.path);
    await alice.get(first.path).expect(401);
    await world.anonymous.get(first.path).set('cookie', cookiesOf(unlocked)).expect(200);
    await world.anonymous.get(second.path).set('cookie', cookiesOf(unlocked)).expect(401);
    travel(12 * HOUR);
    await world.anonymous.get(first.path).set('cookie', cookiesOf(unlocked)).expect(401);
  });

  it('opens with the punctuation of a sentence stuck to its end', async () => {
    const { path } = await link(await world.file(alice, undefined, 'a.txt', 'meant'));
    for (const marks of ['.', ')', ').', ',', '!', ';', '>', '"', '”', '。', '**', '_', ' ', '\n', '\\', '…'])
      await world.anonymous.get(path + encodeURIComponent(marks)).expect(200, 'meant');
    await world.anonymous.get(`${path}.?download`).expect('content-disposition', /^attachment/);
    for (const other of [`${path}x`, `${path}.x`, `${path.slice(0, -1)}.`])
      await world.anonymous.get(other).expect(404);
  });

  it('does so below a linked folder too, where a name that really ends so comes first', async () => {
    const folder = await world.folder(alice);
    for (const name of ['a.txt', 'b', 'b)', 'c (1)']) await world.file(alice, folder, name, name);
    const { path } = await link(folder);
    for (const [asked, meant] of Object.entries({
      'a.txt).': 'a.txt',
      'b)': 'b)',
      'b,': 'b',
      'c (1).': 'c (1)',
    }))
      expect(await textOf(world.anonymous.get(`${path}/${encodeURIComponent(asked)}`))).toBe(meant);
    for (const end of [').', '/).'])
      expect((await world.anonymous.get(path + end).expect(200)).body.items[0].url).toBe(`${path}/a.txt`);
    await world.anonymous.get(`${path}/absent.`).expect(404);
  });

  it('still wants its password with punctuation on its end, and then leads to the clean address', async () => {
    const { path } = await link(await world.file(alice), { password: 'one' });
    await world.anonymous.get(`${path};`).expect(401);
    const form = world.anonymous.post(`${path};`).type('form').send({ password: 'one' });
    const unlocked = await form.expect(303).expect('location', path);
    await world.anonymous.get(path).set('cookie', cookiesOf(unlocked)).expect(200);
  });

  it('throttles guesses at its password', async () => {
    const { path } = await link(await world.file(alice), { password: 'right' });
    for (let guess = 0; guess < 3; guess++)
      await world.anonymous.post(path).send({ password: 'wrong' }).expect(401);
    await world.anonymous.get(path).auth('', 'right').expect(429).expect('retry-after', /^\d+$/);
  });
});
