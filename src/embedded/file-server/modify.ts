import { mkdir, rename, rm, rmdir, unlink } from 'node:fs/promises';
import { dirname } from 'node:path';
import { FilewardenError, systemCode } from '../../errors.js';
import { TRASH_NAME } from '../../model/paths.js';
import {
  alreadyExists,
  moveIntoPlace,
  type Placement,
  syncFolderOf,
  writeAtomically,
} from './atomic-write.js';
import { type BytePath, onDisk } from './byte-path.js';
import { openForReading } from './download.js';
import { type Exchange, notFound, requireFile } from './exchange.js';
import { contains, entityTag, type DiskEntry } from './tree.js';

export async function upload({ req, res, tree, target }: Exchange): Promise<void> {
  if (req.headers['content-range'])
    throw new FilewardenError('invalid', 'Partial uploads are not supported.');
  const placement = placementAt(target, req.headers['if-none-match'] !== '*');
  const expectedTags = req.headers['if-match'];
  if (expectedTags) requireVersion(target, expectedTags);

  async function* body(): AsyncIterable<Buffer> {
    // The request has to outlive a failed write, or a full disk could not be answered with 507.
    yield* req.iterator({ destroyOnReturn: false });
    if (expectedTags) requireVersion(await tree.locate(target.href), expectedTags);
  }

  await writeAtomically(body(), placement);
  res.writeHead(statusAfter(placement)).end();
}

export async function remove({ req, res, tree, target }: Exchange): Promise<void> {
  if (!target.stats) throw notFound();
  if (target.path === tree.root) throw new FilewardenError('forbidden', 'The top folder cannot be deleted.');
  if (req.headers['if-match']) requireVersion(target, req.headers['if-match']);
  // Only in the trash does a folder go with all that is in it.
  if (target.href.includes(`/${TRASH_NAME}/`)) await rm(onDisk(target.path), { recursive: true });
  else await (target.kind === 'folder' ? rmdir : unlink)(onDisk(target.path));
  await syncFolderOf(target.path);
  res.writeHead(204).end();
}

export async function makeFolder({ res, target }: Exchange): Promise<void> {
  requireParent(target);
  await mkdir(onDisk(target.path)).catch((error: unknown) => {
    throw systemCode(error) === 'EEXIST' ? new FilewardenError('not-supported', 'The name is taken.') : error;
  });
  await syncFolderOf(target.path);
  res.writeHead(201).end();
}

export async function copy(exchange: Exchange): Promise<void> {
  const placement = await requestedPlacement(exchange);
  await copyFile(exchange.target.path, placement);
  exchange.res.writeHead(statusAfter(placement)).end();
}

export async function move(exchange: Exchange): Promise<void> {
  if (exchange.target.kind === 'folder' && exchange.req.url?.endsWith('/')) return moveFolder(exchange);
  const source = exchange.target.path;
  const placement = await requestedPlacement(exchange);
  try {
    await moveIntoPlace(source, placement);
  } catch (error) {
    // Another file system may be mounted inside the served folder.
    if (systemCode(error) !== 'EXDEV') throw error;
    await copyFile(source, placement);
    await unlink(onDisk(source));
  }
  if (dirname(source) !== dirname(placement.destination.path)) await syncFolderOf(source);
  exchange.res.writeHead(statusAfter(placement)).end();
}

/** It never replaces anything. If the name is taken just after the look, `rename` can replace only an empty folder. */
async function moveFolder(exchange: Exchange): Promise<void> {
  const { res, tree, target } = exchange;
  if (target.path === tree.root || (tree.hidden !== undefined && contains(target.path, tree.hidden))) {
    throw new FilewardenError(
      'forbidden',
      'The top folder, and one that holds the data folder, cannot be moved.',
    );
  }
  const { destination } = placementAt(await requestedDestination(exchange), false);
  await rename(onDisk(target.path), onDisk(destination.path));
  await Promise.all([destination, target].map(({ path }) => syncFolderOf(path)));
  res.writeHead(201).end();
}

async function copyFile(source: BytePath, placement: Placement): Promise<void> {
  const file = await openForReading(source);
  try {
    const { mode } = await file.stat();
    await writeAtomically(file.createReadStream(), placement, mode & 0o777);
  } finally {
    await file.close();
  }
}

async function requestedPlacement(exchange: Exchange): Promise<Placement> {
  const { req, target } = exchange;
  requireFile(target);
  const { overwrite = 'T' } = req.headers;
  if (overwrite !== 'T' && overwrite !== 'F')
    throw new FilewardenError('invalid', 'Overwrite must be T or F.');
  const destination = await requestedDestination(exchange);
  const placement = placementAt(destination, overwrite === 'T');
  if (destination.path === target.path) throw new FilewardenError('forbidden', 'Destination is the source.');
  return placement;
}

async function requestedDestination({ req, tree }: Exchange): Promise<DiskEntry> {
  const { destination: url } = req.headers;
  // A URL parser would resolve dot segments instead of letting them be refused.
  const origin = `http://${req.socket.localAddress}:${req.socket.localPort}`;
  if (typeof url !== 'string' || !url.startsWith(`${origin}/`)) {
    throw new FilewardenError('invalid', 'Destination must be an absolute URL on this server.');
  }
  return tree.locate(url.slice(origin.length));
}

function placementAt(destination: DiskEntry, overwrite: boolean): Placement {
  requireParent(destination);
  if (destination.kind !== 'vacant' && !overwrite) throw alreadyExists();
  if (destination.kind !== 'vacant' && destination.kind !== 'file') {
    throw new FilewardenError('conflict', 'Only a file can be replaced.');
  }
  return { destination, overwrite };
}

function requireParent(entry: DiskEntry): void {
  if (entry.kind === 'parentless') throw new FilewardenError('conflict', 'The parent folder does not exist.');
}

function requireVersion({ stats }: DiskEntry, ifMatch: string): void {
  if (!stats || (ifMatch !== '*' && !ifMatch.split(',').some((tag) => tag.trim() === entityTag(stats)))) {
    throw new FilewardenError('precondition-failed', 'The file has changed.');
  }
}

function statusAfter({ destination }: Placement): number {
  return destination.kind === 'file' ? 204 : 201;
}
