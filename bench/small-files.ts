import { Redis } from 'ioredis';
import { atLeast, interleave, printTable, ROUNDS, type Row } from './report.js';
import { type Rig, type Server, startFilewarden, startRival } from './rig.js';
import { startCaddy, startIdleAuthorizer, startNginxProxy } from './rivals/fronts.js';
import { cookieOf, seed, spreadRequests } from './seed.js';
import { cpuMicroseconds, peakMegabytes, resetPeak } from './usage.js';
import { type Load, type Request, wrk } from './wrk.js';

// Many short rounds, since a shared machine's speed drifts within seconds.
const SECONDS = 2;
// The compiler needs some tens of thousands of requests.
const WARM_UP_SECONDS = 12;
// Two lives of a cache entry.
const STEADY_SECONDS = 60;

export async function smallFiles(rig: Rig): Promise<Row[]> {
  const seeded = await seed(rig, 1000);
  const { installation, token, files } = seeded;
  const id = files[0]?.[0] ?? '';
  const authorizer = await startIdleAuthorizer();
  const ours = await startFilewarden(installation);
  // A process of its own, so that its audit rows are not written during the other's rounds.
  const oursSpread = await startFilewarden(installation);
  const unguarded = await startRival('unguarded.js', installation);
  const textbook = await startRival('textbook.js', installation);
  const caddy = await startCaddy(rig.upstream, authorizer);
  const nginx = await startNginxProxy(rig.upstream, authorizer);

  try {
    const cookie = await cookieOf(ours, 'owner');
    const spread = await spreadRequests(oursSpread, seeded);
    const textbookLogin = await fetch(`${textbook.url}/login/${id}`, { method: 'POST' });
    const textbookCookie = textbookLogin.headers.getSetCookie()[0]?.split(';')[0] ?? '';
    const one = (header: Request['header'], prefix = '/files'): Request[] => [
      { path: `${prefix}/${id}`, header },
    ];

    const warm = new Set<Server>();
    const measure = async (server: Server, requests: Request[]): Promise<Load & { peak: number }> => {
      if (!warm.has(server)) await wrk(server, requests, WARM_UP_SECONDS);
      warm.add(server);
      await fillCache(server, requests);
      resetPeak(server.pid);
      return { ...(await wrk(server, requests, SECONDS)), peak: peakMegabytes(server.pid) };
    };

    const results = await interleave(
      {
        'Filewarden, cookie': () => measure(ours, one(cookie)),
        'Filewarden, token': () => measure(ours, one(['authorization', `Bearer ${token}`])),
        'Filewarden without authorization': () => measure(unguarded, one(cookie)),
        'Filewarden, 10,000 pairs': () => measure(oursSpread, spread),
        'Textbook stack': () => measure(textbook, one(['cookie', textbookCookie])),
        'Caddy forward_auth': () => measure(caddy, one(cookie, '')),
        'nginx auth_request': () => measure(nginx, one(cookie, '')),
      },
      ROUNDS * 3,
    );
    printTable(
      ['4 KiB file, 32 connections', 'Requests/s', 'p50 ms', 'p99 ms', 'CPU µs/request', 'Peak MB'],
      Object.entries(results).map(([name, { perSecond, p50, p99, cpu, peak }]) => [
        name,
        perSecond,
        p50,
        p99,
        cpu,
        peak,
      ]),
    );
    await printStoreWork(rig, oursSpread, spread);

    const rate = (name: keyof typeof results): number => results[name].perSecond;
    const withCookie = rate('Filewarden, cookie');
    return [
      atLeast('4 KiB file, against Caddy', withCookie / rate('Caddy forward_auth'), 1.2),
      atLeast(
        '4 KiB file, against our server without authorization',
        withCookie / rate('Filewarden without authorization'),
        0.8,
      ),
      atLeast('4 KiB file, against the textbook stack', withCookie / rate('Textbook stack'), 3),
      atLeast('10,000 user-file pairs, against one', rate('Filewarden, 10,000 pairs') / withCookie, 0.8),
      atLeast('Token, against cookie', rate('Filewarden, token') / withCookie, 0.9),
    ];
  } finally {
    await Promise.all(
      [ours, oursSpread, unguarded, textbook, caddy, nginx, authorizer].map((server) => server.stop()),
    );
  }
}

/** Until one run has been through every request. */
async function fillCache(server: Server, requests: Request[]): Promise<void> {
  if (requests.length === 1) return;
  for (let seconds = 3; (await wrk(server, requests, seconds)).requests < requests.length;) seconds += 1;
}

/** Over a longer run, in which entries expire and are loaded again, and the audit trail is written. */
async function printStoreWork(rig: Rig, server: Server, requests: Request[]): Promise<void> {
  const redis = new Redis(rig.redis.url);
  const counters = async (): Promise<number[]> => {
    const stats = await redis.info('stats');
    const stat = (name: string): number => Number(new RegExp(`${name}:(\\d+)`).exec(stats)?.[1]);
    const keysRead = stat('keyspace_hits') + stat('keyspace_misses');
    return [
      stat('total_commands_processed'),
      keysRead,
      cpuMicroseconds(rig.redis.pid),
      cpuMicroseconds(rig.postgresPid),
    ];
  };
  await fillCache(server, requests);
  const before = await counters();
  const load = await wrk(server, requests, STEADY_SECONDS);
  const perRequest = (await counters()).map((after, index) => (after - (before[index] ?? 0)) / load.requests);
  redis.disconnect();
  printTable(
    [
      '10,000 pairs for 60 s: requests/s',
      'Gateway µs/request',
      'Redis commands/request',
      'Redis keys/request',
      'Redis µs/request',
      'Postgres µs/request',
    ],
    [[load.perSecond, load.cpu, ...perRequest]],
  );
}
