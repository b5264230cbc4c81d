import { beforeAll, describe, expect, it } from 'vitest';
import { diskAt, urlOf } from '../support/upstreams/estate.js';
import { ON_REQUEST } from '../support/upstreams/followed.js';
import { useWorld, type User } from '../support/world.js';

function followWith(ignore: string[]) {
  const world = useWorld({ ...ON_REQUEST, ignore });
  let alice: User;
  beforeAll(async () => {
    alice = await world.user('alice');
    await world.gateway.files.follow({ owner: 'alice' });
  });
  return {
    write: (...paths: string[]) => paths.forEach((path) => diskAt(world.upstream.folder).write(path)),
    get: async (path: string) => (await alice.get(urlOf(path))).status,
    rename: async (path: string, name: string) => {
      const { id } = await world.gateway.files.get('alice', path);
      return (await alice.post(`/-/api/files/${id}/move`).send({ name })).status;
    },
  };
}

describe('a pattern in ignore', () => {
  const { write, get, rename } = followWith([
    '.*',
    '**/*.key',
    '**/hr/pay',
    '**/cache/**',
    './legal/cases',
    '/teams/{red/plans,blue/notes}',
  ]);

  it.each(['\u2028', '\u2029'])('holds for names with the separator %j', async (separator) => {
    const folder = `/a${separator}b`;
    write('/plain/secret.key', '/plain/open.txt', `/plain/.${separator}`);
    expect(await rename('/plain', folder.slice(1))).toBe(200);
    expect(await get(`${folder}/open.txt`)).toBe(200);
    expect([await get(`${folder}/secret.key`), await get(`${folder}/.${separator}`)]).toEqual([404, 404]);
  });

  it.each([
    ['/hr', 'pay'],
    ['/firm/hr', 'pay'],
    ['/legal', 'cases'],
    ['/teams/red', 'plans'],
  ])('keeps %s from being renamed, which would uncover %s', async (folder, hidden) => {
    write(`${folder}/${hidden}`, `${folder}/open.txt`);
    expect([await get(`${folder}/${hidden}`), await get(`${folder}/open.txt`)]).toEqual([404, 200]);
    expect(await rename(folder, `without ${hidden}`)).toBe(409);
  });

  it('holds in any case', async () => {
    write('/case/A.KEY', '/case/A.TXT');
    expect([await get('/case/A.KEY'), await get('/case/A.TXT')]).toEqual([404, 200]);
  });

  it('lets a folder be renamed in which it will match as before', async () => {
    write('/company/hr/pay', '/company/hr/open.txt', '/company/cache/a');
    expect(await rename('/company', 'group')).toBe(200);
    expect(
      await Promise.all(['hr/pay', 'cache/a', 'hr/open.txt'].map((path) => get(`/group/${path}`))),
    ).toEqual([404, 404, 200]);
  });
});

describe('a choice of paths that ignore matches at any depth', () => {
  const { write, get, rename } = followWith(['**/{hr/pay,legal/cases}']);

  it.each(['/hr', '/firm/hr'])('keeps %s from being renamed', async (folder) => {
    write(`${folder}/pay`, `${folder}/open.txt`);
    expect([await get(`${folder}/pay`), await get(`${folder}/open.txt`)]).toEqual([404, 200]);
    expect(await rename(folder, 'people')).toBe(409);
    expect(await rename(`${folder}/open.txt`, 'read me.txt')).toBe(200);
  });
});
