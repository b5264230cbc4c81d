import { z } from 'zod';
import { managerRights, requireBits } from '../access/rights.js';
import { grantsTo } from '../access/rules.js';
import { findUser } from '../db/account-tables.js';
import { type Bindings, quickRows, type Sql } from '../db/database.js';
import { paging } from '../db/paging.js';
import { FilewardenError, hasCode } from '../errors.js';
import { type Actor, isAdmin, isCaller } from '../model/actor.js';
import { OWNER, type PermissionNames } from '../model/mask.js';
import type { AuditRecord, Page, PageQuery } from '../model/records.js';
import type { Target } from '../model/stored-file.js';
import type { AuditBatch } from './batch.js';

export interface AuditQuery extends PageQuery {
  file?: Target;
  /** Events by this user or about them. */
  user?: string;
  action?: string;
  since?: Date | string;
}

type Row = Omit<AuditRecord, 'at' | 'file'> & { at: Date; file_id: string | null; file_name: string | null };

const ROWS_PER_PURGE = 10_000;

/** Reads the audit trail, newest first. Owners see their files' part of it, and admins all. */
export class AuditTrail {
  readonly #database: Sql;
  readonly #batch: AuditBatch;
  readonly #names: PermissionNames;

  constructor({
    database,
    auditBatch,
    names,
  }: {
    database: Sql;
    auditBatch: AuditBatch;
    names: PermissionNames;
  }) {
    this.#database = database;
    this.#batch = auditBatch;
    this.#names = names;
  }

  async list(actor: Actor, query: AuditQuery): Promise<Page<AuditRecord>> {
    const { after, fetch, page } = paging(query, z.tuple([z.iso.datetime(), z.guid()]));
    const conditions = ['true'];
    const bindings: Bindings = { fetch, now: new Date() };
    const where = (condition: string, values: Bindings): void => {
      conditions.push(`(${condition})`);
      Object.assign(bindings, values);
    };

    if (query.file) where(...(await this.#aboutFile(actor, query.file)));
    else if (isCaller(actor) && !isAdmin(actor)) {
      requireBits(actor.cap, OWNER, this.#names);
      const owned = `SELECT file_id FROM (${grantsTo(':owner')}) given WHERE value = ${OWNER}`;
      where(
        `lineage[1] IN (SELECT lineage[1] FROM files WHERE id IN (${owned}))
         AND EXISTS (SELECT FROM unnest(lineage) above WHERE above IN (${owned}))`,
        { owner: actor.userId },
      );
    }
    if (query.user !== undefined) {
      const user = await findUser(this.#database, query.user);
      // A removed user is known only by the name in the trail.
      if (user) where('actor_id = :user OR subject_id = :user', { user: user.id });
      else where("actor = :user OR detail->>'user' = :user", { user: query.user });
    }
    if (query.action) where("starts_with(action || '.', :action || '.')", { action: query.action });
    if (query.since) where('at >= :since', { since: moment(query.since) });
    if (after) where('(at, id) < (:at, :id)', { at: moment(after[0]), id: after[1] });

    await this.#batch.flush();
    const found = await quickRows<Row>(
      this.#database,
      `SELECT id, at, action, actor, via, address, file_id, file_name, detail, count FROM audit_events
       WHERE ${conditions.join(' AND ')} ORDER BY at DESC, id DESC LIMIT :fetch`,
      bindings,
    );
    const show = (row: Row): AuditRecord => showEvent(isAdmin(actor) ? row : withoutOtherFiles(row));
    return page(found, (row) => [row.at.toISOString(), row.id], show);
  }

  async purgeBefore(cutoff: Date): Promise<void> {
    const old = this.#database('audit_events').where('at', '<', cutoff).limit(ROWS_PER_PURGE).select('id');
    while ((await this.#database('audit_events').whereIn('id', old).delete()) > 0);
  }

  async #aboutFile(actor: Actor, target: Target): Promise<[string, Bindings]> {
    try {
      const { file, mask } = await managerRights(this.#database, actor, target);
      requireBits(mask, OWNER, this.#names);
      if (file.kind === 'file') return ['file_id = :file', { file: file.id }];
      return [
        'lineage[1] = :top AND :file = ANY (lineage)',
        { top: file.lineage[0] ?? file.id, file: file.id },
      ];
    } catch (error) {
      // The trail of a deleted file is still an admin's to read.
      if (hasCode(error, 'not-found') && isAdmin(actor) && 'id' in target)
        return ['file_id = :file', { file: target.id }];
      throw error;
    }
  }
}

function moment(time: Date | string): Date {
  const date = new Date(time);
  if (date.getUTCFullYear() > 0 && date.getUTCFullYear() <= 9999) return date;
  throw new FilewardenError('invalid', 'since must be a time such as 2030-01-31T17:00:00Z.');
}

/** A path names the folders above, and `copyOf` and `copy` another file. An owner may hold nothing on either. */
function withoutOtherFiles({
  detail: { path: _path, copyOf: _copyOf, copy: _copy, ...detail },
  ...row
}: Row): Row {
  return { ...row, detail };
}

function showEvent({ at, file_id, file_name, ...event }: Row): AuditRecord {
  return { ...event, at: at.toISOString(), file: file_id === null ? null : { id: file_id, name: file_name } };
}
