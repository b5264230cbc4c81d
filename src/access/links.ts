import type { Changes } from '../db/changes.js';
import { deleteCredentials, insertCredential, newSecret, requireRoomFor } from '../db/credential-table.js';
import type { Sql } from '../db/database.js';
import { FilewardenError } from '../errors.js';
import { type Actor, type Caller, isCaller, tokenOf } from '../model/actor.js';
import { type Expiry, futureExpiry } from '../model/expiry.js';
import { holds, OWNER, type PermissionNames, READ, SHARE } from '../model/mask.js';
import type { LinkRecord } from '../model/records.js';
import { parseId, type StoredFile, type Target } from '../model/stored-file.js';
import type { Decisions } from './decision.js';
import { readLinks, showLink } from './link-records.js';
import { heldRights, managerRights, requireBits, type Rights } from './rights.js';
import { LINK_NEEDS } from './rules.js';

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

interface Managed {
  file: StoredFile;
  /** Set when only this user's links are meant. */
  maker: string | undefined;
}

export class Links {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** `path` holds the secret, which cannot be shown again. */
  async create(maker: Caller, target: Target, input: LinkInput): Promise<LinkRecord & { path: string }> {
    const { changes, decisions, names, passwords } = this.#parts;
    await decisions.require(maker, target, LINK_NEEDS);
    const expiresAt = futureExpiry(input.expiresAt);
    const passwordHash = input.password === undefined ? null : await passwords.hashForLink(input.password);
    const secret = newSecret('link');
    const authorize = async (sql: Sql): Promise<Rights> => {
      // An admin's link, like anyone's, gives only what they hold.
      const rights = await heldRights(sql, maker, target);
      requireBits(rights.mask, LINK_NEEDS, names);
      return rights;
    };

    return changes.commitOnFile(maker, authorize, async ({ sql, record }, { file }) => {
      await requireRoomFor(sql, maker, { kind: 'link', file_id: file.id });
      const terms = {
        cap: READ,
        expires_at: expiresAt,
        file_id: file.id,
        password_hash: passwordHash,
        made_by_token: tokenOf(maker),
      };
      const link = showLink(
        await insertCredential(sql, 'link', secret, maker.userId, terms),
        maker.username,
        false,
      );
      const detail = { link: link.id, hasPassword: link.hasPassword, expiresAt: link.expiresAt };
      await record({ action: 'link.create', file, detail });
      return { ...link, path: `/-/s/${secret}` };
    });
  }

  async list(actor: Actor, target: Target): Promise<LinkRecord[]> {
    const { database } = this.#parts;
    const { file, maker } = await this.#managedBy(database, actor, target);
    const wanted = `file_id = :file AND ${maker ? 'user_id = :maker' : 'true'}`;
    return (await readLinks(database, wanted, { file: file.id, maker: maker ?? null })).map(
      ({ link }) => link,
    );
  }

  revoke(actor: Actor, target: Target, linkId: string): Promise<void> {
    const authorize = (sql: Sql): Promise<Managed> => this.#managedBy(sql, actor, target);
    return this.#parts.changes.commitOnFile(actor, authorize, async (change, { file, maker }) => {
      const id = parseId(linkId);
      if (
        (await deleteCredentials(change, { id, file_id: file.id, ...(maker && { user_id: maker }) })) === 0
      ) {
        throw new FilewardenError('not-found', 'This file has no such link of yours.');
      }
      await change.record({ action: 'link.revoke', file, detail: { link: id } });
    });
  }

  /** Owners manage all of a file's links. Others manage their own, even once they hold nothing there. */
  async #managedBy(sql: Sql, actor: Actor, target: Target): Promise<Managed> {
    const { file, mask } = await managerRights(sql, actor, target);
    if (mask === OWNER || !isCaller(actor)) return { file, maker: undefined };
    const own = sql('credentials').where({ file_id: file.id, user_id: actor.userId });
    const hasOwn = holds(actor.cap, SHARE) && (await own.first<object | undefined>('id'));
    if (!hasOwn) requireBits(mask, SHARE, this.#parts.names);
    return { file, maker: actor.userId };
  }
}
