import type { Changes } from '../../access/changes.js';
import { FilewardenError } from '../../errors.js';
import { getEnabledUser } from '../../identity/lookup.js';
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
  const owner = await getEnabledUser(database, options.owner);
  const run = async (how: AdoptOptions): Promise<Ledger> => {
    const ledger = new Ledger(parts, owner, how);
    if (how.from) await adoptList({ database, server, ledger, idListPath }, how.from);
    else if (idListPath) await adoptIds(server, idListPath, ledger);
    else await adoptTree(server, ledger);
    return ledger;
  };

  const cautious = options.prune && !options.force && !options.dryRun;
  // A rehearsal, so that a refused run registers nothing that would make the next one look right.
  if (cautious) await requireMostRemain(await run({ ...options, dryRun: true }));
  const ledger = await run(options);
  if (cautious) await requireMostRemain(ledger);
  return ledger.finish();
}

async function requireMostRemain(ledger: Ledger): Promise<void> {
  if ((await ledger.vanishedShare()) <= 0.5) return;
  throw new FilewardenError(
    'conflict',
    'Most of the registered files have vanished, as with a wrong upstream or an unmounted disk. Nothing was pruned. If they are really gone, add --force.',
  );
}
