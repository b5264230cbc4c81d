import { isAscii, isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import { TextDecoder } from 'node:util';
import { FilewardenError, systemCode } from '../errors.js';

type Utf16 = 'utf-16le' | 'utf-16be';

const READ_FAILURES: Record<string, string> = {
  ENOENT: 'does not exist',
  ENOTDIR: 'does not exist',
  EISDIR: 'is a folder, not a file',
  EACCES: 'cannot be read: permission denied',
};

const SAVE_AS_UTF8 = 'Save it as UTF-8 (in Excel, "CSV UTF-8").';

const REFUSED_SIGNATURES = [
  { hex: '504b0304', problem: `is a workbook (.xlsx, .ods) or a ZIP archive, not text. ${SAVE_AS_UTF8}` },
  { hex: 'd0cf11e0', problem: `is an Office document (.xls), not text. ${SAVE_AS_UTF8}` },
  { hex: '1f8b', problem: 'is compressed with gzip. Unpack it first.' },
  { hex: 'fffe0000', problem: `is in UTF-32. ${SAVE_AS_UTF8}` },
  { hex: '0000feff', problem: `is in UTF-32. ${SAVE_AS_UTF8}` },
];

// CR CR LF is what Windows makes of a CRLF that is written in text mode.
const FOREIGN_LINE_END = /\r(?:\r?\n)?/g;
// Files that were joined end to end keep a mark at the start of each part.
const BYTE_ORDER_MARKS = /^\uFEFF+/gm;
// Text that was copied from a web page or a chat can bring its Markdown fence along.
const CODE_FENCE = /^```\w*(\n.*\n)```\s*$/s;
const CONTROL_CHARACTER = /[^\P{Cc}\t\r\n]/u;

/**
 * Reads a file that a person saved, in UTF-8 or UTF-16. The text has LF line ends and no byte-order mark.
 * @param choice given by the callers whose users can name a legacy encoding
 */
export async function readTextFile(file: string, choice?: { encoding?: string }): Promise<string> {
  const text = decode(file, await readBytes(file), choice);
  return text.replace(FOREIGN_LINE_END, '\n').replace(BYTE_ORDER_MARKS, '').replace(CODE_FENCE, '$1');
}

async function readBytes(file: string): Promise<Buffer> {
  try {
    return await readFile(file);
  } catch (cause) {
    throw unreadable(file, cause);
  }
}

export function unreadable(file: string, cause: unknown): FilewardenError {
  const code = systemCode(cause) ?? 'unknown error';
  return new FilewardenError('invalid', `${file} ${READ_FAILURES[code] ?? `cannot be read (${code})`}.`, {
    cause,
  });
}

/** Gives the characters as they are, with any byte-order mark. @param file what a message calls the bytes */
export function decode(file: string, bytes: Buffer, choice?: { encoding?: string }): string {
  const named = choice?.encoding === undefined ? undefined : decoderFor(choice.encoding);
  const start = bytes.toString('hex', 0, 4);
  const refused = REFUSED_SIGNATURES.find(({ hex }) => start.startsWith(hex));
  if (refused) throw new FilewardenError('invalid', `${file} ${refused.problem}`);

  if (start.startsWith('fffe')) return decodeUtf16(file, bytes, 'utf-16le');
  if (start.startsWith('feff')) return decodeUtf16(file, bytes, 'utf-16be');
  if (bytes.includes(0)) return decodeUtf16(file, bytes, likelyByteOrder(bytes));
  if (named && named.encoding !== 'utf-8') return decodeLegacy(file, bytes, named);
  if (isUtf8(bytes)) return bytes.toString('utf8');

  throw new FilewardenError(
    'invalid',
    `${file}, line ${firstLineOutsideUtf8(bytes)}: the text is not UTF-8. It may be in a legacy code page ` +
      `such as Windows-1252, and the file does not say which. ${SAVE_AS_UTF8}` +
      (choice ? ' Or name the code page, as with --encoding windows-1252.' : ''),
  );
}

function decoderFor(encoding: string): TextDecoder {
  try {
    return new TextDecoder(encoding.replace(/^latin-/i, 'latin').replace(/^(?:win)?-?(?=125\d$)/i, 'cp'), {
      fatal: true,
    });
  } catch {
    throw new FilewardenError(
      'invalid',
      `The encoding ${JSON.stringify(encoding)} is not known. Some that are: windows-1252, windows-1251, iso-8859-15, macintosh, shift_jis, gbk.`,
    );
  }
}

function decodeLegacy(file: string, bytes: Buffer, decoder: TextDecoder): string {
  // Hardly any text in a code page is valid UTF-8 by chance, and the wrong one would garble names and passwords.
  if (isUtf8(bytes) && !isAscii(bytes))
    throw new FilewardenError(
      'invalid',
      `${file} is in UTF-8, not ${decoder.encoding}. Leave --encoding out.`,
    );
  try {
    // Unless it streams, Node 20 reads Windows-1252 as Latin-1, and so loses the euro sign and curly quotes.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    throw new FilewardenError('invalid', `${file} is not in ${decoder.encoding}.`);
  }
}

/** Separators and line ends are ASCII in any language, and their zero half shows the order. */
function likelyByteOrder(bytes: Buffer): Utf16 {
  let leadOfLittleEndian = 0;
  for (let offset = 0; offset < bytes.length; offset++) {
    if (bytes[offset] === 0) leadOfLittleEndian += offset % 2 === 1 ? 1 : -1;
  }
  return leadOfLittleEndian >= 0 ? 'utf-16le' : 'utf-16be';
}

function decodeUtf16(file: string, bytes: Buffer, encoding: Utf16): string {
  const text = new TextDecoder(encoding, { ignoreBOM: true }).decode(bytes);
  // Almost any bytes decode as UTF-16, but only text has a mark or a run of ASCII, and no control characters.
  if (text.includes('\uFFFD') || CONTROL_CHARACTER.test(text) || !/^\uFEFF|[\n\r -~]{2}/.test(text)) {
    throw new FilewardenError('invalid', `${file} is binary, or mixes encodings. ${SAVE_AS_UTF8}`);
  }
  return text;
}

function firstLineOutsideUtf8(bytes: Buffer): number {
  const lines = bytes.toString('latin1').replace(FOREIGN_LINE_END, '\n').split('\n');
  return lines.findIndex((line) => !isUtf8(Buffer.from(line, 'latin1'))) + 1;
}
