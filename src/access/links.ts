import type { Changes } from '../db/changes.js';
import {
  type CredentialRow,
  deleteCredentials,
  insertCredential,
  newSecret,
  showCredential,
} from '../db/credential-table.js';
import type { Sql } from '../db/database.js';
import { FilewardenError } from '../errors.js';
import { type Actor, type Caller, isCaller } from '../model/actor.js';
import { type Expiry, futureExpiry } from '../model/expiry.js';
import { OWNER, type PermissionNames, READ, SHARE } from '../model/mask.js';
import type { LinkRecord } from '../model/records.js';
import { parseId, type StoredFile, type Target } from '../model/stored-file.js';
import { type Decisions, LINK_NEEDS } from './decision.js';
import { managerRights, requireBits } from './rights.js';

export interface LinkInput {
  password?: string;
  expiresAt?: Expiry;
}

interface Parts {
  database: Sql;
  changes: Changes;
  decisions: Decisions;
  names: PermissionNames;
  passwords: { hashForLink(password: string): Promise<string> };
}

export class Links {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** `path` holds the secret, which cannot be shown again. */
  async create(maker: Caller, target: Target, input: LinkInput): Promise<LinkRecord & { path: string }> {
    const { changes, decisions, passwords } = this.#parts;
    const { file } = await decisions.require(maker, target, LINK_NEEDS);
    const expiresAt = futureExpiry(input.expiresAt);
    const passwordHash = input.password === undefined ? null : await passwords.hashForLink(input.password);
    const secret = newSecret('link');

    return changes.commit(maker, async ({ sql, record }) => {
      const terms = { cap: READ, expires_at: expiresAt, file_id: file.id, password_hash: passwordHash };
      const link = showLink(await insertCredential(sql, 'link', secret, maker.userId, terms), maker.username);
      const detail = { link: link.id, hasPassword: link.hasPassword, expiresAt: link.expiresAt };
      await record({ action: 'link.create', file, detail });
      return { ...link, path: `/-/s/${secret}` };
    });
  }

  async list(actor: Actor, target: Target): Promise<LinkRecord[]> {
    const { database } = this.#parts;
    const { visible } = await this.#managedBy(database, actor, target);
    const found = await database('credentials')
      .join('users', 'users.id', 'user_id')
      .where(visible)
      .orderBy('credentials.created_at')
      .select<(CredentialRow & { username: string })[]>('credentials.*', 'username');
    return found.map((row) => showLink(row, row.username));
  }

  revoke(actor: Actor, target: Target, linkId: string): Promise<void> {
    return this.#parts.changes.commit(actor, async (change) => {
      const { file, visible } = await this.#managedBy(change.sql, actor, target);
      const id = parseId(linkId);
      if ((await deleteCredentials(change, { ...visible, id })) === 0) {
        throw new FilewardenError('not-found', 'This file has no such link of yours.');
      }
      await change.record({ action: 'link.revoke', file, detail: { link: id } });
    });
  }

  /** Owners manage all of a file's links, and others those that they made. */
  async #managedBy(
    sql: Sql,
    actor: Actor,
    target: Target,
  ): Promise<{ file: StoredFile; visible: Partial<CredentialRow> }> {
    const { file, mask } = await managerRights(sql, actor, target);
    requireBits(mask, SHARE, this.#parts.names);
    const own = mask !== OWNER && isCaller(actor) ? { user_id: actor.userId } : {};
    return { file, visible: { file_id: file.id, ...own } };
  }
}

function showLink(row: CredentialRow, createdBy: string): LinkRecord {
  return { ...showCredential(row), createdBy, hasPassword: row.password_hash !== null };
}
