import { chmod, chown, link, open, rename, rm, unlink, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { ownName } from '../../model/paths.js';
import { FilewardenError, systemCode } from '../../errors.js';
import { type BytePath, onDisk } from './byte-path.js';
import type { DiskEntry } from './tree.js';

/** Only root may give a file away, and FAT and some network shares lack owners, modes, links or folder syncs. */
const UNSUPPORTED = new Set(['EPERM', 'ENOTSUP', 'ENOSYS', 'EINVAL']);

export interface Placement {
  destination: DiskEntry;
  overwrite: boolean;
}

export function alreadyExists(): FilewardenError {
  return new FilewardenError('precondition-failed', 'Something with this name exists already.');
}

/** Readers see the old content or all of the new, whatever happens halfway. */
export async function writeAtomically(
  content: AsyncIterable<Buffer>,
  placement: Placement,
  modeIfNew = 0o666,
): Promise<void> {
  const { path: destination, stats: replaced } = placement.destination;
  const staging = path.join(path.dirname(destination), ownName('staging'));
  // The new content of a private file is private while it arrives.
  const file = await open(onDisk(staging), 'wx', replaced ? 0o600 : modeIfNew);
  try {
    try {
      await writeFile(file, content);
      // The kernel's own stamps are too coarse to tell quick uploads apart once an inode is reused.
      await ifSupported(file.utimes(new Date(), new Date()));
      await file.sync();
    } finally {
      await file.close();
    }
    await moveIntoPlace(staging, placement);
  } catch (error) {
    await rm(onDisk(staging), { force: true });
    throw error;
  }
}

export async function moveIntoPlace(source: BytePath, { destination, overwrite }: Placement): Promise<void> {
  const [from, to] = [onDisk(source), onDisk(destination.path)];
  if (destination.stats) {
    const { mode, uid, gid } = destination.stats;
    await ifSupported(chmod(from, Number(mode) & 0o777));
    await ifSupported(chown(from, Number(uid), Number(gid)));
  }
  await (overwrite ? rename(from, to) : renameUnlessTaken(from, to));
  await syncFolderOf(destination.path);
}

/** A new or removed name survives a power cut only once its folder is synced. */
export async function syncFolderOf(entry: BytePath): Promise<void> {
  const folder = await open(onDisk(path.dirname(entry)), 'r');
  try {
    await ifSupported(folder.sync());
  } finally {
    await folder.close();
  }
}

/** `rename` always replaces, whereas `link` and an exclusive create fail if the name is taken. */
async function renameUnlessTaken(from: Buffer, to: Buffer): Promise<void> {
  try {
    await link(from, to);
  } catch (error) {
    if (!UNSUPPORTED.has(systemCode(error) ?? '')) refuseTakenName(error);
    await writeFile(to, '', { flag: 'wx' }).catch(refuseTakenName);
    return rename(from, to).catch(undoing(to));
  }
  await unlink(from).catch(undoing(to));
}

function refuseTakenName(error: unknown): never {
  throw systemCode(error) === 'EEXIST' ? alreadyExists() : error;
}

function undoing(created: Buffer): (error: unknown) => Promise<never> {
  return async (error) => {
    await rm(created, { force: true });
    throw error;
  };
}

async function ifSupported(operation: Promise<void>): Promise<void> {
  try {
    await operation;
  } catch (error) {
    if (!UNSUPPORTED.has(systemCode(error) ?? '')) throw error;
  }
}
