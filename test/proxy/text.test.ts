import { beforeAll, describe, expect, it } from 'vitest';
import { bytesOf } from '../support/client.js';
import { startNginx } from '../support/nginx.js';
import { lacks, scratchFolder } from '../support/processes.js';
import { TEXTS } from '../support/texts.js';
import { useEstate } from '../support/upstreams/estate.js';
import { useWorld } from '../support/world.js';

const nginx = (directives: string) => () => startNginx({ directives: `autoindex on; ${directives}` });
const SERVERS = [
  { name: 'nginx, which names no charset', start: nginx('') },
  { name: 'nginx that compresses', start: nginx('gzip on; gzip_types *; gzip_min_length 1;') },
  { name: 'nginx that calls everything UTF-8', start: nginx('charset utf-8;') },
  {
    name: 'the built-in server',
    start: () => ({ folder: scratchFolder('files'), url: undefined, stop() {} }),
  },
];

describe.skipIf(lacks('text from file servers', 'nginx')).each(SERVERS)('text from $name', ({ start }) => {
  const estate = useEstate(start);
  let folder: string;
  beforeAll(async () => {
    folder = await estate.adopted(Object.fromEntries(TEXTS.map(([name, bytes]) => [name, bytes])));
  });

  it.each(TEXTS)('arrives unchanged, under a charset that reads it: %s', async (name, bytes, shows) => {
    const { body, headers } = await estate.alice.get(`${folder}/${name}`).responseType('blob').expect(200);
    expect(bytes.equals(body)).toBe(true);
    const charset =
      /charset=(.*)/.exec(headers['content-type']!)?.[1] ?? /charset="(.*?)"/.exec(String(body))?.[1];
    // Node decodes Windows-1252 as Latin-1, which lacks the euro sign.
    expect(new TextDecoder(charset).decode(body).replace('\x80', '€')).toContain(shows);
  });
});

describe('the charset of a text', () => {
  const world = useWorld();
  const western = Buffer.from('Grüße', 'latin1');
  const cyrillic = Buffer.from('\xf0\xd2\xc9\xd7\xc5\xd4 \xcd\xc9\xd2', 'latin1');

  async function uploaded(type: string, content: Buffer) {
    const user = await world.user();
    const { body } = await user.post('/files?name=a.txt').set('content-type', type).send(content).expect(201);
    return { user, url: `/files/${body.id}` };
  }

  it.each([
    ['text/plain; charset="iso-8859-1"', western, 'text/plain; charset=iso-8859-1'],
    ['Text/Plain ;  format=flowed; Charset="KOI8-R"', cyrillic, 'text/plain; charset=koi8-r'],
    ['text/csv; charset=koi8-r; header=present', cyrillic, 'text/csv; charset=koi8-r'],
    ['text/plain; charset=iso-8859-1', Buffer.from('Grüße'), 'text/plain; charset=utf-8'],
    ['text/plain; charset="a\\"b, text/html"', western, 'text/plain; charset=windows-1252'],
    ['text/plain', cyrillic, 'text/plain'],
    ['text/plain', Buffer.alloc(0), 'text/plain; charset=utf-8'],
    ['application/pdf', western, 'application/pdf'],
  ])('follows an upload as %s, unless its bytes say otherwise', async (type, content, served) => {
    const { user, url } = await uploaded(type, content);
    expect(await bytesOf(user.get(url).expect('content-type', served))).toEqual(content);
  });

  it('is not misled by a sample or a range that ends inside a character', async () => {
    const content = Buffer.from(`${'a'.repeat(65_535)}ü${'b'.repeat(300_000)}`);
    const { user, url } = await uploaded('text/plain', content);
    const get = () => user.get(url).expect('content-type', 'text/plain; charset=utf-8');
    expect(content.equals(await bytesOf(get()))).toBe(true);
    for (const range of ['0-65535', '65536-65540']) await get().set('range', `bytes=${range}`).expect(206);
  });

  it('does not hold up a text that trickles in', async () => {
    const { user, url } = await uploaded('text/plain', western);
    let finish = () => {};
    world.upstream.intercept = (_req, res) => {
      res.writeHead(200, { etag: '"a"' }).write('first ');
      finish = () => void res.end('second');
    };
    const response = await fetch(world.url + url, { headers: user.headers });
    finish();
    expect(await response.text()).toBe('first second');
  });
});
