import type { OutgoingHttpHeaders } from 'node:http';
import { extname } from 'node:path';
import { pipeline, Readable, Transform } from 'node:stream';
import { lookup } from 'mime-types';
import type { StoredFile } from '../model/stored-file.js';
import { FilewardenError } from '../errors.js';
import { vanished } from '../upstream/failures.js';
import type { UpstreamClient } from '../upstream/client.js';
import { pathOf } from './placement.js';

/** What is to be written: a request's body, a library user's data, or another file. */
export interface Content {
  /** The media type that its sender declared. */
  type?: string | null;
  /** If known beforehand. */
  size?: number | null;
  /** The id of the file that it comes from. */
  copyOf?: string;
  /** Resolves to the number of bytes, once the file server has confirmed all of them. */
  writeTo(server: UpstreamClient, path: string, headers: OutgoingHttpHeaders): Promise<number | null>;
}

const MEDIA_TYPE = /^[\w.+-]{1,100}\/[\w.+-]{1,100}(; ?charset=[\w-]{1,40})?$/;
// What curl and browsers send when they do not know.
const UNINFORMATIVE = /^(application\/(octet-stream|x-www-form-urlencoded)|multipart\/)/;

/** A declared type, if it is well formed and says something. */
export function informativeType(declared: string | null | undefined): string | undefined {
  const type = declared
    ?.toLowerCase()
    .replace(/;(?! ?charset=[\w-]+$).*/, '')
    .trim();
  return type && MEDIA_TYPE.test(type) && !UNINFORMATIVE.test(type) ? type : undefined;
}

export function typeByName(name: string): string | undefined {
  return lookup(extname(name)) || undefined;
}

export function requireSizeWithin(size: number | null | undefined, limit: number | undefined): void {
  if (limit !== undefined && (size ?? 0) > limit) {
    throw new FilewardenError('too-large', `The file is larger than the limit of ${limit} bytes.`);
  }
}

/** Counts what passes through, and fails once it is over the limit. */
export class Meter extends Transform {
  bytes = 0;
  readonly #limit: number | undefined;

  constructor(limit?: number) {
    super();
    this.#limit = limit;
  }

  override _transform(
    chunk: Buffer,
    _encoding: string,
    done: (error?: Error | null, chunk?: Buffer) => void,
  ): void {
    this.bytes += chunk.length;
    try {
      requireSizeWithin(this.bytes, this.#limit);
    } catch (error) {
      return done(error as Error);
    }
    done(null, chunk);
  }
}

/** A stream is taken over at once, so that an error of its own is never left without a listener. */
export function contentFrom(
  data: string | Uint8Array | Readable,
  type: string | undefined,
  limit: number | undefined,
): Content {
  const size = data instanceof Readable ? undefined : Buffer.byteLength(data);
  const source = data instanceof Readable ? data : Readable.from([data]);
  const meter = pipeline(source, new Meter(limit), () => {});
  return {
    type,
    size,
    async writeTo(server, path, headers) {
      if (meter.errored) throw meter.errored;
      await server.put(path, meter, size === undefined ? headers : { ...headers, 'content-length': size });
      return meter.bytes;
    },
  };
}

export function contentOf(source: StoredFile): Content {
  if (source.kind === 'folder')
    throw new FilewardenError('invalid', 'Only files can be copied, not folders.');
  const from = pathOf(source);
  return {
    type: source.type,
    size: source.size,
    copyOf: source.id,
    async writeTo(server, path, headers) {
      if ((await server.stat(from)).kind !== 'file') throw vanished();
      await server.copy(from, path, headers);
      const copied = await server.stat(path);
      return copied.kind === 'file' ? copied.size : null;
    },
  };
}
