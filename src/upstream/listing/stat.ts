// What is at a path. No two servers say it alike, and most answer 200 for something that is not the file.
import contentDisposition from 'content-disposition';
import { parseHttpDate } from '../../model/http-date.js';
import { nameOf, ownName, parentOf } from '../../model/paths.js';
import type { Questioner } from '../questioner.js';
import { dismiss, type Reply } from '../connection.js';
import { hasOwnIndexPage, isNoListing, unexpectedStatus } from '../failures.js';
import { readIndex } from './index-page.js';
import { type Described, propfind, readOneMember } from './multistatus.js';
import {
  cleanPathOf,
  hasValidator,
  isAbsence,
  isPlainlyAFile,
  isSameFile,
  mayBeStandIn,
  redirectsToFolder,
} from '../reply-signs.js';

export interface FileStat {
  kind: 'file';
  size: number | null;
  etag: string | undefined;
  /** Both by the server's clock, in milliseconds but exact to the second. NaN if it did not say. */
  modifiedAt: number;
  seenAt: number;
}

export type Stat = FileStat | { kind: 'folder' | 'missing' };

const FOLDER: Stat = { kind: 'folder' };
const MISSING: Stat = { kind: 'missing' };

/** One HEAD where its answer leaves no doubt. Otherwise the kind comes from PROPFIND, where there is one. */
export async function stat(server: Questioner, path: string): Promise<Stat> {
  if (path === '') return FOLDER;
  const reply = await head(server, path);
  // rclone refuses the method for a folder.
  if (redirectsToFolder(path, reply) || reply.statusCode === 405) {
    server.observed.headFindsFolders = true;
    return FOLDER;
  }
  if (isAbsence(reply) && server.observed.headFindsFolders) return MISSING;
  if (reply.statusCode === 200 && (await isBelowAFile(server, path))) return MISSING;
  if (isPlainlyAFile(path, reply)) return fileStat(reply, null);
  if (reply.statusCode === 401 || reply.statusCode >= 500) throw unexpectedStatus('HEAD', reply.statusCode);

  const described = await statByPropfind(server, path);
  if (described?.kind === 'missing') return MISSING;
  if (described?.kind === 'folder') return FOLDER;
  if (isAbsence(reply)) return described ? MISSING : folderOrMissing(server, path);
  const cleanPath = cleanPathOf(path, reply);
  if (cleanPath) return statCleanPage(server, path, cleanPath);
  if (reply.statusCode !== 200) throw unexpectedStatus('HEAD', reply.statusCode);
  if (described) return fileStat(reply, described.size);
  const actual = mayBeStandIn(path, reply) ? await unmask(server, path, reply) : undefined;
  return actual ?? fileStat(reply, sizeOf(reply) ?? (await sizeByGet(server, path)));
}

/** For a name that a listing has just given as a file, where one HEAD nearly always settles it. */
export async function statListed(server: Questioner, path: string): Promise<Stat> {
  const reply = await head(server, path);
  const settled = reply.statusCode === 200 && !isAbsence(reply) && !mayBeStandIn(path, reply);
  return settled && sizeOf(reply) !== null ? fileStat(reply, null) : stat(server, path);
}

/** lighttpd answers for `/a.txt/anything` with a.txt. */
export async function isBelowAFile(server: Questioner, path: string): Promise<boolean> {
  const parent = parentOf(path);
  if (parent === '' || !server.observed.isLighttpd) return false;
  return (await head(server, parent)).statusCode === 200;
}

/** Undefined if PROPFIND tells nothing here. */
export async function statByPropfind(server: Questioner, path: string): Promise<Described | undefined> {
  const reply = await propfind(server, path, 0);
  if (reply.statusCode === 207) return readOneMember(reply);
  dismiss(reply);
  return reply.statusCode === 404 && server.observed.speaksWebdav ? { kind: 'missing' } : undefined;
}

/** `rclone serve http` knows a folder only by its name with a slash. */
async function folderOrMissing(server: Questioner, path: string): Promise<Stat> {
  if (path.endsWith('/')) return MISSING;
  const reply = await head(server, `${path}/`);
  return reply.statusCode === 200 && !isAbsence(reply) ? FOLDER : MISSING;
}

async function statCleanPage(server: Questioner, path: string, cleanPath: string): Promise<Stat> {
  const reply = await head(server, cleanPath);
  if (reply.statusCode === 200) return servedName(reply) === nameOf(path) ? fileStat(reply, null) : MISSING;
  if (isAbsence(reply)) return MISSING;
  throw unexpectedStatus('HEAD', reply.statusCode);
}

/** What is really at a path that answered with a page. Undefined if the page is the file itself. */
async function unmask(server: Questioner, path: string, reply: Reply): Promise<Stat | undefined> {
  if (!hasValidator(reply)) return (await answersAsFolder(server, path)) ? FOLDER : undefined;
  const isAlso = async (other: string): Promise<boolean> => isSameFile(reply, await head(server, other));

  // One page for every missing name, as single-page apps are served.
  if (await isAlso(`${parentOf(path)}/${ownName('staging')}`)) return MISSING;
  const served = servedName(reply);
  if (served === `${nameOf(path)}.html` || (await isAlso(`${path}.html`))) return MISSING;
  return served === 'index.html' || (await isAlso(`${path}/index.html`)) ? FOLDER : undefined;
}

/** A script's output has no validator either, but then no index and no stored page is below its name. */
async function answersAsFolder(server: Questioner, path: string): Promise<boolean> {
  try {
    await readIndex(server, path);
    return true;
  } catch (error) {
    if (hasOwnIndexPage(error)) return hasValidator(await head(server, `${path}/`));
    if (isNoListing(error)) return false;
    throw error;
  }
}

function servedName({ headers }: Reply): string | undefined {
  try {
    return contentDisposition.parse(headers['content-disposition'] ?? '').parameters.filename;
  } catch {
    return undefined;
  }
}

/** Apache leaves the length out of HEAD when it is zero. */
async function sizeByGet(server: Questioner, path: string): Promise<number | null> {
  const reply = await server.request('GET', path);
  dismiss(reply);
  return reply.statusCode === 200 ? sizeOf(reply) : null;
}

function sizeOf({ headers }: Reply): number | null {
  return headers['content-length'] === undefined ? null : Number(headers['content-length']);
}

function fileStat(reply: Reply, sizeOtherwise: number | null): FileStat {
  return {
    kind: 'file',
    size: sizeOf(reply) ?? sizeOtherwise,
    etag: reply.headers.etag,
    modifiedAt: parseHttpDate(reply.headers['last-modified']),
    seenAt: parseHttpDate(reply.headers.date),
  };
}

async function head(server: Questioner, path: string): Promise<Reply> {
  return (await server.request('HEAD', path)).resume();
}
