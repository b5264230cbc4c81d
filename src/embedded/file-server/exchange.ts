import type { IncomingMessage, ServerResponse } from 'node:http';
import { FilewardenError, systemCode } from '../../errors.js';
import type { DiskEntry, Tree } from './tree.js';

export interface Exchange {
  req: IncomingMessage;
  res: ServerResponse;
  tree: Tree;
  /** What the request's URL names. */
  target: DiskEntry;
}

export type Handler = (exchange: Exchange) => Promise<void>;

const STATUS_BY_SYSTEM_CODE: Record<string, number> = {
  EACCES: 403,
  EPERM: 403,
  EROFS: 403,
  ELOOP: 404,
  ENOENT: 404,
  EBUSY: 409,
  EEXIST: 409,
  EISDIR: 409,
  ENOTDIR: 409,
  ENOTEMPTY: 409,
  EFBIG: 413,
  ENAMETOOLONG: 414,
  EDQUOT: 507,
  ENOSPC: 507,
};

export function notFound(): FilewardenError {
  return new FilewardenError('not-found', 'There is no such file or folder.');
}

export function requireFile(entry: DiskEntry): void {
  if (entry.kind === 'folder') throw new FilewardenError('not-supported', 'This works only on files.');
  if (entry.kind !== 'file') throw notFound();
}

export function answerFailure(req: IncomingMessage, res: ServerResponse, error: unknown): void {
  if (res.headersSent) {
    res.destroy();
    return;
  }
  const { status, detail, headers } = error instanceof FilewardenError ? error : describeSystemError(error);
  for (const name of res.getHeaderNames()) if (name !== 'server') res.removeHeader(name);
  res.writeHead(status, { ...headers, 'Content-Type': 'text/plain; charset=utf-8' }).end(`${detail}\n`);
  // A client that is still sending may not read the answer until the rest of its body is taken.
  req.resume();
}

/** Only the code is told, since the message holds a path on this machine. */
function describeSystemError(error: unknown): Pick<FilewardenError, 'status' | 'detail' | 'headers'> {
  const code = systemCode(error) ?? 'an unknown error';
  return {
    status: STATUS_BY_SYSTEM_CODE[code] ?? 500,
    detail: `The file system answered ${code}.`,
    headers: {},
  };
}
