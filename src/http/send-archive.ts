import { pipeline } from 'node:stream/promises';
import contentDisposition from 'content-disposition';
import type { Archive } from '../files/archive.js';
import { setOwnHeaders } from './own-headers.js';
import type { Transfers } from './transfers.js';
import type { Visit } from './visit.js';

/** Resolves when all has been sent. A failure on the way breaks the connection, so that no short archive looks whole. */
export async function sendArchive(transfers: Transfers, visit: Visit, archive: Archive): Promise<void> {
  const { req, res } = visit;
  for (const permit of [...archive.permits, archive.currentPermit])
    transfers.watch(res.setMaxListeners(res.getMaxListeners() + 1), permit);
  setOwnHeaders(visit);
  res.status(200).set({
    'content-type': 'application/zip',
    'content-length': String(archive.size),
    'content-disposition': contentDisposition(archive.name, {
      fallback: archive.name.replace(/[^ -~]/g, '_'),
    }),
  });
  if (req.method === 'HEAD') res.end();
  else await pipeline(archive.open(), res);
}
