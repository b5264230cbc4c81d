import { beforeAll, describe, expect, it, vi } from 'vitest';
import { type Method, sorts } from '../../src/files/listing/candidates.js';
import type { Position } from '../../src/files/listing/listing.js';
import type * as surveying from '../../src/files/listing/survey.js';
import { holds, narrow, OWNER, PermissionNames, READ } from '../../src/model/mask.js';
import { foldName } from '../../src/model/names.js';
import { type Client, withToken } from '../support/client.js';
import { addPeople, type Entry, picker, plantTree } from '../support/random-tree.js';
import { useWorld } from '../support/world.js';

const SEEDS = Number(process.env.LISTING_SEEDS ?? 2);
const names = new PermissionNames({});

// On so few files the survey would never choose some of the methods.
const forced = vi.hoisted(() => ({ choice: {} }));
vi.mock('../../src/files/listing/survey.js', async (original) => {
  const { survey } = await original<typeof surveying>();
  return {
    survey: async (...input: Parameters<typeof survey>) => ({
      ...(await survey(...input)),
      ...forced.choice,
    }),
  };
});

interface Query {
  folder?: string;
  q?: string;
  has?: string;
  owned?: boolean;
  sort: 'name' | 'natural' | 'size' | 'updated';
  order: 'asc' | 'desc';
}

function naively(entries: Entry[], masks: Map<string | undefined, bigint>, query: Query) {
  const { folder, q, owned, sort, order } = query;
  const has = query.has ? names.parse(query.has.split(',')) : 0n;
  const isListed = ({ id, parent_id, lineage, folded_name, vanished }: Entry) => {
    const [mask, above] = [masks.get(id)!, masks.get(parent_id) ?? 0n];
    if (vanished || mask === 0n || !holds(mask, has) || owned === (mask !== OWNER)) return false;
    if (q)
      return (
        holds(mask, READ) &&
        folded_name.includes(foldName(q)) &&
        (!folder || lineage.slice(0, -1).includes(folder))
      );
    return folder ? parent_id === folder : !(above !== 0n && holds(above, has | (mask & READ)));
  };
  const keyOf = ({ id, folded_name, size, updated_at }: Entry) => {
    const seen = holds(masks.get(id)!, READ) ? { size, updated_at } : { size: 0, updated_at: '1970' };
    const key = {
      name: folded_name,
      natural: folded_name
        .normalize('NFD')
        .replace(/[\u0300-\u036f]/g, '')
        .replaceAll('.', '\x01')
        .replace(/\d+/g, (digits) => digits.padStart(300, '0')),
      size: String(seen.size ?? 0).padStart(20, '0'),
      updated: seen.updated_at,
    }[sort];
    return Buffer.from(`${key}\0${id}`);
  };
  const sorted = entries
    .filter(isListed)
    .toSorted((a, b) => keyOf(a).compare(keyOf(b)) * (order === 'asc' ? 1 : -1));
  return ['folder', 'file'].flatMap((kind) =>
    sorted.filter((entry) => entry.kind === kind).map(({ id }) => id),
  );
}

async function pageThrough(client: Client, query: Query, limit: number) {
  const ids: string[] = [];
  for (let cursor: string | null = ''; cursor !== null;) {
    const { body } = await client
      .get('/-/api/files')
      .query({ ...query, limit, cursor })
      .expect(200);
    ids.push(...body.items.map(({ id }: Entry) => id));
    cursor = body.next;
  }
  return ids;
}

describe('every way to find a page', () => {
  const world = useWorld();
  const askers: { user: string; cap: bigint; client: Client }[] = [];

  beforeAll(async () => {
    for (const user of await addPeople(world)) {
      askers.push(
        { user: user.name, cap: OWNER, client: user },
        { user: user.name, cap: OWNER, client: user },
      );
      const permissions = { ann: ['read', 'add'], ben: ['edit', 'delete'] }[user.name] ?? ['read'];
      const { token } = await world.gateway.tokens.create(user.name, { name: 'capped', permissions });
      askers.push({ user: user.name, cap: names.parse(permissions), client: withToken(world.url, token) });
    }
  });

  it.each(Array.from({ length: SEEDS }, (_item, seed) => seed))(
    'agrees with a plain filter and sort, on tree %i',
    { timeout: 120_000 },
    async (seed) => {
      const pick = picker(seed);
      const entries = await plantTree(world, pick);
      const open = await world.sql("SELECT file_id FROM audience_permissions WHERE audience = 'public'");
      const held = new Map<string, bigint>();
      for (const user of new Set(askers.map((asker) => asker.user))) {
        for (const { id } of entries)
          held.set(user + id, BigInt.asIntN(64, BigInt((await world.gateway.grants.explain(user, id)).mask)));
      }

      let listed = 0;
      for (let round = 0; round < 45; round++) {
        const { user, cap, client } = pick(askers);
        const publicPart = (lineage: string[]) =>
          open.some(({ file_id }) => lineage.includes(file_id)) ? READ : 0n;
        const masks = new Map(
          entries.map(({ id, lineage }) => [id, narrow(held.get(user + id)!, cap) | publicPart(lineage)]),
        );
        const folders = entries.filter(({ id, kind }) => kind === 'folder' && holds(masks.get(id)!, READ));
        const letters = Array.from(pick(entries).name).slice(pick([0, 1, 2]));
        const query: Query = {
          folder: pick([undefined, undefined, pick(folders.slice(0, 4))?.id]),
          q: pick([undefined, undefined, 't', letters.slice(0, pick([1, 2, 3, 5, 40])).join('') || 'xt']),
          has: pick([
            undefined,
            undefined,
            pick(['read', 'edit', 'add', 'read,edit', 'add,delete', 'share', 'owner']),
          ]),
          owned: pick([undefined, undefined, undefined, true, false, false]),
          sort: pick(['name', 'natural', 'size', 'updated'] as const),
          order: pick(['asc', 'desc'] as const),
        };
        const expected = naively(entries, masks, query);
        listed += expected.length;

        const methods: Method[] = ['walk', 'place', 'scan'];
        if (query.q) methods.push('name', 'walkInside');
        else if (query.folder && ['name', 'natural'].includes(query.sort)) methods.push('folder');
        // A sample may put the end of the page anywhere, and too early as well.
        const anywhere = pick(entries);
        const key = { size: String(anywhere.size ?? 0), updated: `${Date.parse(anywhere.updated_at)}000` };
        const until: Position = [pick([true, false]), key[query.sort] ?? anywhere.folded_name, anywhere.id];
        const ways = methods.map((method) => ({
          method,
          until: sorts(method) ? pick([until, until, undefined]) : undefined,
        }));
        for (const choice of [{}, ...ways]) {
          forced.choice = choice;
          const found = await pageThrough(client, query, Math.max(2, Math.ceil(expected.length / 3)));
          expect(found, JSON.stringify({ user, cap: `${cap}`, query, choice })).toEqual(expected);
        }
      }
      expect(listed).toBeGreaterThan(100);
    },
  );
});
