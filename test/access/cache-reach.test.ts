import { beforeAll, describe, expect, it } from 'vitest';
import { createGateway, type Gateway } from '../../src/index.js';
import { logIn } from '../support/client.js';
import { lacks } from '../support/processes.js';
import { startTcpRelay } from '../support/tcp-relay.js';
import { saved } from '../support/upstreams/saved.js';
import { useWorld, type User } from '../support/world.js';

describe.skipIf(lacks('the cost of a change', 'redis-server'))('the cost of a change', () => {
  // At each followInterval the gateway asks the cache whether to walk, and that miss would count as a read's.
  const world = useWorld({ metricsPublic: true, cacheTtl: '1h', followInterval: '1h' });
  let [alice, bob, carol, dave] = [] as unknown as [User, User, User, User];
  let davesFile: { id: string };
  let made = 0;

  beforeAll(async () => {
    [alice, bob, carol, dave] = [
      await world.user(),
      await world.user(),
      await world.user(),
      await world.user(),
    ];
    davesFile = await world.file(dave);
  });

  async function misses() {
    const { text } = await world.anonymous.get('/-/metrics').expect(200);
    return Number(/result="miss"} (\d+)/.exec(text)![1]);
  }

  /** Whether the change made this read go to Postgres again. */
  async function cools(user: User, file: { id: string }, change: () => Promise<unknown>) {
    await user.get(`/files/${file.id}`).expect(200);
    await change();
    const before = await misses();
    await user.get(`/files/${file.id}`).expect(200);
    return (await misses()) > before;
  }

  async function newGroup(...members: User[]) {
    const group = `group${++made}`;
    await world.gateway.groups.create(group);
    for (const { name } of members) await world.gateway.groups.addMember(group, name);
    return group;
  }

  async function unheardByRedis(change: (gateway: Gateway) => Promise<unknown>) {
    const relay = await startTcpRelay(world.settings.redisUrl!);
    relay.refuse();
    const cutOff = await createGateway({ ...world.settings, redisUrl: relay.url, serving: false });
    await expect(change(cutOff)).rejects.toMatchObject({ extra: { stored: true } });
    await cutOff.close();
    relay.stop();
  }

  it('falls on those whom it reaches, and on nobody else', async () => {
    const { groups, grants, users } = world.gateway;
    const folder = await world.folder(alice);
    const bobsFile = await world.file(bob);
    const group = await newGroup();
    const toBob = {
      'a folder grant': async () => world.grant(await world.folder(alice), bob, 'read'),
      'a grant to a group': async () =>
        grants.set((await world.folder(alice)).id, { group: await newGroup(bob) }, ['read']),
      'joining a group': () => newGroup(bob),
      'the end of other sessions': () => bob.delete('/-/api/me/sessions').expect(204),
    };
    for (const [name, change] of Object.entries(toBob)) {
      expect(await cools(bob, bobsFile, change), name).toBe(true);
      expect(await cools(dave, davesFile, change), name).toBe(false);
    }
    await world.file(alice, folder);
    for (const change of [
      () => groups.remove(group),
      () => users.create({ username: 'leaver', password: null }),
      () => users.update('leaver', { disabled: true }),
      () => users.remove('leaver'),
      () => alice.post(`/-/api/files/${folder.id}/move`).send({ name: 'renamed' }).expect(200),
    ])
      expect(await cools(dave, davesFile, change), String(change)).toBe(false);
  });

  it('is nothing if nothing changed', async () => {
    const top = await world.folder(alice);
    const inner = await world.folder(alice, top);
    const file = await world.file(alice, inner);
    const [joined, other] = [await newGroup(bob), await newGroup()];
    await world.grant(top, bob, 'read');
    for (const change of [
      () => bob.delete(`/-/api/files/${inner.id}/permissions/users/${bob.name}`).expect(204),
      () => world.grant(top, bob, 'read'),
      () => world.gateway.groups.addMember(joined, bob.name),
      () => world.gateway.groups.removeMember(other, bob.name),
      async () => {
        const command = await createGateway({ ...world.settings, serving: false });
        await command.users.list();
        await command.close();
      },
    ])
      expect(await cools(bob, file, change), String(change)).toBe(false);
    expect(await cools(bob, file, () => world.grant(top, bob, 'read', 'copy'))).toBe(true);
  });

  it.each(['users/{bob}', 'everyone', 'public'])(
    'is nothing for a revoke below that finds no grant to %s',
    async (grantee) => {
      const to = grantee.replace('{bob}', bob.name);
      const admin = await world.user(undefined, { admin: true });
      const [folder, bobsFile] = [await world.folder(alice), await world.file(bob)];
      const inner = await world.folder(alice, folder);
      const revoke = () => admin.delete(`/-/api/files/${folder.id}/permissions/${to}?below=true`).expect(204);
      expect(await cools(bob, bobsFile, revoke)).toBe(false);
      await admin
        .put(`/-/api/files/${inner.id}/permissions/${to}`)
        .send({ permissions: ['read'] })
        .expect(200);
      await bob.get(`/-/api/files/${inner.id}`).expect(200);
      expect(await cools(bob, bobsFile, revoke)).toBe(true);
      await bob.get(`/-/api/files/${inner.id}`).expect(404);
    },
  );

  it('is nothing for a setting that already has the value', async () => {
    const { files, sites, users } = world.gateway;
    const admin = await world.user(undefined, { admin: true });
    const [folder, bobsFile, group] = [await world.folder(alice), await world.file(bob), await newGroup(bob)];
    const untie = () => admin.delete(`/-/api/groups/${group}/provider`).expect(204);
    for (const change of [
      () => sites.remove(folder.id),
      () => users.update(bob.name, { admin: false, disabled: false }),
      () => admin.put(`/-/api/groups/${group}/provider`).expect(204),
      untie,
      () => files.unfollow(),
    ])
      expect(await cools(bob, bobsFile, change), String(change)).toBe(false);

    await world.sql(
      'UPDATE group_members SET from_provider = true FROM groups WHERE id = group_id AND name = $1',
      [group],
    );
    await world.sql('UPDATE files SET site = true WHERE id = $1', [folder.id]);
    for (const change of [
      untie,
      () => sites.remove(folder.id),
      () => users.update(bob.name, { admin: true }),
      () => users.update(bob.name, { admin: false }),
    ])
      expect(await cools(bob, bobsFile, change), String(change)).toBe(true);
  });

  it('reaches a group to which a member of a group has passed something on', async () => {
    const folder = await world.folder(alice);
    const file = await world.file(alice, folder);
    const [sharers, readers] = [await newGroup(bob), await newGroup(carol)];
    const share = () => world.gateway.grants.set(folder.id, { group: sharers }, ['read', 'share']);
    await share();
    await bob
      .put(`/-/api/files/${file.id}/permissions/groups/${readers}`)
      .send({ permissions: ['read'] })
      .expect(200);
    for (const [lose, regain] of [
      [() => world.gateway.grants.revoke(folder.id, { group: sharers }), share],
      [
        () => world.gateway.groups.removeMember(sharers, bob.name),
        () => world.gateway.groups.addMember(sharers, bob.name),
      ],
      [() => world.gateway.groups.remove(sharers), () => world.grant(folder, bob, 'read', 'share')],
      [
        () => world.gateway.users.update(bob.name, { disabled: true }),
        () => world.gateway.users.update(bob.name, { disabled: false }),
      ],
    ]) {
      await carol.get(`/files/${file.id}`).expect(200);
      await lose!();
      await carol.get(`/files/${file.id}`).expect(404);
      await regain!();
    }
    await carol.get(`/files/${file.id}`).expect(200);
    Object.assign(bob, await logIn(world.url, bob.name));
  });

  it.each(['a repeat', 'another change'])(
    'includes, in %s, what an earlier one could not tell Redis',
    async (next) => {
      const folder = await world.folder(alice);
      const file = await world.file(alice, folder);
      const group = await newGroup(carol);
      await world.gateway.grants.set(folder.id, { group }, ['read']);
      await carol.get(`/files/${file.id}`).expect(200);

      await unheardByRedis(({ groups }) => groups.removeMember(group, carol.name));
      await carol.get(`/files/${file.id}`).expect(200);

      await (next === 'a repeat'
        ? world.gateway.groups.removeMember(group, carol.name)
        : world.gateway.grants.revoke(folder.id, { group }));
      await carol.get(`/files/${file.id}`).expect(404);
      expect(await world.sql('SELECT FROM unannounced')).toEqual([]);
    },
  );

  it('includes, in the repeat of a revoke below, what it could not tell Redis', async () => {
    const folder = await world.folder(alice);
    const file = await world.file(alice, folder);
    await world.grant(file, carol, 'read');
    const revoke = ({ grants }: Gateway) => grants.revoke(folder.id, { user: carol.name }, { below: true });
    await carol.get(`/files/${file.id}`).expect(200);
    await unheardByRedis(revoke);
    await carol.get(`/files/${file.id}`).expect(200);
    await revoke(world.gateway);
    await carol.get(`/files/${file.id}`).expect(404);
  });

  it('includes, in the repeat of a demotion, what it could not tell Redis', async () => {
    await world.user(undefined, { admin: true });
    const admin = await world.user(undefined, { admin: true });
    const demote = ({ users }: Gateway) => users.update(admin.name, { admin: false });
    await admin.get('/-/api/sites').expect(200);
    await unheardByRedis(demote);
    await admin.get('/-/api/sites').expect(200);
    await demote(world.gateway);
    await admin.get('/-/api/sites').expect(403);
  });

  it('includes, in the repeat of a move, what the move could not tell Redis', async () => {
    const [shared, closed] = [await world.folder(alice), await world.folder(alice)];
    const file = await world.file(alice, shared);
    await world.grant(shared, carol, 'read');
    await carol.get(`/-/api/files/${file.id}`).expect(200);

    await unheardByRedis(({ files }) => files.move(alice.name, file.id, { folder: closed.id }));
    await carol.get(`/-/api/files/${file.id}`).expect(200);

    const command = await createGateway({ ...world.settings, serving: false });
    await command.files.move(alice.name, file.id, { folder: closed.id });
    await command.close();
    await carol.get(`/-/api/files/${file.id}`).expect(404);
  });

  it('includes, in the repeat of a removal that finds nothing, what it could not tell Redis', async () => {
    const { links, sessions, tokens } = world.gateway;
    const [owner, leaver] = [await world.user(), await world.user()];
    const file = await world.file(owner);
    await world.grant(file, leaver, 'read');
    const link = await links.create(owner.name, file.id);
    const { id, token } = await tokens.create(owner.name, { name: 'sync' });
    const [session] = await sessions.list(owner.name);
    const url = `/files/${file.id}`;

    for (const { read, remove, refusal } of [
      {
        read: () => world.anonymous.get(link.url),
        remove: (gateway: Gateway) => gateway.links.revoke(file.id, link.id),
        refusal: 404,
      },
      {
        read: () => world.anonymous.get(url).auth(token, { type: 'bearer' }),
        remove: (gateway: Gateway) => gateway.tokens.revoke(owner.name, id),
        refusal: 401,
      },
      {
        read: () => owner.get(url),
        remove: (gateway: Gateway) => gateway.sessions.end(owner.name, session!.id),
        refusal: 401,
      },
      {
        read: () => leaver.get(url),
        remove: (gateway: Gateway) => gateway.users.remove(leaver.name),
        refusal: 401,
      },
    ]) {
      await read().expect(200);
      await unheardByRedis(remove);
      await read().expect(200);
      await expect(remove(world.gateway)).rejects.toMatchObject({ code: 'not-found' });
      await read().expect(refusal);
    }
  });

  it('is nothing for an adoption whose owners already are owners for good', async () => {
    const folder = await world.folder(alice);
    const file = await world.file(alice, folder);
    const from = saved('list.csv', `path,owner\n/${folder.id}/${file.name},${carol.name}\n`);
    const adopt = () => world.gateway.files.adopt({ owner: alice.name, from });
    const readRights = () => carol.get(`/-/api/files/${file.id}/permissions`);

    for (const [permissions, expiresAt] of [[['read']], [['owner'], '2999-01-01T00:00:00Z']] as const) {
      await world.gateway.grants.set(file.id, { user: carol.name }, permissions, { expiresAt });
      expect(await cools(carol, file, adopt)).toBe(true);
      expect(await cools(carol, file, adopt)).toBe(false);
      await readRights().expect(200);
      expect(
        await world.sql('SELECT FROM permissions WHERE file_id = $1 AND expires_at IS NOT NULL', [file.id]),
      ).toEqual([]);
    }
  });

  it('falls on the new owner alone when an adoption list names one', async () => {
    const folder = await world.folder(alice);
    const file = await world.file(alice, folder);
    const from = saved('list.csv', `path,owner\n/${folder.id},${carol.name}\n`);
    await carol.get(`/files/${file.id}`).expect(404);
    expect(await cools(dave, davesFile, () => world.gateway.files.adopt({ owner: alice.name, from }))).toBe(
      false,
    );
    await carol.get(`/files/${file.id}`).expect(200);
  });

  it('is nothing for following a server again, unless that changes something', async () => {
    const { files } = world.gateway;
    const follow = (owner: User) => () => files.follow({ owner: owner.name });
    const unfollow = () => files.unfollow();
    const followAfterNoTeam = async () => {
      await world.sql("UPDATE files SET team = false WHERE upstream_path = ''");
      await follow(alice)();
    };
    const cooled = [];
    for (const change of [
      follow(alice),
      follow(alice),
      follow(bob),
      followAfterNoTeam,
      unfollow,
      unfollow,
      follow(bob),
      unfollow,
    ])
      cooled.push(await cools(dave, davesFile, change));
    expect(cooled).toEqual([true, false, true, true, true, false, true, true]);
  });
});
