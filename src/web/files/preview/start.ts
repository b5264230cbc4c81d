import { charsetOf, declaredCharset, SAMPLE_BYTES, type Sample } from '../../../display/charset.js';

const TEXT_LIMIT = 200_000;
/** Enough for that many characters in any encoding. */
const BYTE_LIMIT = TEXT_LIMIT * 4;
const SNIFFED_BYTES = 1024;

/** The first bytes of a file, and what they show. */
export interface Start extends Sample {
  type: string;
  isText: boolean;
  charset: string;
}

/**
 * Stops reading by itself, since not every file server honours a range.
 * @param knownAsText by its type or its name, so that a stray zero in a log does not hide it
 */
export async function readStart(response: Response, knownAsText: boolean): Promise<Start> {
  const type = response.headers.get('content-type') ?? '';
  const reader = response.body?.getReader();
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let [size, whole] = [0, false];

  async function readPast(limit: number): Promise<Sample> {
    while (reader && !whole && size <= limit) {
      const { done, value } = await reader.read();
      whole = done;
      if (value) chunks.push(value);
      size += value?.length ?? 0;
    }
    return { bytes: new Uint8Array(await new Blob(chunks).arrayBuffer()), whole };
  }
  const isText = knownAsText || looksLikeText(await readPast(SNIFFED_BYTES));
  const sample = await readPast(isText ? BYTE_LIMIT : 0);
  await reader?.cancel();
  return { ...sample, type, isText, charset: isText ? await charsetFor(type, sample) : 'utf-8' };
}

export function textOf({ bytes }: Start, charset: string): { text: string; isCut: boolean } {
  const decoded = new TextDecoder(charset).decode(bytes);
  return { text: decoded.slice(0, TEXT_LIMIT), isCut: decoded.length > TEXT_LIMIT };
}

/** Text has no control characters but those for layout, and for the colours of a terminal. */
function looksLikeText({ bytes }: Sample): boolean {
  const sample = { bytes: bytes.subarray(0, SNIFFED_BYTES), whole: false };
  const text = new TextDecoder(charsetOf('', sample)).decode(sample.bytes);
  // oxlint-disable-next-line no-control-regex
  return !/[\0-\x06\x0e-\x19\x1c-\x1f]/.test(text);
}

/** The name is the browser's own for that encoding. */
async function charsetFor(type: string, sample: Sample): Promise<string> {
  const told = charsetOf(type, sample) ?? declaredCharset(sample.bytes);
  if (told) return known(told) ?? 'utf-8';
  const { analyse } = await import('chardet');
  const guesses = analyse(sample.bytes.subarray(0, SAMPLE_BYTES)).flatMap(({ name }) => known(name) ?? []);
  return guesses.find((guess) => !guess.startsWith('utf-')) ?? 'windows-1252';
}

function known(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}
