import { z } from 'zod';
import { managerRights, requireBits } from '../access/rights.js';
import { findUser } from '../db/account-tables.js';
import type { Sql } from '../db/database.js';
import { paging } from '../db/paging.js';
import { hasCode } from '../errors.js';
import { type Actor, isAdmin, isCaller } from '../model/actor.js';
import { OWNER, type PermissionNames } from '../model/mask.js';
import { checkedTime } from '../model/expiry.js';
import type { AuditRecord, Page, PageQuery } from '../model/records.js';
import type { Target } from '../model/stored-file.js';
import type { AuditBatch } from './batch.js';
import { aboutFile, aboutName, aboutUser, type Filter, inFolder, ofAction, ownedBy } from './filters.js';
import { findEvents, type Row } from './find-events.js';

export interface AuditQuery extends PageQuery {
  file?: Target;
  /** Events by this user or about them. */
  user?: string;
  action?: string;
  since?: Date | string;
}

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
    const filters = [
      ...(query.file ? [await this.#aboutFile(actor, query.file)] : []),
      // Also for one file: what happened to it before it was moved to them is not theirs to see.
      ...this.#ownedBy(actor),
      ...(query.user === undefined ? [] : [await this.#aboutUser(query.user)]),
      ...(query.action ? [ofAction(query.action)] : []),
    ];
    const period = {
      since: query.since ? checkedTime(query.since, 'since') : undefined,
      before: after && { at: checkedTime(after[0], 'The cursor'), id: after[1] },
    };

    await this.#batch.flush();
    const found = await findEvents(this.#database, { filters, ...period, count: fetch });
    const show = (row: Row): AuditRecord => showEvent(isAdmin(actor) ? row : withoutOtherFiles(row));
    return page(found, (row) => [row.at.toISOString(), row.id], show);
  }

  async purgeBefore(cutoff: Date): Promise<void> {
    const old = this.#database('audit_events').where('at', '<', cutoff).limit(ROWS_PER_PURGE).select('id');
    while ((await this.#database('audit_events').whereIn('id', old).delete()) > 0);
  }

  #ownedBy(actor: Actor): Filter[] {
    if (!isCaller(actor) || isAdmin(actor)) return [];
    requireBits(actor.cap, OWNER, this.#names);
    return [ownedBy(actor.userId)];
  }

  async #aboutFile(actor: Actor, target: Target): Promise<Filter> {
    try {
      const { file, mask } = await managerRights(this.#database, actor, target);
      requireBits(mask, OWNER, this.#names);
      return file.kind === 'file' ? aboutFile(file.id) : inFolder(file.id);
    } catch (error) {
      // The trail of a deleted file is still an admin's to read.
      if (hasCode(error, 'not-found') && isAdmin(actor) && 'id' in target) return aboutFile(target.id);
      throw error;
    }
  }

  async #aboutUser(username: string): Promise<Filter> {
    const user = await findUser(this.#database, username);
    // A removed user is known only by the name in the trail.
    return user ? aboutUser(user.id) : aboutName(username);
  }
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
