import { tmpdir } from 'node:os';
import { describe, expect, it } from 'vitest';
import { readTextFile } from '../../src/formats/text.js';
import { savedFile } from '../support/saved-file.js';

const TEXT = '名前,zoë\n一,🔑\n';
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

describe('readTextFile', () => {
  it.each([
    ['UTF-8 with a mark', `\uFEFF${TEXT}`],
    ['UTF-16 LE with a mark', utf16(`\uFEFF${TEXT}`)],
    ['UTF-16 BE with a mark', utf16(`\uFEFF${TEXT}`).swap16()],
    ['UTF-16 LE without a mark', utf16(TEXT)],
    ['UTF-16 BE without a mark', utf16(TEXT).swap16()],
    ['CRLF', TEXT.replaceAll('\n', '\r\n')],
    ['CR', TEXT.replaceAll('\n', '\r')],
    ['CR CR LF', TEXT.replaceAll('\n', '\r\r\n')],
    ['two marked files joined', '\uFEFF名前,zoë\n\uFEFF一,🔑\n'],
  ])('reads the same text from %s', async (_, content) => {
    expect(await readTextFile(savedFile(content))).toBe(TEXT);
  });

  it('drops a Markdown fence without moving the lines', async () => {
    expect(await readTextFile(savedFile('```csv\na,b\n```\n'))).toBe('\na,b\n');
  });

  it('names the file, the line and the fix for a legacy code page', async () => {
    const file = savedFile(Buffer.from('name\r\nada\r\nzoë\r\n', 'latin1'));
    await expect(readTextFile(file)).rejects.toMatchObject({
      code: 'invalid',
      detail: expect.stringMatching(/list, line 3: .*code page.*Save it as UTF-8/),
    });
  });

  it.each([
    ['a workbook', Buffer.from('504b030414000000', 'hex'), '.xlsx'],
    ['an image', Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex'), 'binary'],
    ['UTF-8 with a stray NUL', 'name\nab\0c\n', 'binary'],
    ['UTF-32', Buffer.from('fffe000061000000', 'hex'), 'UTF-32'],
  ])('says what is wrong with %s', async (_, content, cause) => {
    await expect(readTextFile(savedFile(content))).rejects.toThrow(cause);
  });

  it('tells a missing file from a folder', async () => {
    await expect(readTextFile(`${savedFile('')}.csv`)).rejects.toThrow('list.csv does not exist');
    await expect(readTextFile(tmpdir())).rejects.toThrow('is a folder');
  });
});
