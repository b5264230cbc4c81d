import { EVERYTHING } from '../db/cache.js';
import type { Changes } from '../db/changes.js';
import { quickRows, type Sql } from '../db/database.js';
import { fileWithId, selectFiles } from '../db/file-table.js';
import { FilewardenError } from '../errors.js';
import { type Actor, requireAdmin } from '../model/actor.js';
import { ADD, EDIT } from '../model/mask.js';
import type { SiteRecord, SiteRemoval } from '../model/sites.js';
import type { StoredFile, Target } from '../model/stored-file.js';
import { managerRights, type Rights } from './rights.js';
import { grantsWhere } from './rules.js';

// A dormant reshare and a disabled user count too: either can write again without anyone touching the site.
const WRITERS = `
  WITH writing AS (
    SELECT DISTINCT user_id, group_id, audience
    FROM (${grantsWhere(`value & ${EDIT | ADD} <> 0`)}) given JOIN files ON files.id = given.file_id
    WHERE files.id = ANY (:lineage::uuid[]) OR files.lineage @> ARRAY[:id::uuid])
  SELECT
    ARRAY(SELECT username FROM users WHERE id IN (
      SELECT user_id FROM writing UNION SELECT member.user_id FROM group_members member JOIN writing USING (group_id)
    ) ORDER BY folded_name) AS users,
    ARRAY(SELECT name FROM groups WHERE id IN (SELECT group_id FROM writing) ORDER BY folded_name) AS groups,
    EXISTS (SELECT FROM writing WHERE audience IS NOT NULL) AS everyone`;

/** Declares folders web sites. A site's pages act as whoever views them, an admin too, so only an admin decides. */
export class Sites {
  readonly #database: Sql;
  readonly #changes: Changes;

  constructor({ database, changes }: { database: Sql; changes: Changes }) {
    this.#database = database;
    this.#changes = changes;
  }

  add(actor: Actor, target: Target): Promise<SiteRecord> {
    return this.#set(actor, target, true, describe);
  }

  remove(actor: Actor, target: Target): Promise<SiteRemoval> {
    return this.#set(actor, target, false, async (sql, { id }, removed) => {
      const now = await fileWithId(sql, id);
      return { removed, stillInSite: now?.site === true };
    });
  }

  async list(actor: Actor): Promise<SiteRecord[]> {
    requireAdmin(actor);
    const sites: SiteRecord[] = [];
    for (const folder of await selectFiles(
      this.#database,
      'site AND trashed_with IS NULL ORDER BY upstream_path',
      {},
    ))
      sites.push(await describe(this.#database, folder));
    return sites;
  }

  async #set<Result>(
    actor: Actor,
    target: Target,
    site: boolean,
    report: (sql: Sql, folder: StoredFile, changed: boolean) => Promise<Result>,
  ): Promise<Result> {
    requireAdmin(actor);
    const findFolder = async (sql: Sql): Promise<Rights> => {
      const rights = await managerRights(sql, actor, target);
      if (rights.file.kind === 'folder') return rights;
      throw new FilewardenError('invalid', `${rights.file.name} is a file, and only a folder can be a site.`);
    };
    return this.#changes.commitOnFile(actor, findFolder, async ({ sql, affects, record }, { file }) => {
      const changed = (await sql('files').where({ id: file.id, site: !site }).update({ site })) > 0;
      if (changed) {
        await record({ action: site ? 'site.add' : 'site.remove', file });
        affects(EVERYTHING);
      }
      return report(sql, file, changed);
    });
  }
}

async function describe(sql: Sql, { id, name, path, lineage }: StoredFile): Promise<SiteRecord> {
  const [writers] = await quickRows<SiteRecord['writers']>(sql, WRITERS, { id, lineage, now: new Date() });
  if (!writers) throw new Error('The query for writers gave no row');
  return { id, name, path: path === '' ? '/' : path, writers };
}
