import { isAscii, isUtf8 } from 'node:buffer';
import type { OutgoingHttpHeaders } from 'node:http';
import { constants, gunzipSync } from 'node:zlib';
import { canNameCharset, charsetOf, type Sample, SAMPLE_BYTES } from '../display/charset.js';
import type { Reply } from '../upstream/connection.js';

/** A text that trickles in is not held up for the sake of its label. */
const PATIENCE_MS = 50;
/** At the very most, this unpacks to 4 MB. */
const PACKED_BYTES = 4096;

export function isText(type: unknown): type is string {
  return typeof type === 'string' && /^text\/[\w.+-]+ ?(;[^,]*)?$/i.test(type);
}

/** Whether the reply's body begins where the file does, in a form that we can read. */
export function showsStart({ statusCode, headers }: Reply): boolean {
  const fromStart =
    statusCode === 200 || (statusCode === 206 && headers['content-range']?.startsWith('bytes 0-') === true);
  return fromStart && (headers['content-encoding'] ?? 'gzip') === 'gzip';
}

/** Reads until the encoding shows, and then gives what it has read. The rest of the reply flows on to `use`'s listeners. */
export function readStart(reply: Reply, use: (start: Buffer, ended: boolean) => void): void {
  const length = Number(reply.headers['content-length']);
  const chunks: Buffer[] = [];
  let size = 0;
  let timer: NodeJS.Timeout | undefined;
  const finish = (ended: boolean): void => {
    clearTimeout(timer);
    reply.off('data', take).off('end', end);
    use(chunks.length === 1 && chunks[0] ? chunks[0] : Buffer.concat(chunks), ended);
  };
  const end = (): void => finish(true);
  const take = (chunk: Buffer): void => {
    chunks.push(chunk);
    size += chunk.length;
    if (size >= SAMPLE_BYTES || size === length) finish(false);
    else timer ??= setTimeout(finish, PATIENCE_MS, false);
  };
  reply.on('data', take).on('end', end);
}

/** Corrects the charset of a text's type by the start of the reply. */
export function labelText(headers: OutgoingHttpHeaders, reply: Reply, start: Buffer, ended: boolean): void {
  const type = String(headers['content-type']);
  const sample = sampleOf(reply, start, ended);
  if (!sample || isPlainlyUtf8(type, sample.bytes)) return;
  const [bare = type] = type.split(';', 1);
  const charset = charsetOf(type, sample);
  headers['content-type'] = charset ? `${bare.trim()}; charset=${charset}` : bare.trim();
}

/** The usual case, settled without decoding: a text that is called UTF-8, and is. UTF-16 has a zero near its start. */
function isPlainlyUtf8(type: string, bytes: Uint8Array): boolean {
  if (!type.endsWith('; charset=utf-8') || !isUtf8(bytes) || bytes.subarray(0, 2).includes(0)) return false;
  return !canNameCharset(type) || !isAscii(bytes);
}

function sampleOf({ statusCode, headers }: Reply, start: Buffer, ended: boolean): Sample | undefined {
  const all =
    (ended || start.length === Number(headers['content-length'])) &&
    (statusCode === 200 || headers['content-range']?.endsWith(`/${start.length}`) === true);
  const packed = headers['content-encoding'] === 'gzip';
  try {
    const bytes = packed
      ? gunzipSync(start.subarray(0, PACKED_BYTES), { finishFlush: constants.Z_SYNC_FLUSH })
      : start;
    const whole = all && bytes.length <= SAMPLE_BYTES && (!packed || start.length <= PACKED_BYTES);
    return { bytes: bytes.subarray(0, SAMPLE_BYTES), whole };
  } catch {
    return undefined;
  }
}
