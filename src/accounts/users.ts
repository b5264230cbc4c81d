import { counted } from '../display/counted.js';
import { type Actor, isCaller, requireAdmin } from '../model/actor.js';
import type { Change, Changes } from '../db/changes.js';
import { affectsHolders } from '../access/reached.js';
import { handOver, solelyOwned } from '../access/ownership.js';
import { FilewardenError } from '../errors.js';
import type { Page, PageQuery, UserRecord } from '../model/records.js';
import { userScope } from '../db/cache.js';
import { escapeLike, isUniqueViolation, onlyRow, type Sql } from '../db/database.js';
import { whereWordsStart } from '../db/name-words.js';
import { cursorText, paging } from '../db/paging.js';
import { deleteCredentials } from '../db/credential-table.js';
import { getEnabledUser, getUser, NO_PASSWORD, showUser, type UserRow } from '../db/account-tables.js';
import { checkAccountName, foldName } from '../model/names.js';
import type { Passwords } from './login/passwords.js';

export interface NewUser {
  username: string;
  /** Null for a user who logs in another way, or is to be invited. */
  password: string | null;
  admin?: boolean;
}

export type UserChanges = Partial<NewUser> & { password?: string; disabled?: boolean };

export interface UserQuery extends PageQuery {
  /** The start of the username. */
  q?: string;
  /** The starts of any of its words. */
  words?: string;
  disabled?: boolean;
  passwordSetBefore?: Date;
}

interface Parts {
  database: Sql;
  changes: Changes;
  passwords: Passwords;
}

/** Accounts, as admins manage them. */
export class Users {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async create(actor: Actor, input: NewUser): Promise<UserRecord> {
    requireAdmin(actor);
    const row = await newUserRow(input, this.#parts.passwords);
    return showUser(
      await this.#parts.changes.commit(actor, (change) => insertUser(change, row, 'user.create')),
    );
  }

  async get(actor: Actor, username: string): Promise<UserRecord> {
    if (!isCaller(actor) || foldName(actor.username) !== foldName(username)) requireAdmin(actor);
    return showUser(await getUser(this.#parts.database, username));
  }

  async list(query: UserQuery): Promise<Page<UserRecord>> {
    const { after, fetch, page } = paging(query, cursorText);
    const select = this.#parts.database<UserRow>('users').orderBy('folded_name').limit(fetch);
    if (after) select.where('folded_name', '>', after);
    if (query.q) select.where('folded_name', 'like', `${escapeLike(foldName(query.q))}%`);
    if (query.words) whereWordsStart(select, query.words);
    if (query.disabled !== undefined) select.where('disabled', query.disabled);
    if (query.passwordSetBefore) select.where('password_updated_at', '<', query.passwordSetBefore);
    return page(await select, (user) => user.folded_name, showUser);
  }

  /** A new password or a disabling ends the user's sessions, except the one that asks for the new password. */
  async update(actor: Actor, username: string, changes: UserChanges): Promise<UserRecord> {
    requireAdmin(actor);
    const { username: newName, password, admin, disabled } = changes;
    if (newName !== undefined) checkAccountName(newName, 'username');
    const hash =
      password === undefined ? undefined : await this.#parts.passwords.hashNew(password, newName ?? username);

    return this.#parts.changes.commitAlone(actor, async (change) => {
      const { sql, affects, record } = change;
      const before = await getUser(sql, username);
      const user = await onlyRow<UserRow>(
        sql('users')
          .where('id', before.id)
          .update({
            username: newName,
            folded_name: newName && foldName(newName),
            admin,
            disabled,
            updated_at: sql.fn.now(),
          }),
      ).catch(usernameTaken(newName));
      await requireAnAdminLeft(sql, before);

      const note = (action: string, detail = {}): Promise<void> =>
        record({ action, subjectId: user.id, detail: { user: user.username, ...detail } });
      if (user.username !== before.username) await note('user.rename', { from: before.username });
      if (user.admin !== before.admin) await note(user.admin ? 'user.promote' : 'user.demote');
      if (user.disabled !== before.disabled) await note(user.disabled ? 'user.disable' : 'user.enable');
      if (user.disabled) await deleteCredentials(change, { kind: 'session', user_id: user.id });
      if (user.disabled !== before.disabled) await affectsHolders(change, { users: [user.id] });
      else if (user.username !== before.username || user.admin !== before.admin) affects(userScope(user.id));
      return showUser(
        hash === undefined ? user : await storePassword(change, actor, user, hash, 'password.reset'),
      );
    });
  }

  /** `heir` becomes the owner of whatever would be left without one. */
  async remove(actor: Actor, username: string, heir?: string): Promise<void> {
    requireAdmin(actor);
    await this.#parts.changes.commitAlone(actor, async (change) => {
      const { sql, record } = change;
      const user = await getUser(sql, username);
      // The row lock keeps a new upload from making them a sole owner while we look.
      await sql('users').where('id', user.id).forUpdate();
      if (await sql('operations').where('user_id', user.id).first('id')) {
        throw new FilewardenError(
          'conflict',
          `${user.username} is writing a file. Disable them, then try again.`,
        );
      }

      const orphans = await solelyOwned(sql, user.id);
      const successor = heir === undefined ? undefined : await getEnabledUser(sql, heir);
      if (orphans.length > 0 && (!successor || successor.id === user.id)) {
        const inTrash = orphans.filter((orphan) => orphan.inTrash).length;
        const where = inTrash > 0 ? `, ${inTrash} of them in the trash` : '';
        const detail = `${user.username} is the only owner of ${counted(orphans.length, 'file or folder', 'files or folders')}${where}. Name another user to hand ${orphans.length === 1 ? 'it' : 'them'} to.`;
        throw new FilewardenError('conflict', detail, { extra: { solelyOwned: orphans.length, inTrash } });
      }
      const handedOver = successor ? await handOver(sql, successor.id, orphans) : 0;
      await affectsHolders(change, { users: successor ? [user.id, successor.id] : [user.id] });
      await sql('users').where('id', user.id).delete();
      await requireAnAdminLeft(sql, user);
      const detail = { user: user.username, heir: successor?.username, handedOver };
      await record({ action: 'user.remove', subjectId: user.id, detail });
    });
  }
}

export async function newUserRow(
  input: NewUser,
  passwords: Passwords,
): Promise<Partial<UserRow> & { username: string }> {
  checkAccountName(input.username, 'username');
  const hash =
    input.password === null ? NO_PASSWORD : await passwords.hashNew(input.password, input.username);
  return { username: input.username, password_hash: hash, admin: input.admin ?? false };
}

export async function insertUser(
  { sql, record }: Change,
  row: Partial<UserRow> & { username: string },
  action: string,
): Promise<UserRow> {
  const user = await onlyRow<UserRow>(
    sql('users').insert({ ...row, folded_name: foldName(row.username) }),
  ).catch(usernameTaken(row.username));
  await record({ action, subjectId: user.id, detail: { user: user.username, admin: user.admin } });
  return user;
}

export async function storePassword(
  change: Change,
  actor: Actor,
  { id, username }: UserRow,
  hash: string,
  action: string,
): Promise<UserRow> {
  const now = change.sql.fn.now();
  const user = await onlyRow<UserRow>(
    change
      .sql('users')
      .where({ id })
      .update({ password_hash: hash, password_updated_at: now, updated_at: now }),
  );
  await deleteCredentials(
    change,
    { kind: 'session', user_id: id },
    isCaller(actor) ? actor.credential?.id : undefined,
  );
  // With a first password, their tokens come under requireSecondFactor.
  change.affects(userScope(id));
  await change.record({ action, subjectId: id, detail: { user: username } });
  return user;
}

export async function requireAnAdminLeft(sql: Sql, changed: UserRow): Promise<void> {
  if (!changed.admin || changed.disabled) return;
  if (await sql('users').where({ admin: true, disabled: false }).first('id')) return;
  throw new FilewardenError(
    'conflict',
    `${changed.username} is the last admin. Make another user an admin first.`,
  );
}

function usernameTaken(username: string | undefined): (error: unknown) => never {
  return (error) => {
    if (!isUniqueViolation(error)) throw error;
    throw new FilewardenError('conflict', `The username ${JSON.stringify(username)} is taken.`);
  };
}
