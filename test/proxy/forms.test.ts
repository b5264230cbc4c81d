import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, it } from 'vitest';
import { bytesOf, textOf } from '../support/client.js';
import { lacks, scratchFolder, until } from '../support/processes.js';
import { connectRaw, requestText } from '../support/raw-http.js';
import { useWorld, type User } from '../support/world.js';

const FORM = 'multipart/form-data; boundary=x';
const part = (disposition: string, content: string, more = '') =>
  `--x\r\nContent-Disposition: form-data; ${disposition}\r\n${more}\r\n${content}\r\n`;
const A_FILE = part('name="file"; filename="a.txt"', 'new');

describe('an upload that is wrapped', () => {
  const world = useWorld({ maxUploadSize: '3MB' });
  let alice: User;
  beforeAll(async () => void (alice = await world.user('alice')));

  it('is stored as the file in its form, under the name in the form unless the URL gives one', async () => {
    const content = randomBytes(2_000_000);
    const send = (url: string) =>
      alice.post(url).field('note', 'ignored').attach('any', content, 'Grüße.pdf').expect(201);
    const { body } = await send('/files');
    expect(body).toMatchObject({ name: 'Grüße.pdf', size: content.length, type: 'application/pdf' });
    expect((await bytesOf(alice.get(`/files/${body.id}`))).equals(content)).toBe(true);
    expect((await send('/files?name=other.pdf')).body.name).toBe('other.pdf');
    await alice.post('/files').send('no form and no name').expect(400);
    await alice.post('/files').attach('file', randomBytes(3_000_001), 'large').expect(413);
  });

  it.each([' ', '\t'])('is unwrapped with %j before the parameters of its type', async (gap) => {
    const type = `multipart/form-data${gap}; boundary=x`;
    const { body } = await alice.post('/files?name=a.txt').type(type).send(`${A_FILE}--x--\r\n`).expect(201);
    expect(await textOf(alice.get(`/files/${body.id}`))).toBe('new');
  });

  it.skipIf(lacks('curl -F', 'curl'))('creates and replaces by PUT, as curl -F sends it', async () => {
    const folder = await world.folder(alice);
    const local = path.join(scratchFolder('form'), 'local.txt');
    for (const [text, status] of [
      ['first', '201'],
      ['', '204'],
    ] as const) {
      writeFileSync(local, text);
      const args = [
        '-so/dev/null',
        '-w%{http_code}',
        '-XPUT',
        '-b',
        alice.headers.cookie!,
        '-F',
        `file=@${local}`,
      ];
      const { stdout } = await promisify(execFile)('curl', [...args, `${world.url}/${folder.id}/a.txt`]);
      expect([stdout, await textOf(alice.get(`/${folder.id}/a.txt`))]).toEqual([status, text]);
    }
  });

  it.each([
    ['two files', `${A_FILE}${A_FILE}--x--`, /more than one file/],
    ['no file', `${part('name="a"', 'b')}--x--`, /no file/],
    [
      'no chosen file',
      `${part('name="f"; filename=""', '', 'Content-Type: application/octet-stream\r\n')}--x--`,
      /no file/,
    ],
    ['a folder field', `${A_FILE}${part('name="folder"', 'b')}--x--`, /folder goes in the URL/],
    [
      'base64',
      `${part('name="f"; filename="a"', 'bmV3', 'Content-Transfer-Encoding: base64\r\n')}--x--`,
      /transfer encoding/,
    ],
    ['no end', A_FILE, /cut short/],
    ['nothing of a form', 'plain text', /cut short or malformed/],
    ['nothing at all', '', /cut short or malformed/],
  ])('keeps the old content when the form has %s', async (_what, form, detail) => {
    const file = await world.file(alice, await world.folder(alice), 'a.txt', 'old');
    const put = (body: string) => alice.put(`/files/${file.id}`).type(FORM).send(Buffer.from(body));
    expect((await put(form).expect(400)).body.detail).toMatch(detail);
    expect(await textOf(alice.get(`/files/${file.id}`))).toBe('old');
    await put(`${A_FILE}--x--`).expect(204);
    expect(await textOf(alice.get(`/files/${file.id}`))).toBe('new');
  });

  it('streams, and leaves nothing when its sender goes away', async () => {
    const folder = await world.folder(alice);
    const { socket } = await connectRaw(world.url);
    const headers = { ...alice.headers, 'content-type': FORM, 'content-length': 1_000_000 };
    world.upstream.seen.length = 0;
    socket.write(
      requestText(
        `POST /files?folder=${folder.id}`,
        headers,
        part('name="f"; filename="a"', 'a'.repeat(100_000)),
      ),
    );
    await until('the file server is being sent it', () =>
      world.upstream.seen.some((seen) => seen.headers['transfer-encoding']),
    );
    socket.destroy();
    await until('all is tidy', async () => (await world.sql('SELECT FROM operations')).length === 0);
    await until(
      'nothing is left',
      () => readdirSync(path.join(world.upstream.folder, folder.id)).length === 0,
    );
    expect((await world.gateway.files.list('alice', { folder: folder.id })).items).toEqual([]);
  });

  it.each(['gzip', 'br', 'identity, gzip'])('is refused with Content-Encoding: %s', async (encoding) => {
    const file = await world.file(alice, undefined, 'a.txt', 'old');
    for (const request of [alice.put(`/files/${file.id}`), alice.post('/files?name=a.txt')]) {
      await request.set('content-encoding', encoding).send(gzipSync('new')).expect(415);
    }
    expect(await textOf(alice.get(`/files/${file.id}`))).toBe('old');
    await alice.put(`/files/${file.id}`).set('content-encoding', 'identity').send('new').expect(204);
  });
});
