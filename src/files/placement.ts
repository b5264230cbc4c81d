import { randomUUID } from 'node:crypto';
import type { Settings } from '../config/settings.js';
import { FilewardenError } from '../errors.js';
import { foldName, nameOnWindows } from '../model/names.js';
import { MAX_NAME_BYTES, nameOf, parentOf, pathFault, segmentFault } from '../model/paths.js';
import type { StoredFile } from '../model/stored-file.js';
import type { Capabilities } from '../upstream/capabilities.js';
import type { UpstreamClient } from '../upstream/client.js';
import { notSupported } from '../upstream/failures.js';
import type { NewFile } from './registry.js';

export type PlacedFile = NewFile & { path: string };

interface NamingParts {
  settings: Settings;
  capabilities: Capabilities;
  server: UpstreamClient;
}

/** A type map, which can serve any other file. Unlike the other reserved names, it catches ordinary ones. */
const APACHE_ONLY = '*.var';

/** Checks a new name, and says where the file server will keep it. */
export async function place(
  parts: NamingParts,
  kind: StoredFile['kind'],
  name: string,
  folder: StoredFile | undefined,
  id: string = randomUUID(),
): Promise<PlacedFile> {
  const { looseFiles } = parts.settings;
  checkName(name, await reservedNamesFor(parts, name, folder?.path ?? ''));

  let path: string;
  if (folder) path = `${pathOf(folder)}/${name}`;
  else if (looseFiles !== false) path = `${looseFiles.replace(/\/$/, '')}/${id}`;
  else
    throw new FilewardenError('forbidden', 'Nothing can be created outside a folder here. Choose a folder.');

  const fault = pathFault(path);
  if (fault) throw new FilewardenError('invalid', `The new path ${fault}.`);
  return { id, kind, name, path, lineage: [...(folder?.lineage ?? []), id], size: null, type: null };
}

export function checkName(name: string, reservedNames: readonly string[]): void {
  const fault = segmentFault(name) ?? newNameFault(name, reservedNames) ?? pathFault(`/${name}`);
  if (fault) throw new FilewardenError('invalid', `The name ${JSON.stringify(name.slice(0, 80))} ${fault}.`);
}

export function pathOf(file: StoredFile): string {
  if (file.path === null) throw notSupported('The file server keeps this file by its id, not at a path.');
  return file.path;
}

/** Where a change to this file goes. An adopted `.htaccess` is as dangerous to change as a new one is to make. */
export async function writablePathOf(parts: NamingParts, file: StoredFile): Promise<string> {
  const path = pathOf(file);
  const name = nameOf(path);
  if (file.kind === 'folder' || !isReserved(name, await reservedNamesFor(parts, name, parentOf(path))))
    return path;
  throw new FilewardenError(
    'forbidden',
    `${file.name} configures the file server, and cannot be changed from here.`,
  );
}

/** The reserved names that hold in this folder. The server is asked only about a name that depends on it. */
export async function reservedNamesFor(
  { settings, capabilities, server }: NamingParts,
  name: string,
  folder: string,
): Promise<readonly string[]> {
  const { reservedNames } = settings;
  const dependsOnServer = reservedNames.includes(APACHE_ONLY) && isReserved(name, [APACHE_ONLY]);
  if (!dependsOnServer || (await capabilities.mayBeApache(server, folder))) return reservedNames;
  return reservedNames.filter((reserved) => reserved !== APACHE_ONLY);
}

function newNameFault(name: string, reservedNames: readonly string[]): string | undefined {
  if (Buffer.byteLength(name) > MAX_NAME_BYTES) return `is longer than ${MAX_NAME_BYTES} bytes`;
  return isReserved(name, reservedNames) ? 'could reconfigure the file server' : undefined;
}

/** `*.var` reserves an extension, which Apache heeds at any place in a name, as in `a.var.txt`. */
function isReserved(name: string, reservedNames: readonly string[]): boolean {
  const folded = foldName(name);
  const effective = nameOnWindows(folded);
  const hasExtension = (extension: string): boolean =>
    [folded, effective].some((form) => `${form}.`.includes(`.${extension}.`));
  return reservedNames
    .map(foldName)
    .some((reserved) =>
      reserved.startsWith('*.') ? hasExtension(reserved.slice(2)) : reserved === effective,
    );
}
