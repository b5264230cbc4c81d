import { linkSync, mkdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createGateway } from '../src/index.js';
import { query } from '../test/support/postgres.js';
import { atLeast, interleave, printTable, ROUNDS, type Row } from './report.js';
import { type Installation, type Rig, type Server, startFilewarden } from './rig.js';
import { cookieOf, seed } from './seed.js';
import { cpuMicroseconds } from './usage.js';
import { FILE_BYTES, type Load, type Request, wrk } from './wrk.js';

const WARM_FILES = 2000;
const SECONDS = 3;
/** As long as the audit trail waits between its writes, so that each round of first reads pays for one. */
const COLD_SECONDS = 5;
/** More than one such round can read. */
const COLD_FILES = 40_000;
const PER_FOLDER = 1000;

type Measured = Load & { postgres: number };

/** Reads as a gallery or a sync makes them, by someone who may read through a group, three folders up. */
export async function manyFiles(rig: Rig): Promise<Row[]> {
  const { installation, token } = await seed(rig, 3);
  const unrelated = await fillGallery(rig, installation);
  const servers = {
    ours: await startFilewarden(installation),
    signing: await startFilewarden(installation, { FILEWARDEN_SIGNED_IDENTITY: 'true' }),
    withoutRedis: await startFilewarden({ ...installation, redisUrl: undefined }),
  };
  const { ours, signing, withoutRedis } = servers;
  try {
    const header = await cookieOf(ours, 'user0');
    const warm = reads(0, WARM_FILES, header);
    const warmWithoutRedis = reads(0, WARM_FILES, await cookieOf(withoutRedis, 'user0'));
    const measure = async (server: Server, requests: Request[], seconds = SECONDS): Promise<Measured> => {
      const before = cpuMicroseconds(rig.postgresPid);
      const load = await wrk(server, requests, seconds);
      return { ...load, postgres: (cpuMicroseconds(rig.postgresPid) - before) / load.requests };
    };
    const warmed = async (server: Server): Promise<Measured> => {
      while ((await wrk(server, warm, 2)).requests < WARM_FILES);
      return measure(server, warm);
    };

    let round = 0;
    const cold = async (): Promise<Measured> => {
      // To a new reader every file is new.
      const reader = await newReader(installation, ours, `reader${round++}`);
      const load = await measure(ours, reads(WARM_FILES, COLD_FILES, reader), COLD_SECONDS);
      if (load.requests > COLD_FILES) throw new Error('Some files were read twice');
      await sleep(COLD_SECONDS * 1000);
      return load;
    };

    await wrk(ours, warm, 10);
    await wrk(withoutRedis, warmWithoutRedis, 10);
    await cold();
    const results = await interleave(
      {
        Warm: () => warmed(ours),
        'Each file for the first time': cold,
        'Warm, while someone shares': () => whileSharing(ours, token, unrelated, () => warmed(ours)),
        'Without Redis': () => measure(withoutRedis, warmWithoutRedis),
      },
      ROUNDS,
    );

    // A reader each, or one server would load the entries that both use. Tokens and entries expire during these rounds.
    const signed = reads(0, WARM_FILES, await newReader(installation, signing, 'signed'));
    await wrk(signing, signed, 12);
    const pair = await interleave(
      {
        'Warm, in turn with the next': () => measure(ours, warm, 2),
        'Warm, with signed identity': () => measure(signing, signed, 2),
      },
      ROUNDS * 3,
    );
    printTable(
      ['4 KiB files, 32 connections', 'Requests/s', 'p99 ms', 'Gateway µs/request', 'Postgres µs/request'],
      Object.entries({ ...results, ...pair }).map(([name, load]) => [
        name,
        load.perSecond,
        load.p99,
        load.cpu,
        load.postgres,
      ]),
    );
    const share = (name: keyof typeof results): number => results[name].perSecond / results.Warm.perSecond;
    return [
      atLeast(
        'Each file read for the first time, against warm reads',
        share('Each file for the first time'),
        0.65,
      ),
      atLeast(
        'Warm reads while someone shares twice a second, against quiet',
        share('Warm, while someone shares'),
        0.85,
      ),
      atLeast('The same reads without Redis, against with it', share('Without Redis'), 0.5),
      atLeast(
        'Warm reads with signed identity, against without',
        pair['Warm, with signed identity'].perSecond / pair['Warm, in turn with the next'].perSecond,
        0.9,
      ),
    ];
  } finally {
    await Promise.all(Object.values(servers).map((server) => server.stop()));
  }
}

const pathOf = (nth: number): string => `/gallery/2026/${Math.floor(nth / PER_FOLDER)}/${nth}.jpg`;

function reads(first: number, count: number, header: Request['header']): Request[] {
  return Array.from({ length: count }, (_item, nth) => ({ path: pathOf(first + nth), header }));
}

/** Gives the id of a folder that has nothing to do with it. */
async function fillGallery(rig: Rig, installation: Installation): Promise<string> {
  const at = (name: string): string => path.join(rig.upstream.folder, name);
  for (let nth = 0; nth < WARM_FILES + COLD_FILES; nth++) {
    const first = at(pathOf(nth - (nth % PER_FOLDER)));
    if (nth % PER_FOLDER === 0) {
      mkdirSync(path.dirname(first), { recursive: true });
      writeFileSync(first, Buffer.alloc(FILE_BYTES));
    } else linkSync(first, at(pathOf(nth)));
  }
  const gateway = await createGateway({ ...installation, serving: false, logLevel: 'silent' });
  await gateway.files.adopt({ owner: 'owner' });
  await gateway.groups.create('readers');
  await gateway.groups.addMember('readers', 'user0');
  await gateway.grants.set('/gallery', { group: 'readers' }, ['read']);
  const { id } = await gateway.files.createFolder({ owner: 'owner', name: 'unrelated' });
  await gateway.close();
  await query(installation.databaseUrl, 'VACUUM ANALYZE');
  return id;
}

async function newReader(
  installation: Installation,
  server: Server,
  name: string,
): Promise<Request['header']> {
  await query(
    installation.databaseUrl,
    `WITH added AS (
       INSERT INTO users (username, folded_name, password_hash) SELECT $1::text, $1, password_hash FROM users WHERE id = 1 RETURNING id)
     INSERT INTO group_members (group_id, user_id) SELECT groups.id, added.id FROM groups, added`,
    [name],
  );
  return cookieOf(server, name);
}

/** Gives and takes a grant by turns, twice a second. */
async function whileSharing<Result>(
  server: Server,
  token: string,
  folder: string,
  work: () => Promise<Result>,
): Promise<Result> {
  const state = { on: true };
  const sharing = (async (): Promise<void> => {
    for (let turn = 0; state.on || turn % 2 === 1; turn++) {
      const request = turn % 2 ? { method: 'DELETE' } : { method: 'PUT', body: '{"permissions":["read"]}' };
      const [reply] = await Promise.all([
        fetch(`${server.url}/-/api/files/${folder}/permissions/users/user1`, {
          ...request,
          headers: { authorization: `Bearer ${token}` },
        }),
        sleep(500),
      ]);
      const text = await reply.text();
      if (!reply.ok) throw new Error(`Sharing failed: ${text}`);
    }
  })();
  return (await Promise.all([work().finally(() => (state.on = false)), sharing]))[0];
}
