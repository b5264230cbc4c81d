import type { OutgoingHttpHeaders } from 'node:http';
import { extname } from 'node:path';
import { pipeline, Readable } from 'node:stream';
import { lookup } from 'mime-types';
import { charsetIn } from '../display/charset.js';
import { FilewardenError } from '../errors.js';
import type { StoredFile } from '../model/stored-file.js';
import type { UpstreamClient } from '../upstream/client.js';
import { explainFailedUpload } from '../upstream/failed-upload.js';
import { unexpectedStatus, upstreamFailed, vanished } from '../upstream/failures.js';
import { fetchFile } from '../upstream/fetch-file.js';
import { Meter } from './meter.js';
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
  writeTo(server: UpstreamClient, path: string, options?: WriteOptions): Promise<number | null>;
}

export interface WriteOptions {
  headers?: OutgoingHttpHeaders;
  /** Runs before the file server can take the content for whole, and breaks the write off by throwing. */
  beforeLastByte?: () => Promise<void>;
}

const LONGEST_TYPE = 256;
const MEDIA_TYPE = /^[\w.+-]{1,100}\/[\w.+-]{1,100}$/;
// What curl and browsers send when they do not know.
const UNINFORMATIVE = /^(application\/(octet-stream|x-www-form-urlencoded)|multipart\/)/;

/** A declared type, if it is well formed and says something. Of its parameters only the charset is kept. */
export function informativeType(declared: string | null | undefined): string | undefined {
  const start = declared?.slice(0, LONGEST_TYPE);
  const type = start?.split(';', 1)[0]?.trim().toLowerCase();
  if (!type || !MEDIA_TYPE.test(type) || UNINFORMATIVE.test(type)) return undefined;
  const charset = charsetIn(start);
  return charset ? `${type}; charset=${charset}` : type;
}

export function typeByName(name: string): string | undefined {
  return lookup(extname(name)) || undefined;
}

/** A stream is taken over at once, so that an error of its own is never left without a listener. */
export function contentFrom(
  data: string | Uint8Array | Readable,
  type: string | undefined,
  limit: number | undefined,
): Content {
  const size = data instanceof Readable ? undefined : Buffer.byteLength(data);
  const source = data instanceof Readable ? data : Readable.from([data]);
  source.on('error', () => {});
  return {
    type,
    size,
    async writeTo(server, path, { headers, beforeLastByte } = {}) {
      if (source.errored) throw source.errored;
      const meter = pipeline(source, new Meter(limit, size, beforeLastByte), () => {});
      await server
        .put(path, meter, size === undefined ? headers : { ...headers, 'content-length': size })
        // A request that we broke off looks like a fault of the connection.
        .catch((error: unknown) =>
          Promise.reject(meter.errored instanceof FilewardenError ? meter.errored : error),
        );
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
    async writeTo(server, path, { headers = {}, beforeLastByte } = {}) {
      const original = await server.stat(from);
      if (original.kind !== 'file') throw vanished();
      // The server copies by itself, and cannot be stopped once it has been asked.
      await beforeLastByte?.();
      const { size = null } = await server.copy(from, path, headers);
      if (size === null || original.size === null || size >= original.size) return size;
      // Either the original has shrunk meanwhile, or the copy is not whole.
      const now = await server.stat(from);
      if (now.kind === 'file' && now.size === size) return size;
      throw upstreamFailed('The file server copied only part of the file. It may be out of space.');
    },
  };
}

/** For writing over another file. nginx's COPY keeps the original's date, and so could leave the ETag as it was. */
export function streamedContentOf(source: StoredFile): Content {
  return {
    ...contentOf(source),
    async writeTo(server, path, options) {
      const reply = await fetchFile(server, pathOf(source), (from) => server.request('GET', from));
      if (!reply) throw vanished();
      try {
        if (reply.statusCode !== 200) throw unexpectedStatus('GET', reply.statusCode);
        return await contentFrom(reply, undefined, undefined).writeTo(server, path, options);
      } finally {
        reply.destroy();
      }
    },
  };
}

/** Writes to a path that nobody else uses, where the server can be asked why it failed. */
export function writeToOwnPath(
  content: Content,
  server: UpstreamClient,
  path: string,
  headers?: OutgoingHttpHeaders,
): Promise<number | null> {
  return content.writeTo(server, path, { headers }).catch(async (error: unknown) => {
    throw await explainFailedUpload(server, path, error);
  });
}
