import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { after, HOUR } from '../support/clock.js';
import { useWorld, type User } from '../support/world.js';

const STEP = 250;
const MANY = STEP + 50;

describe('a revoke with more below than one step takes', () => {
  const world = useWorld();
  let alice: User;
  let bob: User;
  let carol: User;
  let top: { id: string };
  let lastFile: { id: string };
  beforeAll(async () => {
    [alice, bob, carol] = [await world.user('alice'), await world.user('bob'), await world.user('carol')];
    top = await world.folder(alice);
    await world.sql(
      `INSERT INTO files (id, kind, name, folded_name, upstream_path, parent_id, lineage)
       SELECT id, 'file', n, n, '/' || id, $1, ARRAY[$1::uuid, id]
       FROM (SELECT gen_random_uuid() AS id, n::text FROM generate_series(2, ${MANY}) n) made`,
      [top.id],
    );
    lastFile = await world.file(alice, top);
    await world.gateway.grants.revoke(lastFile.id, { user: 'alice' });
  });

  const idOf = (name: string) => `(SELECT id FROM users WHERE username = '${name}')`;
  const giveAll = (table: string, columns: Record<string, string | number>) =>
    world.sql(
      `INSERT INTO ${table} (file_id, ${Object.keys(columns).join()})
       SELECT id, ${Object.values(columns).join()} FROM files WHERE parent_id = $1`,
      [top.id],
    );
  const letOwnAll = (name: string) => giveAll('permissions', { user_id: idOf(name), value: -1 });
  const grantsOf = async (name: string) =>
    (await world.sql(`SELECT FROM permissions WHERE user_id = ${idOf(name)}`)).length;
  const revoke = (by: User, grantee: string) =>
    by
      .delete(`/-/api/files/${top.id}/permissions/${grantee}?below=true`)
      .set('prefer', 'return=representation');

  /** Runs SQL with the first step's commit, which the second step then sees. */
  async function afterFirstStep(statement: string) {
    await world.sql(`
      CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        IF (SELECT count(*) FROM gone) = ${STEP} THEN ${statement}; END IF;
        RETURN NULL;
      END $$;
      CREATE TRIGGER meddle AFTER DELETE ON permissions REFERENCING OLD TABLE AS gone EXECUTE FUNCTION meddle()`);
    onTestFinished(async () => {
      await world.sql('DROP FUNCTION meddle CASCADE');
    });
  }

  it('takes it all and nothing else, in transactions of bounded size, each with its trail', async () => {
    await world.grant(top, bob, 'read', 'share');
    await letOwnAll('bob');
    await giveAll('permissions', { user_id: idOf('carol'), value: 1, reshared_by: idOf('bob') });
    const link = await world.gateway.links.create('bob', lastFile.id);
    const elsewhere = await world.file(bob);
    for (const user of [bob, carol]) await user.get(`/files/${lastFile.id}`).expect(200);

    expect((await revoke(alice, 'users/bob').expect(200)).body).toEqual({
      revoked: true,
      removedBelow: { grants: MANY, reshares: MANY, links: 1 },
      remaining: { permissions: [], mask: '0', grantsBelow: 0, grantsMade: 0, links: 0 },
    });
    for (const user of [bob, carol]) await user.get(`/files/${lastFile.id}`).expect(404);
    await world.anonymous.get(link.url).expect(404);
    await bob.delete(`/files/${elsewhere.id}`).expect(204);
    const steps = await world.sql(
      `SELECT count(*)::int FROM audit_events WHERE action LIKE '%.revoke' AND actor = 'alice' AND file_id <> $1
       GROUP BY xmin::text ORDER BY 1`,
      [top.id],
    );
    expect(steps.map(({ count }) => count)).toEqual([2 * (MANY - STEP) + 1, STEP, STEP]);
  });

  it('takes an audience off all of it', async () => {
    await giveAll('audience_permissions', { audience: "'everyone'", value: 1 });
    await world.gateway.grants.set(top.id, { everyone: true }, ['read']);
    await carol.get(`/files/${lastFile.id}`).expect(200);
    expect((await revoke(alice, 'everyone').expect(200)).body).toMatchObject({
      revoked: true,
      removedBelow: { grants: MANY },
    });
    await carol.get(`/files/${lastFile.id}`).expect(404);
  });

  it('also takes what the grantee got between its steps', async () => {
    await letOwnAll('bob');
    await afterFirstStep(
      'INSERT INTO permissions (user_id, file_id, value) SELECT user_id, file_id, value FROM gone LIMIT 1',
    );
    expect((await revoke(alice, 'users/bob').expect(200)).body.removedBelow.grants).toBe(MANY + 1);
    expect(await grantsOf('bob')).toBe(0);
  });

  it('stops when its maker loses the right, says so, and is finished by a repeat', async () => {
    await world.grant(top, carol, 'owner');
    await world.grant(top, bob, 'read');
    await letOwnAll('bob');
    await afterFirstStep(`UPDATE permissions SET value = 1 WHERE user_id = ${idOf('carol')}`);
    expect((await revoke(carol, 'users/bob').expect(403)).body).toMatchObject({
      detail: expect.stringMatching(/partly done.*lack: owner/),
      partial: true,
    });
    await bob.get(`/-/api/files/${top.id}`).expect(404);
    expect((await revoke(alice, 'users/bob').expect(200)).body).toMatchObject({
      revoked: false,
      removedBelow: { grants: MANY - STEP },
    });
  });

  it('can take the very grant that its maker is an owner by', async () => {
    await world.grant(top, bob, 'owner');
    await letOwnAll('bob');
    await world.gateway.groups.create('leads');
    await world.gateway.groups.addMember('leads', 'carol');
    await world.gateway.grants.revoke(top.id, { user: 'carol' });
    await world.gateway.grants.set(top.id, { group: 'leads' }, ['owner']);
    await giveAll('group_permissions', { group_id: '(SELECT id FROM groups)', value: 1 });

    for (const [user, grantee] of [
      [bob, 'users/bob'],
      [carol, 'groups/leads'],
    ] as const) {
      expect((await revoke(user, grantee).expect(200)).body).toMatchObject({
        revoked: true,
        removedBelow: { grants: MANY },
      });
      await user.get(`/files/${lastFile.id}`).expect(404);
    }
  });

  it('removes nothing if its last step would have to be refused', async () => {
    await giveAll('permissions', { user_id: idOf('alice'), value: 1 });
    expect((await revoke(alice, 'users/alice').expect(409)).body.detail).toMatch(
      /^\w+ would be left without/,
    );
    expect(await grantsOf('alice')).toBe(MANY + 1);

    await world.gateway.grants.set(top.id, { user: 'carol' }, ['owner'], { expiresAt: after(HOUR) });
    await giveAll('permissions', { user_id: idOf('bob'), value: 1 });
    await world.grant(lastFile, bob, 'owner');
    expect((await revoke(carol, 'users/bob').expect(403)).body.detail).toMatch(
      /^You are an owner only until/,
    );
    expect(await grantsOf('bob')).toBe(MANY);
    await world.grant(lastFile, bob, 'read');
    expect((await revoke(carol, 'users/bob').expect(200)).body.removedBelow.grants).toBe(MANY);
  });
});
