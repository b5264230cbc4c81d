import fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { type Client, withToken } from '../support/client.js';
import { lacks } from '../support/processes.js';
import { useWorld } from '../support/world.js';
import { BITS, Model } from '../support/rules-model.js';

const USERS = ['ann', 'ben', 'cy'];
// A grant lasts less long than a cache entry, so only the entry's own expiry can end it.
const GRANT_LIFE_MS = 4000;

const user = fc.constantFrom(...USERS);
const oftenAnn = fc.oneof(fc.constant('ann'), user);
const grantee = fc.constantFrom('users/ann', 'users/ben', 'users/cy', 'groups/team');
const file = fc.nat(3);
const bits = fc.oneof(
  { weight: 3, arbitrary: fc.subarray(BITS, { minLength: 1 }) },
  {
    weight: 3,
    arbitrary: fc.constantFrom(['read', 'share'], ['read', 'edit', 'share'], ['read'], ['owner']),
  },
);
const step = fc.oneof(
  {
    weight: 6,
    arbitrary: fc.record({
      kind: fc.constant('grant' as const),
      actor: oftenAnn,
      to: grantee,
      file,
      bits,
      expires: fc.boolean(),
    }),
  },
  {
    weight: 5,
    arbitrary: fc.record({
      kind: fc.constant('reshare' as const),
      to: grantee,
      pick: fc.nat(20),
      bits: fc.constantFrom(['read'], ['edit'], ['read', 'edit']),
    }),
  },
  {
    weight: 3,
    arbitrary: fc.record({ kind: fc.constant('revoke' as const), actor: oftenAnn, pick: fc.nat(20) }),
  },
  { weight: 2, arbitrary: fc.record({ kind: fc.constant('membership' as const), user }) },
  fc.record({ kind: fc.constant('toggle' as const), user: fc.constantFrom('ben', 'cy') }),
  // Changes to the resharer's own grant are what the cap is about.
  {
    weight: 3,
    arbitrary: fc.record({
      kind: fc.constant('grant' as const),
      actor: fc.constant('ann'),
      to: fc.constant('users/ben'),
      file: fc.nat(1),
      bits,
      expires: fc.boolean(),
    }),
  },
  { weight: 2, arbitrary: fc.record({ kind: fc.constant('wait' as const) }) },
  fc.record({ kind: fc.constant('delete' as const), actor: oftenAnn, file: fc.constantFrom(1, 2, 2, 3) }),
);
type Step = typeof step extends fc.Arbitrary<infer Value> ? Value : never;

describe.skipIf(lacks('the model of the rules', 'redis-server'))('random histories', () => {
  const world = useWorld({ cacheTtl: '1h', logLevel: 'silent', logger: undefined });
  const clients: Record<string, Client> = {};
  const occurred = new Set<string>();

  async function setUp() {
    const { gateway } = world;
    await world.sql('DELETE FROM files; DELETE FROM group_members');
    for (const name of USERS) await gateway.users.update(name, { disabled: false });
    const ann = { name: 'ann' };
    const top = await world.folder(ann, undefined, 'x-top');
    const inner = await world.folder(ann, top, 'x-inner');
    const files = [
      top,
      inner,
      await world.file(ann, inner, 'x-deep'),
      await world.file(ann, top, 'x-shallow'),
    ];

    const model = new Model();
    for (const { id, folder } of files) {
      model.parents.set(id, folder ?? undefined);
      model.grants.push({ to: 'users/ann', file: id, bits: ['owner'] });
    }
    // Someone who can reshare from the start makes the histories richer.
    await change(model, 'ann', { to: 'users/ben', file: top.id, bits: ['read', 'edit', 'share'] });
    return { model, ids: files.map(({ id }) => id) };
  }

  async function change(model: Model, actor: string, wanted: Parameters<Model['change']>[1]) {
    const url = `/-/api/files/${wanted.file}/permissions/${wanted.to}`;
    const body = { permissions: wanted.bits, expiresAt: wanted.expiresAt && new Date(wanted.expiresAt) };
    const { status } = await (wanted.bits
      ? clients[actor]!.put(url).send(body)
      : clients[actor]!.delete(url));
    expect(status).toBe(model.change(actor, wanted));
    occurred.add(`${wanted.bits ? 'grant' : 'revoke'} ${status}`);
  }

  async function remove(model: Model, actor: string, id: string) {
    const { status } = await clients[actor]!.delete(`/files/${id}`);
    expect(status).toBe(model.delete(actor, id));
    occurred.add(`delete ${status}`);
  }

  async function apply(model: Model, ids: string[], next: Step) {
    const flip = (set: Set<string>, item: string) => !set.delete(item) && Boolean(set.add(item));
    switch (next.kind) {
      case 'grant': {
        const expiresAt = next.expires ? Date.now() + GRANT_LIFE_MS : undefined;
        return change(model, next.actor, { to: next.to, file: ids[next.file]!, bits: next.bits, expiresAt });
      }
      case 'reshare': {
        const sharers = USERS.flatMap((name) =>
          ids.filter((id) => /share(?!.*owner)/.test(model.holds(name, id).join())).map((id) => [name, id]),
        );
        const [actor, id] = sharers[next.pick % sharers.length] ?? [];
        return actor && change(model, actor, { to: next.to, file: id!, bits: next.bits });
      }
      case 'revoke': {
        const { to, file: id } = model.grants.toReversed()[next.pick % model.grants.length] ?? {};
        return to && change(model, next.actor, { to, file: id! });
      }
      case 'membership':
        return world.gateway.groups[
          flip(model.members, `groups/team/members/${next.user}`) ? 'addMember' : 'removeMember'
        ]('team', next.user);
      case 'toggle':
        return world.gateway.users.update(next.user, { disabled: flip(model.disabled, next.user) });
      case 'wait':
        return vi.setSystemTime(Date.now() + GRANT_LIFE_MS);
      case 'delete':
        return remove(model, next.actor, ids[next.file]!);
    }
  }

  async function compare(model: Model, ids: string[], name: string) {
    const shown = (id: string) =>
      model.holds(name, id).includes('owner') ? ['owner'] : model.holds(name, id);
    const existing = ids.filter((id) => model.parents.has(id));
    const expectListing = async (query: { q?: string; folder?: string }, expected: string[]) => {
      const { items } = await world.gateway.files.list(name, query);
      expect(new Map(items.map((item) => [item.id, item.permissions]))).toEqual(
        new Map(expected.map((id) => [id, shown(id)])),
      );
    };

    for (const id of ids) {
      const { status, body } = await clients[name]!.get(`/-/api/files/${id}`);
      expect([status, body.permissions]).toEqual(
        model.refusal(name, id, 'read') ? [model.refusal(name, id, 'read'), undefined] : [200, shown(id)],
      );
      if (status === 200 && body.kind === 'folder')
        await expectListing(
          { folder: id },
          existing.filter((other) => model.parents.get(other) === id),
        );
    }
    await expectListing(
      {},
      existing.filter((id) => model.isTopmost(name, id)),
    );
    await expectListing(
      { q: 'x-' },
      existing.filter((id) => model.holds(name, id).includes('read')),
    );

    for (const id of existing) {
      const { bits: explained } = await world.gateway.grants.explain(name, id);
      const sources = explained.map(({ permission, grants }) => [
        permission,
        new Set(
          grants.map(
            (grant) => `${grant.user ? `users/${grant.user}` : `groups/${grant.group}`} ${grant.from.id}`,
          ),
        ),
      ]);
      const giving = (bit: string) =>
        model.reaching(name, id).filter((grant) => model.gives(grant).includes(bit));
      expect(sources).toEqual(
        shown(id).map((bit) => [bit, new Set(giving(bit).map((grant) => `${grant.to} ${grant.file}`))]),
      );
      for (const grant of model.reaching(name, id))
        if (grant.maker) occurred.add(model.gives(grant).length > 0 ? 'live reshare' : 'ended reshare');
    }
  }

  it(
    'keep the decision, the listings and explain equal to a model of the rules',
    { timeout: 180_000 },
    async () => {
      await world.gateway.groups.create('team');
      for (const name of USERS) {
        await world.user(name);
        // Unlike a session, a token works again once its user is enabled.
        clients[name] = withToken(world.url, (await world.gateway.tokens.create(name, { name })).token);
      }
      vi.useFakeTimers({ toFake: ['Date'] });
      onTestFinished(() => void vi.useRealTimers());

      await fc.assert(
        fc.asyncProperty(fc.array(step, { minLength: 20, maxLength: 20 }), async (steps) => {
          const { model, ids } = await setUp();
          for (const next of steps) {
            await apply(model, ids, next);
            await Promise.all(USERS.map((name) => compare(model, ids, name)));
          }
        }),
        {
          seed: Number(process.env.MODEL_SEED ?? 7),
          numRuns: Number(process.env.MODEL_RUNS ?? 7),
          endOnFailure: true,
          unbiased: true,
        },
      );
      expect([...occurred]).toEqual(
        expect.arrayContaining([
          'live reshare',
          'ended reshare',
          'grant 403',
          'grant 409',
          'revoke 204',
          'delete 204',
        ]),
      );
    },
  );
});
