import { describe, expect, it } from 'vitest';
import { readAdoptionList } from '../../src/files/adopt/list-file.js';
import { savedFile } from '../support/saved-file.js';

const ID = '0b0e7a52-1c1d-4c6e-9f0a-3d2b1a4c5e6f';
const AWKWARD = '/100%25 + e\u0301;#?[],"x".txt';

const read = (text: string) =>
  readAdoptionList(savedFile(text)).then(({ entries, faults }) => ({ entries, faults }));
const fault = (line: number, cause: string) => ({ line, cause: expect.stringContaining(cause) });

describe('readAdoptionList', () => {
  it('reads a table below its title', async () => {
    expect(
      await read(`File\n\nPath;ID;Owner;File name\ndocs/a.pdf;;ada;\n;${ID.toUpperCase()};;Plan\n`),
    ).toEqual({
      entries: [
        { line: 4, path: '/docs/a.pdf', owner: 'ada' },
        { line: 5, id: ID, name: 'Plan' },
      ],
      faults: [],
    });
  });

  it('reads a JSON array of objects and strings, each with its line', async () => {
    const text = `[\n{"Path": "a",\n "owner": null, "tags": [1, "],"]},\n\n"${ID}", "b",\n7, {"id": 7}, {}]`;
    expect(await read(text)).toEqual({
      entries: [
        { line: 2, path: '/a' },
        { line: 5, id: ID },
        { line: 5, path: '/b' },
      ],
      faults: [fault(6, 'neither a string'), fault(6, 'id is not a string'), fault(6, 'neither a path')],
    });
  });

  it('reads a plain list, in which a file may be called like a heading', async () => {
    expect((await read(`[2019] Lisbon/a.jpg\n./b\n\nid\n"c,d "\n${ID} \n`)).entries).toEqual([
      { line: 1, path: '/[2019] Lisbon/a.jpg' },
      { line: 2, path: '/b' },
      { line: 4, path: '/id' },
      { line: 5, path: '/c,d ' },
      { line: 6, id: ID },
    ]);
  });

  it.each([
    ['a plain list', `${AWKWARD}\n/b`],
    ['a table of one column', `path\n${AWKWARD}`],
    ['a table', `path\towner\n${AWKWARD}\tada`],
    ['JSON', JSON.stringify([AWKWARD])],
  ])('keeps a path exactly in %s', async (_, text) => {
    expect((await read(text)).entries[0]?.path).toBe(AWKWARD);
  });

  it('reads what find prints', async () => {
    expect(await read('.\n./a\n')).toEqual({ entries: [{ line: 2, path: '/a' }], faults: [] });
  });

  it.each(['path,user,Permission\n/a,ada,Read', '[{"path": "/a", "user": "ada", "role": "viewer"}]'])(
    'makes no owner of a reader unasked: %j',
    async (text) => {
      await expect(read(text)).rejects.toThrow('each "user" would become an owner');
      const chosen = await readAdoptionList(savedFile(text), { columns: { owner: 'user' } });
      expect(chosen.entries).toMatchObject([{ owner: 'ada' }]);
    },
  );

  it("takes the user beside a file's mode for its owner", async () => {
    expect((await read('path,user,permissions\n/a,ada,-rw-r--r--')).entries).toMatchObject([
      { owner: 'ada' },
    ]);
  });

  it('names the rows that it cannot take', async () => {
    expect((await read('path,id\n/a,42\n/b,,c\n')).faults).toEqual([
      fault(2, 'not a UUID'),
      fault(3, 'more cells'),
    ]);
    expect((await read('/a \n/b\n')).faults).toEqual([fault(1, 'space')]);
  });

  it.each([
    ['/a,ada\n/b,max\n', 'no header'],
    ['{"items": []}', 'JSON array'],
    ['// exported in May\n["/a"]', 'line 1: the text is not one valid JSON array'],
    ['', 'is empty'],
  ])('refuses %j and says why', async (text, cause) => {
    await expect(read(text)).rejects.toThrow(cause);
  });
});
