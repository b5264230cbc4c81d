import { rows, type Sql } from '../../db/database.js';
import { FilewardenError } from '../../errors.js';
import { isOwnName } from '../../model/paths.js';
import type { StoredFile } from '../../model/stored-file.js';
import type { UpstreamClient } from '../../upstream/client.js';
import { listFolder } from '../../upstream/listing/list-folder.js';
import { pathOf } from '../placement.js';

/** Nobody has been given what was never adopted, so nobody may throw it away, or bring it into view. */
export async function requireAllRegistered(sql: Sql, server: UpstreamClient, top: StoredFile): Promise<void> {
  const folders = [pathOf(top)];
  for (let path = folders.pop(); path !== undefined; path = folders.pop()) {
    const entries = (await listFolder(server, path)).filter(({ name }) => !isOwnName(name));
    const paths = entries.map(({ name }) => `${path}/${name}`.toWellFormed());
    const known = await rows<{ path: string; kind: string }>(
      sql,
      'SELECT upstream_path AS path, kind FROM files WHERE upstream_path = ANY (:paths)',
      { paths },
    );
    const kinds = new Map(known.map((record) => [record.path, record.kind]));
    if (entries.some(({ kind }, index) => kinds.get(paths[index] ?? '') !== kind)) {
      throw new FilewardenError(
        'conflict',
        'The file server holds files in this folder that were never adopted, or are ignored. Adopt them first, or change the ignore setting.',
      );
    }
    for (const record of known) if (record.kind === 'folder') folders.push(record.path);
  }
}
