import { affectsHolders } from '../access/reached.js';
import { getGroup, getUser, groupNamesOf, type GroupRow } from '../db/account-tables.js';
import type { Change, Changes } from '../db/changes.js';
import { escapeLike, type Sql } from '../db/database.js';
import { whereWordsStart } from '../db/name-words.js';
import { cursorText, paging } from '../db/paging.js';
import { type Actor, requireAdmin } from '../model/actor.js';
import { checkAccountName, foldName } from '../model/names.js';
import type { GroupRecord, Page, PageQuery } from '../model/records.js';

export class Groups {
  readonly #database: Sql;
  readonly #changes: Changes;

  constructor({ database, changes }: { database: Sql; changes: Changes }) {
    this.#database = database;
    this.#changes = changes;
  }

  /** Says whether the group is new. */
  async create(actor: Actor, name: string): Promise<boolean> {
    requireAdmin(actor);
    return this.#changes.commitAlone(actor, (change) => ensureGroup(change, name));
  }

  async get(actor: Actor, name: string): Promise<GroupRecord> {
    requireAdmin(actor);
    const group = await getGroup(this.#database, name);
    const members = await this.#database('group_members')
      .join('users', 'users.id', 'user_id')
      .where('group_id', group.id)
      .orderBy('folded_name')
      .select<{ username: string; from_provider: boolean }[]>('username', 'from_provider');
    const fromProvider = members.flatMap((member) => (member.from_provider ? member.username : []));
    return {
      name: group.name,
      members: members.map((member) => member.username),
      ...(group.tied && { fromProvider }),
    };
  }

  /** Names only: anyone may look for a group to share with. */
  async list(query: PageQuery & { q?: string; words?: string }): Promise<Page<{ name: string }>> {
    const { after, fetch, page } = paging(query, cursorText);
    const select = this.#database<GroupRow>('groups').orderBy('folded_name').limit(fetch);
    if (after) select.where('folded_name', '>', after);
    if (query.q) select.where('folded_name', 'like', `${escapeLike(foldName(query.q))}%`);
    if (query.words) whereWordsStart(select, query.words);
    return page(
      await select,
      (group) => group.folded_name,
      ({ name }) => ({ name }),
    );
  }

  namesFor(userId: string): Promise<string[]> {
    return groupNamesOf(this.#database, userId);
  }

  async remove(actor: Actor, name: string): Promise<void> {
    requireAdmin(actor);
    await this.#changes.commitAlone(actor, async (change) => {
      const { sql, record } = change;
      const group = await getGroup(sql, name);
      await affectsHolders(change, { groups: [group.id] });
      await sql('groups').where('id', group.id).delete();
      await record({ action: 'group.remove', detail: { group: group.name } });
    });
  }

  /** Untying removes the members that the provider added, since nothing else ever would. */
  async setTied(actor: Actor, name: string, tied: boolean): Promise<void> {
    requireAdmin(actor);
    await this.#changes.commitAlone(actor, async (change) => {
      const { sql, record } = change;
      const group = await getGroup(sql, name);
      await sql('groups').where('id', group.id).update({ tied });
      const leavers = tied
        ? []
        : await sql('group_members')
            .where({ group_id: group.id, from_provider: true })
            .delete()
            .returning<{ user_id: string }[]>('user_id');
      await affectsHolders(change, { users: leavers.map((leaver) => leaver.user_id) });
      const removed = leavers.length;
      if (group.tied !== tied)
        await record({ action: tied ? 'group.tie' : 'group.untie', detail: { group: group.name, removed } });
    });
  }

  async setMember(actor: Actor, name: string, username: string, isMember: boolean): Promise<void> {
    requireAdmin(actor);
    await this.#changes.commitAlone(actor, (change) => setMembership(change, name, username, isMember));
  }
}

export async function ensureGroup({ sql, record }: Change, name: string): Promise<boolean> {
  checkAccountName(name, 'group name');
  const added = await sql('groups')
    .insert({ name, folded_name: foldName(name) })
    .onConflict()
    .ignore()
    .returning('id');
  if (added.length > 0) await record({ action: 'group.create', detail: { group: name } });
  return added.length > 0;
}

export async function setMembership(
  change: Change,
  name: string,
  username: string,
  isMember: boolean,
): Promise<void> {
  const { sql, record } = change;
  const group = await getGroup(sql, name);
  const user = await getUser(sql, username);
  const membership = { group_id: group.id, user_id: user.id };
  const changed = await (isMember
    ? sql('group_members')
        .insert(membership)
        // Adding by hand someone whom the provider added keeps them there, whatever it says later.
        .onConflict(['user_id', 'group_id'])
        .merge({ from_provider: false })
        .where('group_members.from_provider', true)
        .returning('user_id')
    : sql('group_members').where(membership).delete().returning('user_id'));
  if (changed.length > 0) {
    // A group that has been kept by hand must not fall to the provider by running empty.
    if (group.tied === null) await sql('groups').where('id', group.id).update({ tied: false });
    const detail = { group: group.name, user: user.username };
    await record({ action: isMember ? 'group.join' : 'group.leave', subjectId: user.id, detail });
    await affectsHolders(change, { users: [user.id] });
  }
}
