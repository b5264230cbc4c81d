import { Parser } from 'htmlparser2';
import { upstreamFailed } from '../failures.js';
import { forEachChunk } from './chunks.js';

/** The parser's cost for each tag grows with the depth, and a README in a listing may be anyone's. */
const MAX_DEPTH = 500;
/** More than the longest URL of a path that can be registered. */
const MAX_TEXT = 16_384;

export interface MarkupReader {
  open(tag: string, attributes: Record<string, string>): void;
  text(text: string): void;
  /** `implied` if the document has no such end tag. */
  close(tag: string, implied: boolean): void;
}

/** Parses a document piece by piece, so that neither it nor a tree of it is ever held. */
export async function readMarkup(
  body: AsyncIterable<string>,
  language: 'html' | 'xml',
  reader: MarkupReader,
): Promise<void> {
  let depth = 0;
  const parser = new Parser(
    {
      onopentag(tag, attributes) {
        if (++depth > MAX_DEPTH) throw upstreamFailed("The file server's listing nests its tags too deeply.");
        reader.open(tag, attributes);
      },
      ontext: (text) => reader.text(text),
      onclosetag(tag, implied) {
        depth -= 1;
        reader.close(tag, implied);
      },
    },
    { xmlMode: language === 'xml' },
  );
  await forEachChunk(body, (chunk) => parser.write(chunk));
  parser.end();
}

/** Text arrives in pieces. What is longer than any name or date is not kept. */
export function appendText(text: string, more: string): string {
  return text.length > MAX_TEXT ? text : text + more;
}
