import type { BigIntStats } from 'node:fs';
import { lstat, mkdir, realpath } from 'node:fs/promises';
import path from 'node:path';
import { FilewardenError, systemCode } from '../../errors.js';
import { ifExists } from '../if-exists.js';
import { type BytePath, decodeNames, encodeName, onDisk } from './byte-path.js';

interface Place {
  path: BytePath;
  /** The percent-encoded URL path, without a trailing slash. */
  href: string;
}

/** What is at a URL. `unserved` is a symlink, a device or the like, or a file addressed as a folder. */
export type DiskEntry = Place &
  (
    | { kind: 'file'; stats: BigIntStats }
    | { kind: 'folder'; stats: BigIntStats }
    | { kind: 'vacant' | 'parentless' | 'unserved'; stats?: undefined }
  );

export interface Tree {
  root: BytePath;
  hidden: BytePath | undefined;
  locate(url: string): Promise<DiskEntry>;
}

export async function openTree(folder: string, hide: string | undefined): Promise<Tree> {
  const root = await ensureFolder(folder, 0o777);
  const dataFolder = hide === undefined ? undefined : await ensureFolder(hide, 0o700);
  if (dataFolder === root) {
    throw new FilewardenError('invalid', `${folder} is the data folder, and cannot also be the served one.`);
  }
  const hidden = dataFolder !== undefined && contains(root, dataFolder) ? dataFolder : undefined;

  async function locate(url: string): Promise<DiskEntry> {
    const [urlPath = ''] = url.split('?');
    const names = decodeNames(urlPath);
    const place = {
      path: path.join(root, ...names),
      href: names.map((name) => `/${encodeName(name)}`).join(''),
    };
    if (hidden !== undefined && contains(hidden, place.path)) {
      throw new FilewardenError('forbidden', 'This folder is not served.');
    }
    if (!(await isRealFolder(path.dirname(place.path)))) return { ...place, kind: 'parentless' };

    const stats = await ifExists(lstat(onDisk(place.path), { bigint: true }));
    if (!stats) return { ...place, kind: 'vacant' };
    if (stats.isFile() && !urlPath.endsWith('/')) return { ...place, kind: 'file', stats };
    if (stats.isDirectory() && (await isRealFolder(place.path))) return { ...place, kind: 'folder', stats };
    return { ...place, kind: 'unserved' };
  }

  return { root, hidden, locate };
}

/** The content's validator. The inode changes with each upload, and the times with any other write. */
export function entityTag({ ino, size, mtimeNs, ctimeNs }: BigIntStats): string {
  return `"${[ino, size, mtimeNs, ctimeNs].map((part) => part.toString(36)).join('-')}"`;
}

async function ensureFolder(folder: string, mode: number): Promise<BytePath> {
  try {
    await mkdir(folder, { recursive: true, mode });
    return await realpath(folder, 'latin1');
  } catch (cause) {
    throw new FilewardenError('invalid', `${folder} cannot be used as a folder (${systemCode(cause)}).`, {
      cause,
    });
  }
}

/** Even a symlink that stays inside is refused: it would give one file two paths, with different grants. */
async function isRealFolder(candidate: BytePath): Promise<boolean> {
  const real = await ifExists(realpath(onDisk(candidate), 'latin1'));
  return real === candidate && (await lstat(onDisk(real))).isDirectory();
}

export function contains(folder: BytePath, candidate: BytePath): boolean {
  return path.join(candidate, path.sep).startsWith(path.join(folder, path.sep));
}
