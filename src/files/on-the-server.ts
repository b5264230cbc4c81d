// What a write makes sure of on the file server, while it holds its path.
import { FilewardenError } from '../errors.js';
import { otherSpellings } from '../model/names.js';
import { MAX_NAME_BYTES, nameOf, parentOf } from '../model/paths.js';
import type { StoredFile } from '../model/stored-file.js';
import type { UpstreamClient } from '../upstream/client.js';
import { nameTaken } from '../upstream/failures.js';
import type { Stat } from '../upstream/listing/stat.js';
import { checkPreconditions, type Preconditions } from './preconditions.js';

/** A folder that has taken a file's place would be deleted whole by the write that was meant for the file. */
export async function statAs(
  server: UpstreamClient,
  path: string,
  kind: StoredFile['kind'],
  preconditions: Preconditions,
): Promise<Stat> {
  const found = await server.stat(path);
  if (found.kind !== kind && found.kind !== 'missing') {
    throw new FilewardenError('conflict', `The file server now has a ${found.kind} where this ${kind} was.`);
  }
  checkPreconditions(preconditions, found);
  return found;
}

export async function ensureFolder(server: UpstreamClient, path: string): Promise<void> {
  if (path === '' || (await server.stat(path)).kind !== 'missing') return;
  await ensureFolder(server, parentOf(path));
  await server.makeFolder(path).catch(async (error: unknown) => {
    if ((await server.stat(path)).kind === 'missing') throw error;
  });
}

/** @param except the path of what is being renamed, which may be another spelling of the same name */
export async function requireUnused(server: UpstreamClient, path: string, except?: string): Promise<void> {
  const others = otherSpellings(nameOf(path)).filter((name) => Buffer.byteLength(name) <= MAX_NAME_BYTES);
  for (const candidate of [path, ...others.map((name) => `${parentOf(path)}/${name}`)]) {
    if (candidate !== except && (await server.stat(candidate)).kind !== 'missing') throw nameTaken();
  }
}
