// How a page looks depends on which of its styles and images have loaded, and it can pass that on without any
// script: through a file whose trail its author reads, or a link that its viewer clicks. So it may load only from
// a folder in which the answer is no news.
import type { Cache } from '../db/cache.js';
import { type Sql, urgentRows } from '../db/database.js';
import { scopeOf } from '../db/file-table.js';
import { isCaller, type Requester } from '../model/actor.js';
import { holds, NONE, READ } from '../model/mask.js';
import { parentOf } from '../model/paths.js';
import type { StoredFile } from '../model/stored-file.js';
import type { Decisions } from './decision.js';
import { grantsOn } from './rules.js';
import { FOLDER_GRANTS } from './reached.js';

export interface ReachParts {
  database: Sql;
  cache: Cache;
  decisions: Decisions;
}

interface History {
  /** Whether its content has ever come in through the gateway. */
  uploaded: boolean;
  /** The position in its lineage, from 1, of the lowest place where a grant stands. */
  sharedAt: number | null;
}

const HISTORY = `
  SELECT
    EXISTS (SELECT FROM audit_events WHERE file_id = :id AND action IN ('file.create', 'file.replace')) AS uploaded,
    (SELECT max(array_position(:lineage::uuid[], file_id)) FROM (${grantsOn(':lineage::uuid[]')}) given) AS "sharedAt"`;

/** The path of the folder from which a page outside any site may load, for this viewer. Undefined if from none. */
export async function reachOf(
  parts: ReachParts,
  viewer: Requester,
  page: StoredFile,
): Promise<string | undefined> {
  const { path, lineage } = page;
  if (path === null) return undefined;
  const ownFolder = parentOf(path);
  const viewerReads = async (id: string | undefined): Promise<boolean> =>
    id !== undefined && holds((await parts.decisions.access(viewer, { id }))?.mask ?? NONE, READ);

  // Only an upload records a type, and that outlasts the trail.
  const history = page.type === null ? await historyOf(parts, page) : undefined;
  if (!history || history.uploaded) {
    // The top of the URLs holds more than any folder does: every id, and every link.
    return ownFolder !== '' && (await viewerReads(lineage.at(-2))) ? ownFolder : undefined;
  }

  // Whoever can read the page can read all of this folder, as nothing between the two has a grant of its own.
  const linkedAt = isCaller(viewer) && viewer.linkedFile ? lineage.indexOf(viewer.linkedFile) + 1 : 0;
  const sharedAt = Math.max(history.sharedAt ?? lineage.length, linkedAt);
  if (sharedAt >= lineage.length - 1 || !(await viewerReads(lineage[sharedAt - 1]))) return ownFolder;
  return path
    .split('/')
    .slice(0, sharedAt - lineage.length)
    .join('/');
}

function historyOf(
  { database, cache }: ReachParts,
  { id, lineage }: StoredFile,
): Promise<History | undefined> {
  return cache.through(`page:${id}`, [scopeOf({ id }), FOLDER_GRANTS], async () => {
    const [history] = await urgentRows<History>(database, 'page history', HISTORY, {
      id,
      lineage,
      now: new Date(),
    });
    return { value: history };
  });
}
