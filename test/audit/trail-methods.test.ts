import { describe, expect, it, vi } from 'vitest';
import type * as finding from '../../src/audit/find-events.js';
import { addPeople, picker, plantTree } from '../support/random-tree.js';
import { useWorld } from '../support/world.js';

// On so few events, the first look would nearly always find the page.
const forced = vi.hoisted(() => ({ effort: undefined as finding.Effort | undefined }));
vi.mock('../../src/audit/find-events.js', async (original) => {
  const { findEvents } = await original<typeof finding>();
  return {
    findEvents: (...[database, search]: Parameters<typeof findEvents>) =>
      findEvents(database, search, forced.effort),
  };
});

const EFFORTS = [
  undefined,
  { glance: 1, sample: 0, few: 0 },
  { glance: 1, sample: 60, few: 0 },
  { glance: 1, sample: 1000, few: 0 },
];
const ACTIONS = [
  'download',
  'grant.set',
  'grant.revoke',
  'grants.set',
  'user.factor.add',
  'user.factor.remove',
];
const REMOVED = ["o'neil & \\co", 'x'.repeat(70), 'x'.repeat(71)];

describe('every way to find a page of the trail', () => {
  const world = useWorld();

  it('agrees with a plain filter and sort', { timeout: 120_000 }, async () => {
    const pick = picker(1);
    const admin = await world.user('root', { admin: true });
    const people = await addPeople(world);
    const entries = await plantTree(world, pick);
    const accounts = await world.sql('SELECT id, username FROM users');
    const events = Array.from({ length: 300 }, (_item, nth) => {
      const file = pick([undefined, pick(entries), pick(entries)]);
      const actor = pick([...accounts, { username: pick(REMOVED) }]);
      return {
        id: `${pick(entries).id.slice(0, -3)}${String(nth).padStart(3, '0')}`,
        at: `2100-01-0${pick([1, 2, 3, 4, 5])}T00:00:00.00${pick([0, 1])}Z`,
        action: pick(ACTIONS),
        actor_id: actor.id,
        actor: actor.username,
        subject_id: pick([undefined, pick(accounts).id]),
        file_id: file?.id,
        lineage: file?.lineage,
        via: 'session',
        detail: { user: pick([undefined, pick(REMOVED)]) },
        count: 1,
      };
    }).toSorted((a, b) => (a.at + a.id < b.at + b.id ? 1 : -1));
    await world.sql('DELETE FROM audit_events');
    await world.sql(
      'INSERT INTO audit_events SELECT * FROM json_populate_recordset(NULL::audit_events, $1)',
      [JSON.stringify(events)],
    );
    const owners = await world.sql(`
      SELECT username, file_id FROM users JOIN (
        SELECT user_id, file_id, value, expires_at FROM permissions
        UNION ALL SELECT user_id, file_id, value, expires_at FROM group_permissions JOIN group_members USING (group_id)
      ) given ON user_id = id WHERE value = -1 AND coalesce(expires_at > now(), true)`);

    let listed = 0;
    for (let round = 0; round < 60; round++) {
      const asker = pick([admin, ...people]);
      const owned = owners.filter(({ username }) => username === asker.name).map(({ file_id }) => file_id);
      const query = {
        file: pick([undefined, undefined, asker === admin ? pick(entries).id : pick(owned)]),
        user: pick([undefined, undefined, pick(accounts).username, pick([...REMOVED, 'unknown'])]),
        action: pick([undefined, pick([...ACTIONS, 'grant', 'user', 'user.factor', 'gran', 'grant.'])]),
        since: pick([undefined, undefined, '2100-01-03']),
      };
      const account = accounts.find(({ username }) => username === query.user);
      const expected = events
        .filter(({ lineage = [] }) => asker === admin || lineage.some((id) => owned.includes(id)))
        .filter(({ lineage = [] }) => !query.file || lineage.includes(query.file))
        .filter(({ actor_id, subject_id }) => !account || [actor_id, subject_id].includes(account.id))
        .filter(({ actor, detail }) => account || !query.user || [actor, detail.user].includes(query.user))
        .filter(({ action }) => !query.action || `${action}.`.startsWith(`${query.action}.`))
        .filter(({ at }) => at >= (query.since ?? ''))
        .map(({ id }) => id);
      listed += expected.length;

      for (const effort of EFFORTS) {
        forced.effort = effort;
        const found: string[] = [];
        const limit = Math.max(2, Math.ceil(expected.length / 4));
        for (let cursor: string | null = ''; cursor !== null;) {
          const { body } = await asker
            .get('/-/api/audit')
            .query({ ...query, limit, cursor })
            .expect(200);
          found.push(...body.items.map(({ id }: { id: string }) => id));
          cursor = body.next;
        }
        expect(found, JSON.stringify({ asker: asker.name, query, effort })).toEqual(expected);
      }
    }
    expect(listed).toBeGreaterThan(500);
  });
});
