import { logIn } from '../test/support/client.js';
import { query } from '../test/support/postgres.js';
import { atMost, interleave, median, printTable, type Row } from './report.js';
import { type Rig, type Server, startFilewarden } from './rig.js';
import { addUsers, fillInBulk, seed } from './seed.js';

const SAMPLES = 30;
const DEPTH = 8;

interface Installation {
  server: Server;
  timings(): Promise<Timings>;
}

/** Makes a request, and gives the milliseconds that it took. */
type Timed = (
  path: string,
  request?: { method?: string; body?: string; headers?: Record<string, string> },
) => Promise<number>;
type Timings = Record<keyof typeof WORK, number>;

const WORK = {
  miss: 'Cache miss, 8 folders deep, in 20 groups',
  folder: 'First page of a folder that holds a tenth of the files',
  topmost: 'First page of the topmost listing, with 100 grants of one’s own',
  topmostOfMany: 'The same, with a hundredth of all grants',
  grant: 'Grant on the top folder',
};

/** The same work on 100,000 files and grants, and on 1,000,000. */
export async function scale(rig: Rig): Promise<Row[]> {
  const [tenth, whole] = [await install(rig, 100_000), await install(rig, 1_000_000)];
  try {
    const { small, large } = await interleave({ small: () => tenth.timings(), large: () => whole.timings() });
    const kinds = Object.keys(WORK) as (keyof Timings)[];
    printTable(
      ['Median ms', '100,000 files and grants', '1,000,000'],
      kinds.map((kind) => [WORK[kind], small[kind], large[kind]]),
    );
    return kinds.map((kind) =>
      atMost(`Ten times the data: ${WORK[kind].toLowerCase()}`, large[kind] / small[kind], 1.5),
    );
  } finally {
    await Promise.all([tenth.server.stop(), whole.server.stop()]);
  }
}

/** A chain of folders, with ten at its end that share the files. Each file has one grant, a hundred to a user. */
function fill(count: number): string {
  const chain = (depth: string): string =>
    `ARRAY(SELECT md5('chain' || step)::uuid FROM generate_series(1, ${depth}) step)`;
  const columns = 'id, kind, name, folded_name, upstream_path, parent_id, lineage';
  const last = `${DEPTH - 1}`;
  return `
    INSERT INTO files (${columns})
    SELECT md5('chain' || n)::uuid, 'folder', 'd', 'd', repeat('/d', n), CASE WHEN n > 1 THEN md5('chain' || n - 1)::uuid END, ${chain('n')}
    FROM generate_series(1, ${last}) n;
    INSERT INTO files (${columns})
    SELECT md5('leaf' || n)::uuid, 'folder', n, n, repeat('/d', ${last}) || '/' || n, md5('chain${last}')::uuid, ${chain(last)} || md5('leaf' || n)::uuid
    FROM generate_series(0, 9) n;
    INSERT INTO files (${columns})
    SELECT md5('file' || n)::uuid, 'file', md5('' || n), md5('' || n), repeat('/d', ${last}) || '/' || n % 10 || '/' || md5('' || n),
      md5('leaf' || n % 10)::uuid, ${chain(last)} || md5('leaf' || n % 10)::uuid || md5('file' || n)::uuid
    FROM generate_series(1, ${count}) n;

    INSERT INTO permissions (user_id, file_id, value) VALUES (1, md5('chain1')::uuid, -1);
    INSERT INTO permissions (user_id, file_id, value)
    SELECT users.id, md5('file' || n)::uuid, 1 FROM generate_series(1, ${count}) n
    JOIN users ON username = 'user' || CASE WHEN n <= ${count / 100} THEN 2 ELSE n / 100 END;

    INSERT INTO groups (name, folded_name) SELECT 'group' || n, 'group' || n FROM generate_series(1, 20) n;
    INSERT INTO group_members SELECT users.id, groups.id FROM users, groups WHERE username = 'user0';
    INSERT INTO group_permissions (group_id, file_id, value) SELECT id, md5('chain' || 1 + id % ${last})::uuid, 1 FROM groups`;
}

async function install(rig: Rig, count: number): Promise<Installation> {
  const { installation } = await seed(rig, 0);
  const sql = (text: string): Promise<{ id: string }[]> => query(installation.databaseUrl, text);
  await addUsers(installation, count / 100 + 1);
  await fillInBulk(installation, fill(count));
  await sql('VACUUM ANALYZE');
  await sql('CHECKPOINT');
  const [top, leaf] = await sql("SELECT md5(name)::uuid AS id FROM unnest(ARRAY['chain1', 'leaf0']) name");
  const unseen = await sql("SELECT id FROM files WHERE kind = 'file' ORDER BY random() LIMIT 10000");

  const server = await startFilewarden(installation);
  const as = async (username: string): Promise<Timed> => {
    const { headers } = await logIn(server.url, username);
    return async (path, request = {}) => {
      const start = performance.now();
      const reply = await fetch(server.url + path, {
        ...request,
        headers: { ...headers, ...request.headers },
      });
      const text = await reply.text();
      if (!reply.ok) throw new Error(`${path} answered ${text}`);
      return performance.now() - start;
    };
  };
  const [owner, member, ordinary, busy] = [
    await as('owner'),
    await as('user0'),
    await as('user500'),
    await as('user2'),
  ];
  const sample = async (request: () => Promise<number>): Promise<number> => {
    const times: number[] = [];
    while (times.length < SAMPLES) times.push(await request());
    return median(times);
  };
  // The decision alone: forward-auth asks nothing of the upstream.
  const decide = (): Promise<number> =>
    member('/-/authorize', {
      headers: { 'x-original-method': 'HEAD', 'x-original-uri': `/files/${unseen.pop()?.id}` },
    });
  const grant = { method: 'PUT', body: JSON.stringify({ permissions: ['read'] }) };

  return {
    server,
    timings: async () => ({
      miss: await sample(decide),
      folder: await sample(() => member(`/-/api/files?folder=${leaf?.id}`)),
      topmost: await sample(() => ordinary('/-/api/files')),
      topmostOfMany: await sample(() => busy('/-/api/files')),
      grant: await sample(() => owner(`/-/api/files/${top?.id}/permissions/users/user1`, grant)),
    }),
  };
}
