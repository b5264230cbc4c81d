import { constants } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import path from 'node:path';
import { finished } from 'node:stream/promises';
import { contentType } from 'mime-types';
import send from 'send';
import { type BytePath, onDisk } from './byte-path.js';
import { type Exchange, requireFile } from './exchange.js';
import { entityTag } from './tree.js';

export async function download({ req, res, target }: Exchange): Promise<void> {
  requireFile(target);
  const file = await openForReading(target.path);
  try {
    const stats = await file.stat({ bigint: true });
    fitSuffixRanges(req, Number(stats.size));
    res.setHeader('ETag', entityTag(stats));
    res.setHeader('Content-Type', contentType(path.extname(target.path)) || 'application/octet-stream');
    await sendOpenFile(req, res, file);
    await finished(res);
  } finally {
    await file.close();
  }
}

/** The last 500 bytes of a shorter file are all of it, but `send` refuses them. No range can describe an empty file. */
function fitSuffixRanges({ headers }: IncomingMessage, size: number): void {
  const fitted = headers.range?.replace(/([=,] ?)-(\d+)/g, (range, before: string, length: string) =>
    Number(length) > size ? `${before}0-` : range,
  );
  headers.range = size === 0 && fitted !== headers.range ? undefined : fitted;
}

/** The flags matter if a symlink or a pipe took the file's place after it was located. */
export function openForReading(file: BytePath): Promise<FileHandle> {
  return open(onDisk(file), constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
}

/**
 * Given the file's own path, `send` would measure one version and stream the next when an upload lands in
 * between, and could not reach names that are not UTF-8. Resolves once the answer has begun.
 */
function sendOpenFile(req: IncomingMessage, res: ServerResponse, file: FileHandle): Promise<void> {
  // `send` hands the options that it does not know, here `fd`, to the stream that reads the file.
  const options = { fd: file, index: false, cacheControl: false };
  return new Promise((resolve) => {
    send(req, `/dev/fd/${file.fd}`, options)
      .on('file', () => resolve())
      .on('error', (error: Error & { status: number }) => {
        if (res.headersSent) res.destroy();
        else res.writeHead(error.status, { 'Content-Length': 0 }).end();
        resolve();
      })
      .pipe(res);
  });
}
