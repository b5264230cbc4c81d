import { unescape } from 'node:querystring';
import { FilewardenError } from '../errors.js';
import { uniqueName } from '../upstream/unique-names.js';

const LONGEST_PART_HEAD = 8192;
const PARAMETER = /^; *([\w*-]+)=(?:"((?:[^"\\]|\\.)*)"|([^\s";]+)) */;

/**
 * Gives each file in a form a unique name as the form passes. It accepts only what every parser reads alike,
 * since a part that only the file server saw would keep its name.
 */
export class FormRenamer {
  bytesRead = 0;
  growth = 0;
  lengthIsFixed = false;
  firstName: string | undefined;
  readonly #delimiter: string;
  /** Not yet passed on, with one character for each byte. */
  #held = '';
  #atStart = true;
  #ended = false;

  constructor(boundary: string) {
    this.#delimiter = `--${boundary}`;
  }

  pass(chunk: Buffer): Buffer {
    this.bytesRead += chunk.length;
    const text = this.#held + chunk.toString('latin1');
    let out = '';
    let from = 0;
    let at: number;
    while ((at = text.indexOf(this.#delimiter, from)) >= 0) {
      const startsLine = at === 0 ? this.#atStart : at - 2 >= from && text.startsWith('\r\n', at - 2);
      if (this.#ended || !startsLine) throw malformed('holds its boundary within a part');
      const after = at + this.#delimiter.length;
      this.#ended = text.startsWith('--', after);
      const end = this.#ended ? after + 2 : text.indexOf('\r\n\r\n', after);
      if ((end < 0 ? text.length : end) - after > LONGEST_PART_HEAD)
        throw malformed('has a part with too long a head');
      if (end < 0) break;
      out += text.slice(from, after) + (this.#ended ? '--' : this.#renamed(text.slice(after, end)));
      from = end;
    }
    // What may be the start of a boundary waits for the next chunk, with the line end before it.
    const undecided = at >= 0 ? at : text.length - this.#delimiter.length;
    const keep = Math.max(from, undecided - 2);
    this.#atStart &&= keep === 0;
    this.#held = text.slice(keep);
    return Buffer.from(out + text.slice(from, keep), 'latin1');
  }

  /** Gives what was still held. */
  end(): Buffer {
    if (!this.#ended) throw malformed('is cut short');
    return Buffer.from(this.#held, 'latin1');
  }

  #renamed(head: string): string {
    const [first, ...lines] = head.split('\r\n');
    const dispositions = lines.filter((line) => /^content-disposition:/i.test(line));
    const unusual = (line: string): boolean =>
      !/^[\w-]+:[^\r\n\0]*$/.test(line) ||
      /^content-type:\s*(multipart|message)\//i.test(line) ||
      line.includes(this.#delimiter);
    if (first !== '' || dispositions.length !== 1 || lines.some(unusual))
      throw malformed('has a part with a malformed head');

    const [disposition = ''] = dispositions;
    const { field, filename } = readDisposition(disposition);
    if (!filename) return head;
    if (this.lengthIsFixed)
      throw malformed('has a file after its first megabyte. Send each large file in a request of its own');
    this.firstName ??= filename;
    const stored = Buffer.from(uniqueName(filename.replace(/["\p{Cc}]/gu, encodeURIComponent))).toString(
      'latin1',
    );
    const renamed = `Content-Disposition: form-data; name="${field}"; filename="${stored}"`;
    this.growth += renamed.length - disposition.length;
    return ['', ...lines.map((line) => (line === disposition ? renamed : line))].join('\r\n');
  }
}

function readDisposition(line: string): { field: string; filename: string | undefined } {
  const start = /^content-disposition: *form-data */i.exec(line)?.[0];
  const given = new Map<string, string>();
  let rest = line.slice(start?.length);
  for (let found; (found = PARAMETER.exec(rest)); rest = rest.slice(found[0].length)) {
    const [, key = '', quoted, plain = ''] = found;
    if (given.has(key.toLowerCase()) || !/^(name|filename\*?)$/i.test(key)) break;
    given.set(key.toLowerCase(), quoted ?? plain);
  }
  const field = given.get('name');
  if (!start || rest !== '' || field === undefined || /\\|filename\W*=/i.test(field))
    throw malformed('has a part with a malformed Content-Disposition');

  const extended = /^utf-8'[\w-]*'(.+)/i.exec(given.get('filename*') ?? '')?.[1];
  const plain = Buffer.from(given.get('filename') || given.get('filename*') || '', 'latin1').toString();
  const path = extended === undefined ? plain.replaceAll('\\"', '"') : unescape(extended);
  // Old browsers send the whole path.
  return { field, filename: path === '' ? undefined : path.split(/[/\\]/).at(-1) || 'file' };
}

export function malformed(fault: string): FilewardenError {
  return new FilewardenError('invalid', `The form ${fault}.`);
}
