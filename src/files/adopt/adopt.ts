import type { Changes } from '../../access/changes.js';
import { FilewardenError } from '../../errors.js';
import { getUser } from '../../identity/lookup.js';
import type { Sql } from '../../store/database.js';
import type { UpstreamConnection } from '../../upstream/connection.js';
import { FileServer } from '../../upstream/file-server.js';
import { adoptList } from './from-list.js';
import { adoptIds } from './ids.js';
import { Ledger } from './ledger.js';
import type { AdoptOptions, AdoptReport } from './report.js';
import { adoptTree } from './walk.js';

/**
 * Registers what the file server already holds. It only ever reads from the server.
 * @param idListPath where an upstream that mints its own ids lists its files
 */
export async function adopt(
  parts: { database: Sql; changes: Changes; upstream: UpstreamConnection },
  idListPath: string | undefined,
  options: AdoptOptions,
): Promise<AdoptReport> {
  if (options.from && options.prune) {
    throw new FilewardenError(
      'invalid',
      'Pruning needs the whole listing, and cannot go with a list to adopt from.',
    );
  }
  const { database } = parts;
  const server = new FileServer(parts.upstream);
  const ledger = new Ledger(parts, await getUser(database, options.owner), options);

  if (options.from) await adoptList({ database, server, ledger, idListPath }, options.from);
  else if (idListPath) await adoptIds(server, idListPath, ledger);
  else await adoptTree(server, ledger);
  return ledger.finish();
}
