import { selectFiles } from '../db/file-table.js';
import { FilewardenError } from '../errors.js';
import { findByShownName } from '../files/shown-names.js';
import { pathFault, withoutSlash } from '../model/paths.js';
import { isUuid, parseId, type Target } from '../model/stored-file.js';
import type { Parts } from './parts.js';

/** The file that the library's caller means. A path on the file server goes before a name that listings show. */
export async function targetOf({ database, locator, shownNames }: Parts, name: string): Promise<Target> {
  if (isUuid(name)) return { id: parseId(name) };
  const path = withoutSlash(name);
  const target = name.startsWith('/') && !pathFault(path) ? await locator.target(path) : undefined;
  if (shownNames && !(target && 'id' in target)) {
    const recorded = target ? await selectFiles(database, 'upstream_path = :path', { path }) : [];
    const id = recorded.length === 0 ? await findByShownName(database, name) : undefined;
    if (id) return { id };
  }
  if (target) return target;
  throw new FilewardenError(
    'invalid',
    `${JSON.stringify(name)} is neither a UUID nor a path such as /reports/2030.pdf${shownNames ? ', and nothing has that name' : ''}.`,
  );
}

export async function optionalTarget(parts: Parts, name: string | undefined): Promise<Target | undefined> {
  return name === undefined ? undefined : targetOf(parts, name);
}
