import { upstreamFailed } from '../failures.js';
import { forEachChunk } from './chunks.js';

const MAX_PIECE = 1_000_000;

/**
 * Hands over the text of each object in a document's first array as it arrives, and gives the rest of the document,
 * with a 0 in the place of all those objects. So the whole is never held, and the rest shows whether it was JSON.
 */
export async function readJsonItems(
  body: AsyncIterable<string>,
  take: (item: string) => void,
): Promise<string> {
  let opening = '';
  let rest = '';
  let item: string | undefined;
  let depth = 0;
  /** The depth inside the first array: 0 before it, and -1 after it. */
  let listDepth = 0;
  let [inString, escaped, anyItem] = [false, false, false];

  const scan = (chunk: string): void => {
    let from = 0;
    for (let at = 0; at < chunk.length; at++) {
      const char = chunk[at];
      if (escaped) escaped = false;
      else if (inString) {
        escaped = char === '\\';
        inString = char !== '"';
      } else if (char === '"') inString = true;
      else if (char === '[' || char === '{') {
        if (char === '{' && depth === listDepth && depth > 0) {
          rest += chunk.slice(from, at);
          if (anyItem && rest.trim() !== ',') throw unknownForm();
          if (!anyItem) opening = `${rest}0`;
          [rest, item, from, anyItem] = ['', '', at, true];
        }
        depth += 1;
        if (char === '[' && listDepth === 0) listDepth = depth;
      } else if (char === ']' || char === '}') {
        depth -= 1;
        if (depth < listDepth) listDepth = -1;
        if (item === undefined || depth !== listDepth) continue;
        take(item + chunk.slice(from, at + 1));
        [item, from] = [undefined, at + 1];
      }
    }
    if (item === undefined) rest += chunk.slice(from);
    else item += chunk.slice(from);
    if (rest.length + (item?.length ?? 0) > MAX_PIECE) throw unknownForm();
  };

  await forEachChunk(body, scan);
  return opening + rest;
}

function unknownForm(): Error {
  return upstreamFailed("The file server's listing has an unknown form.");
}
