import { randomUUID } from 'node:crypto';
import { createGateway } from '../src/index.js';
import { logIn } from '../test/support/client.js';
import { query } from '../test/support/postgres.js';
import { timeBeside } from './meanwhile.js';
import { fillMillion, idOf } from './million.js';
import { type Asker, EXTREMES, type Group, SEARCHES, TRAILS } from './query-cases.js';
import { atMost, interleave, median, printTable, type Row } from './report.js';
import { type Installation, type Rig, startFilewarden } from './rig.js';
import { seed } from './seed.js';

const TARGET_MS = 200;
const MOMENT_MS = 1000;
const CHANGE_PAUSE_MS = 200;
const PASSES = 5;
/** Of the cases, one in so many is also tried before the first vacuum. */
const FRESH_STEP = 17;

type Timed = (asker: Asker, path: string, method?: string) => Promise<number>;

/** Listings, searches, the trail and the access reports, on 1,000,000 files and 1,000,000 events. */
export async function queries(rig: Rig): Promise<Row[]> {
  const { installation } = await seed(rig, 0);
  await fillMillion(installation);
  const server = await startFilewarden(installation);
  try {
    const timed = timer(installation, server.url);
    const some = [...SEARCHES, ...TRAILS]
      .flatMap(({ cases }) => cases)
      .filter((_case, nth) => nth % FRESH_STEP === 0);
    const fresh = await measure(timed, [
      { name: 'A part of the cases, before any vacuum or analysis', cases: some },
    ]);
    await query(installation.databaseUrl, 'VACUUM ANALYZE');
    await query(installation.databaseUrl, 'CHECKPOINT');
    const settled = await measure(timed, [...SEARCHES, ...TRAILS, ...EXTREMES]);
    const among = (groups: Group[]): Measured[] =>
      settled.filter(({ name }) => groups.some((group) => group.name === name));
    const revoking = await timeBeside(
      timed('all', '/-/api/files/<camera>/permissions/users/uploader?below=true', 'DELETE'),
      () => timed('owner', `/-/api/groups/${randomUUID()}`, 'PUT'),
      CHANGE_PAUSE_MS,
    );

    const measured = [...settled, ...fresh];
    printTable(
      ['Request', 'Median ms'],
      measured.flatMap(({ cases }) => cases.map(({ request, ms }) => [request, ms])),
    );
    printTable(
      ['Requests', 'Cases', 'Median ms', 'Slowest ms', 'The slowest'],
      measured.map(({ name, cases }) => {
        const { ms, request } = cases.reduce((worst, other) => (other.ms > worst.ms ? other : worst));
        return [name, String(cases.length), median(cases.map((each) => each.ms)), ms, request];
      }),
    );
    return [
      atMost('1,000,000 files: the slowest listing or search', slowest(among(SEARCHES)), TARGET_MS, ' ms'),
      atMost('1,000,000 events: the slowest page of the trail', slowest(among(TRAILS)), TARGET_MS, ' ms'),
      atMost(
        'The slowest report, page of 1,000, or with 100,000 grants',
        slowest(among(EXTREMES)),
        MOMENT_MS,
        ' ms',
      ),
      atMost('The slowest before any vacuum or analysis', slowest(fresh), MOMENT_MS, ' ms'),
      atMost(
        `The slowest of ${revoking.others} new groups, while a revoke of 100,000 grants takes ${revoking.seconds.toFixed(1)} s`,
        revoking.slowestOtherMs,
        MOMENT_MS,
        ' ms',
      ),
    ];
  } finally {
    await server.stop();
  }
}

interface Measured {
  name: string;
  cases: { request: string; ms: number }[];
}

/** The cases take turns, so none finds the caches as it left them, and a slow moment of the machine meets each only once. */
async function measure(timed: Timed, groups: Group[]): Promise<Measured[]> {
  const nameOf = (request: Group['cases'][number]): string => request.join(' ').replace('/-/api/', '');
  const contenders = groups
    .flatMap(({ cases }) => cases)
    .map((each) => [nameOf(each), async () => ({ ms: await timed(each[0], each[1]) })] as const);
  const medians = await interleave(Object.fromEntries(contenders), PASSES);
  return groups.map(({ name, cases }) => ({
    name,
    cases: cases.map(nameOf).map((request) => ({ request, ms: medians[request]?.ms ?? NaN })),
  }));
}

function slowest(measured: Measured[]): number {
  return Math.max(...measured.flatMap(({ cases }) => cases.map(({ ms }) => ms)));
}

function timer(installation: Installation, url: string): Timed {
  const known = new Map<Asker, Record<string, string>>();
  return async (asker, path, method = 'GET') => {
    const headers = known.get(asker) ?? (await credentialsOf(asker, installation, url));
    known.set(asker, headers);
    const start = performance.now();
    const reply = await fetch(url + path.replaceAll(/<(\w+)>/g, (_all, name: string) => idOf(name)), {
      method,
      headers,
    });
    const text = await reply.text();
    if (!reply.ok) throw new Error(`${path} answered ${asker} ${text}`);
    return performance.now() - start;
  };
}

async function credentialsOf(
  asker: Asker,
  installation: Installation,
  url: string,
): Promise<Record<string, string>> {
  const [username = '', bit] = asker.split(':');
  if (!bit) return (await logIn(url, username)).headers;
  const gateway = await createGateway({ ...installation, serving: false, logLevel: 'silent' });
  const { token } = await gateway.tokens.create(username, { name: bit, permissions: [bit] });
  await gateway.close();
  return { authorization: `Bearer ${token}` };
}
