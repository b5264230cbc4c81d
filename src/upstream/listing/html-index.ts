import { unescape } from 'node:querystring';
import { upstreamFailed } from '../failures.js';
import { decodeName, type Entry, exactSize, type FolderIndex, readGoTime } from './entry.js';
import { appendText, type MarkupReader, readMarkup } from './markup.js';

const INDEX_TITLE = /^\s*(Index of|Directory listing (of|for)) /i;
/** nginx follows each link with a date in an unknown zone and, unless it rounds, the size in bytes. */
const NGINX_COLUMNS = /^\s+\d\d-\w{3}-\d{4} \d\d:\d\d\s+(\d+)\s*$/;
const BLOCK_TAGS = new Set(['pre', 'table', 'ul']);

/** A list, table or run of preformatted text. A server puts all its rows in one. */
interface Block {
  sure: Entry[];
  unsure: Entry[];
  /** It has a link to the parent folder, or one that sorts. */
  navigates: boolean;
  closed: boolean;
}

/**
 * Reads the index page of nginx, Apache, lighttpd, rclone, Python or npm's http-server. Undefined for any other page.
 * @param folderUrl the folder's decoded URL path, with its slash, for links that are not relative
 */
export async function readHtmlIndex(
  body: AsyncIterable<string>,
  folderUrl: string,
): Promise<FolderIndex | undefined> {
  const page = new IndexPage(folderUrl);
  await readMarkup(body, 'html', page);
  return page.listing();
}

class IndexPage implements MarkupReader {
  readonly #folderUrl: string;
  readonly #outside = newBlock();
  readonly #blocks: Block[] = [];
  readonly #openBlocks: Block[] = [];
  #isIndex = false;
  #ended = false;
  /** What has been read since the last tag. */
  #text = '';
  /** The entry whose row is being read. */
  #latest: Entry | undefined;
  #rowIsBroken = false;

  constructor(folderUrl: string) {
    this.#folderUrl = folderUrl;
  }

  open(tag: string, attributes: Record<string, string>): void {
    this.#takeText();
    const { href, datetime, 'data-order': order, 'aria-describedby': describedBy } = attributes;
    if (tag === 'a' && href !== undefined) this.#link(href);
    else if (tag === 'tr' || tag === 'li') [this.#latest, this.#rowIsBroken] = [undefined, false];
    else if (BLOCK_TAGS.has(tag)) {
      const block = newBlock();
      this.#blocks.push(block);
      this.#openBlocks.push(block);
      // rclone's title is the bare path.
      if (describedBy === 'summary') this.#isIndex = true;
    }
    // rclone gives these exactly, for its script to sort by.
    if (this.#latest?.kind === 'file' && order !== undefined) this.#latest.size = exactSize(order);
    if (this.#latest && datetime !== undefined) this.#latest.modifiedAt = readGoTime(datetime);
  }

  text(more: string): void {
    this.#text = appendText(this.#text, more);
  }

  close(tag: string, implied: boolean): void {
    const text = this.#takeText();
    if (tag === 'title') this.#isIndex ||= INDEX_TITLE.test(text);
    else if (tag === 'html') this.#ended = !implied;
    // http-server could not look at the file.
    else if (tag === 'code') this.#rowIsBroken ||= text.includes('??');
    else if (tag === 'a') this.#endLink(text.trim());
    else if (BLOCK_TAGS.has(tag)) {
      const block = this.#openBlocks.pop();
      if (block) block.closed = !implied;
      this.#latest = undefined;
    }
  }

  listing(): FolderIndex | undefined {
    if (!this.#isIndex) return undefined;
    const candidates =
      this.#blocks.length > 1 ? this.#blocks.filter((block) => block.navigates) : this.#blocks;
    const own = candidates.length === 1 ? candidates[0] : undefined;
    // A README may supply the end of the page, and leave it open.
    if (!this.#ended && !(own?.navigates && own.closed))
      throw upstreamFailed("The file server's listing is cut short.");
    const others = [this.#outside, ...this.#blocks].filter((block) => block !== own);
    return {
      sure: own?.sure ?? [],
      unsure: own?.unsure ?? [],
      mentioned: others.flatMap(({ sure, unsure }) => sure.concat(unsure)),
    };
  }

  get #block(): Block {
    return this.#openBlocks.at(-1) ?? this.#outside;
  }

  #link(href: string): void {
    const block = this.#block;
    // Apache's links for sorting, which remain when a header file replaces the title.
    if (href.startsWith('?C=N')) this.#isIndex = block.navigates = true;
    const previous = block.sure.at(-1);
    const entry = entryOf(href, this.#folderUrl);
    // A row's icon may be a link too.
    this.#latest = entry && entry.name === previous?.name ? previous : entry;
    if (!entry || this.#latest === previous) return;
    block.sure.push(entry);
    this.#ended = false;
  }

  #endLink(label: string): void {
    const block = this.#block;
    const entry = this.#latest;
    if (!entry) return void (block.navigates ||= /^(\.\.\/?|Parent Directory\/?)$/i.test(label));
    // Python marks a symbolic link with an at sign.
    const mayBeLink = this.#rowIsBroken || label === `${entry.name}@`;
    if (mayBeLink && block.sure.at(-1) === entry) block.unsure.push(...block.sure.splice(-1));
  }

  #takeText(): string {
    const text = this.#text;
    this.#text = '';
    if (this.#latest?.kind === 'file') this.#latest.size ??= exactSize(NGINX_COLUMNS.exec(text)?.[1]);
    return text;
  }
}

function newBlock(): Block {
  return { sure: [], unsure: [], navigates: false, closed: false };
}

/** Undefined for a link to anything but a member of the folder. */
function entryOf(href: string, folderUrl: string): Entry | undefined {
  // A colon before any slash makes a URL of another scheme; servers escape it in names, or put ./ in front.
  if (/^[a-z][a-z\d+.-]*:/i.test(href)) return undefined;
  const [target = ''] = href.split(/[?#]/, 1);
  const isFolder = target.endsWith('/');
  const bare = isFolder ? target.slice(0, -1) : target;
  const start = bare.lastIndexOf('/') + 1;
  const above = bare.slice(0, start);
  if (above !== '' && above !== './' && unescape(above) !== folderUrl) return undefined;
  const name = decodeName(bare.slice(start));
  if (name === '' || name === '.' || name === '..') return undefined;
  return { name, kind: isFolder ? 'folder' : 'file', size: null, modifiedAt: null };
}
