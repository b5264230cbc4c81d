import { getEnabledUser } from '../../db/account-tables.js';
import type { Changes } from '../../db/changes.js';
import type { Sql } from '../../db/database.js';
import { selectFiles } from '../../db/file-table.js';
import { FilewardenError } from '../../errors.js';
import type { Capabilities } from '../../upstream/capabilities.js';
import { UpstreamClient } from '../../upstream/client.js';
import type { FollowedRoot } from '../follow/followed-root.js';
import { AdoptionRun } from './adoption-run.js';
import { adoptList } from './from-list.js';
import { adoptIds } from './ids.js';
import type { AdoptOptions, AdoptReport } from './report.js';
import { adoptTree } from './walk.js';

/** Registers what the file server already holds. It only ever reads from the server. */
export async function adopt(
  parts: {
    database: Sql;
    changes: Changes;
    server: UpstreamClient;
    capabilities: Capabilities;
    followedRoot: FollowedRoot;
  },
  options: AdoptOptions,
): Promise<AdoptReport> {
  // As from a shell variable that is not set. Taken for no list, it would give the owner the whole server.
  if (options.from === '')
    throw new FilewardenError('invalid', 'The name of the list to adopt from is empty.');
  if (options.from && options.prune) {
    throw new FilewardenError(
      'invalid',
      'Pruning needs the whole listing, and cannot go with a list to adopt from.',
    );
  }
  if (!options.from && (options.encoding ?? options.columns ?? options.ignoreColumns))
    throw new FilewardenError(
      'invalid',
      'An encoding or a column can only be named for a list to adopt from.',
    );
  const { database, server } = parts;
  const { idListPath } = parts.capabilities;
  const owner = await getEnabledUser(database, options.owner);
  const [root] = await selectFiles(database, "upstream_path = ''", {});
  const { isIgnored, isIgnoredByChoice } = parts.followedRoot;
  const following = (await parts.followedRoot.id()) !== null;
  // Grants on the root outlast following, and would reach whatever is registered below it.
  const top = { root, following, ignores: root && { isIgnored, isIgnoredByChoice } };
  const perform = async (how: AdoptOptions): Promise<AdoptionRun> => {
    const run = new AdoptionRun(parts, owner, how, top);
    if (how.from) await adoptList({ database, server, run, idListPath }, how.from, how);
    else if (idListPath) await adoptIds(server, idListPath, run);
    else await adoptTree(server, run);
    return run;
  };

  const cautious = options.prune && !options.force && !options.dryRun;
  // A rehearsal, so that a refused run registers nothing that would make the next one look right.
  if (cautious) await requireMostRemain(await perform({ ...options, dryRun: true }));
  const run = await perform(options);
  if (cautious) await requireMostRemain(run);
  return run.finish();
}

async function requireMostRemain(run: AdoptionRun): Promise<void> {
  if ((await run.vanishedShare()) <= 0.5) return;
  throw new FilewardenError(
    'conflict',
    'Most of the registered files have vanished, as with a wrong upstream or an unmounted disk. Nothing was pruned. If they are really gone, add --force.',
  );
}
