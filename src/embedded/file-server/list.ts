import type { BigIntStats } from 'node:fs';
import { lstat, readdir } from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { FilewardenError } from '../../errors.js';
import { ifExists } from '../if-exists.js';
import { type BytePath, encodeName, onDisk } from './byte-path.js';
import { type Exchange, notFound } from './exchange.js';
import { entityTag } from './tree.js';

/** Small enough that downloads get their turn in Node's thread pool during a long listing. */
const BATCH_SIZE = 128;

export async function list({ req, res, tree, target }: Exchange): Promise<void> {
  const { depth } = req.headers;
  if (depth !== '0' && depth !== '1') throw new FilewardenError('forbidden', 'Depth must be 0 or 1.');
  const { stats } = target;
  if (!stats) throw notFound();
  const names = depth === '1' && target.kind === 'folder' ? await readdir(onDisk(target.path), 'latin1') : [];

  async function describeChild(name: BytePath): Promise<string> {
    const child = path.join(target.path, name);
    if (child === tree.hidden) return '';
    const found = await ifExists(lstat(onDisk(child), { bigint: true }));
    return found?.isFile() || found?.isDirectory()
      ? describe(`${target.href}/${encodeName(name)}`, found)
      : '';
  }

  res.writeHead(207, { 'Content-Type': 'application/xml; charset=utf-8' });
  await pipeline(async function* () {
    yield '<?xml version="1.0" encoding="utf-8"?>\n<D:multistatus xmlns:D="DAV:">\n';
    yield describe(target.href, stats);
    for (let start = 0; start < names.length; start += BATCH_SIZE) {
      const batch = await Promise.all(names.slice(start, start + BATCH_SIZE).map(describeChild));
      yield batch.join('');
    }
    yield '</D:multistatus>\n';
  }, res);
}

/** Percent-encoding leaves nothing in `href` that XML would need escaped. */
function describe(href: string, stats: BigIntStats): string {
  const isFolder = stats.isDirectory();
  const typeAndSize = isFolder
    ? '<D:resourcetype><D:collection/></D:resourcetype>'
    : `<D:resourcetype/><D:getcontentlength>${stats.size}</D:getcontentlength><D:getetag>${entityTag(stats)}</D:getetag>`;
  return (
    `<D:response><D:href>${href}${isFolder ? '/' : ''}</D:href><D:propstat><D:prop>${typeAndSize}` +
    `<D:getlastmodified>${stats.mtime.toUTCString()}</D:getlastmodified>` +
    '</D:prop><D:status>HTTP/1.1 200 OK</D:status></D:propstat></D:response>\n'
  );
}
