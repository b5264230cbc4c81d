import { randomUUID } from 'node:crypto';
import type { Changes } from '../db/changes.js';
import { deleteCredentials, insertCredential, newSecret, requireRoomFor } from '../db/credential-table.js';
import { onlyRow, type Sql } from '../db/database.js';
import type { Vault } from '../db/vault.js';
import { FilewardenError } from '../errors.js';
import { type Actor, type Caller, isCaller, tokenOf } from '../model/actor.js';
import { futureExpiry } from '../model/expiry.js';
import { ADD, holds, OWNER, type PermissionNames, SHARE } from '../model/mask.js';
import type { LinkRecord } from '../model/records.js';
import { parseId, type StoredFile, type Target } from '../model/stored-file.js';
import type { Decisions } from './decision.js';
import { type LinkRow, type OptionsRow, readLinks, showLink } from './link-records.js';
import { type LinkInput, readLinkTerms, requireOpenToOutsiders, type UploadPolicy } from './link-terms.js';
import { outlastsOwner } from './ownership.js';
import { heldRights, managerRights, requireBits, type Rights } from './rights.js';
import { linkNeeds } from './rules.js';

interface Parts extends UploadPolicy {
  database: Sql;
  changes: Changes;
  decisions: Decisions;
  names: PermissionNames;
  vault: Vault;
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

  /** `path` holds the secret, which can be shown again only with `keepUrl`. */
  async create(maker: Caller, target: Target, input: LinkInput): Promise<LinkRecord & { path: string }> {
    const { changes, decisions, names, passwords, vault } = this.#parts;
    const { cap, label, maxSize, keepUrl, page } = readLinkTerms(input, names);
    await decisions.require(maker, target, linkNeeds(cap));
    const expiresAt = futureExpiry(input.expiresAt);
    const passwordHash = input.password === undefined ? null : await passwords.hashForLink(input.password);
    const [id, secret] = [randomUUID(), newSecret('link')];
    const sealed = keepUrl ? await vault.seal(secret, `link ${id}`) : null;
    const authorize = async (sql: Sql): Promise<Rights> => {
      // An admin's link, like anyone's, gives only what they hold.
      const rights = await heldRights(sql, maker, target);
      requireBits(rights.mask, linkNeeds(cap), names);
      if (cap === ADD) requireOpenToOutsiders(this.#parts, rights.file);
      return rights;
    };

    return changes.commitOnFile(maker, authorize, async ({ sql, record }, { file }) => {
      await requireRoomFor(sql, maker, { kind: 'link', file_id: file.id });
      const credential = await insertCredential(sql, 'link', secret, maker.userId, {
        id,
        cap,
        label,
        expires_at: expiresAt,
        file_id: file.id,
        password_hash: passwordHash,
        made_by_token: tokenOf(maker),
      });
      const options = await onlyRow<OptionsRow>(
        sql('link_options').insert({ link_id: id, page, sealed_secret: sealed, max_size: maxSize }),
      );
      const link = showLink({ ...credential, ...options }, names, maker.username, false);
      const detail = {
        link: id,
        hasPassword: link.hasPassword,
        expiresAt: link.expiresAt,
        ...(label !== null && { label }),
        ...(cap === ADD && { permissions: link.permissions, maxSize }),
        ...(keepUrl && { keepUrl }),
      };
      await record({ action: 'link.create', file, detail });
      return { ...link, path: pathOfLink(secret) };
    });
  }

  async list(actor: Actor, target: Target): Promise<LinkRecord[]> {
    const { database, names } = this.#parts;
    const { file, maker } = await this.#managedBy(database, actor, target);
    const wanted = `file_id = :file AND ${maker ? 'user_id = :maker' : 'true'}`;
    const found = await readLinks(database, names, wanted, { file: file.id, maker: maker ?? null });
    return found.map(({ link }) => link);
  }

  /** The path of a link that was made with `keepUrl`. The trail says who has asked. */
  async reveal(actor: Actor, target: Target, linkId: string): Promise<string> {
    const { changes, database, vault } = this.#parts;
    const authorize = (sql: Sql): Promise<{ file: StoredFile; link: LinkRow }> =>
      this.#revealableBy(sql, actor, target, linkId);
    const { id, sealed_secret: sealed, label } = (await authorize(database)).link;
    if (!sealed) throw new FilewardenError('not-found', "This link's URL was not kept. Make a new link.");
    const secret = await vault.open(sealed, `link ${id}`);
    if (secret === undefined) {
      throw new FilewardenError(
        'conflict',
        "This link's URL was kept under a sessionSecret that is no longer set. The link itself still works.",
      );
    }
    await changes.commitOnFile(actor, authorize, ({ record }, { file }) =>
      record({ action: 'link.reveal', file, detail: { link: id, ...(label !== null && { label }) } }),
    );
    return pathOfLink(secret);
  }

  /** What the pages of a link that has been let in go by. */
  optionsOf(link: Caller): Promise<OptionsRow | undefined> {
    return this.#parts.database<OptionsRow>('link_options').where('link_id', link.credential?.id).first();
  }

  revoke(actor: Actor, target: Target, linkId: string): Promise<void> {
    const authorize = (sql: Sql): Promise<Managed> => this.#managedBy(sql, actor, target);
    return this.#parts.changes.commitOnFile(actor, authorize, async (change, { file, maker }) => {
      const id = parseId(linkId);
      if (
        (await deleteCredentials(change, { id, file_id: file.id, ...(maker && { user_id: maker }) })) === 0
      ) {
        throw noSuchLink();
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

  /** A URL gives what its link gives, so it goes only to who holds that: being an admin is not enough. */
  async #revealableBy(
    sql: Sql,
    actor: Actor,
    target: Target,
    linkId: string,
  ): Promise<{ file: StoredFile; link: LinkRow }> {
    const { names } = this.#parts;
    const rights = await (isCaller(actor)
      ? heldRights(sql, actor, target)
      : managerRights(sql, actor, target));
    const { file, mask, ownerUntil } = rights;
    requireBits(mask, SHARE, names);
    const link = await sql('credentials')
      .leftJoin('link_options', 'link_id', 'id')
      .where({ id: parseId(linkId), file_id: file.id })
      .first<LinkRow | undefined>();
    const isOwn = isCaller(actor) && link?.user_id === actor.userId;
    if (!link || !(isOwn || mask === OWNER)) throw noSuchLink();
    requireBits(mask, linkNeeds(BigInt(link.cap)), names);
    if (!isOwn && ownerUntil && !(link.expires_at && link.expires_at <= ownerUntil))
      throw outlastsOwner(rights, "see the URL of someone else's link that lasts longer");
    return { file, link };
  }
}

function pathOfLink(secret: string): string {
  return `/-/s/${secret}`;
}

function noSuchLink(): FilewardenError {
  return new FilewardenError('not-found', 'This file has no such link of yours.');
}
