import { readFileSync } from 'node:fs';
import { type IncomingMessage, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { PASSWORD } from '../test/support/client.js';
import { atLeast, atMost, interleave, printTable, type Row } from './report.js';
import { type Rig, type Server, startFilewarden } from './rig.js';
import { cookieOf, seed } from './seed.js';
import { peakMegabytes } from './usage.js';
import { type Load, wrk } from './wrk.js';

const SECONDS = 5;
const FLOODERS = 90;
const CROWD = 1000;
/** A busy Node is slow to accept, so the crowd whose memory is measured connects first and asks afterwards. */
const HOLD_MS = 2000;

/** Reads with many connections open, and while logins pour in. */
export async function pressure(rig: Rig): Promise<Row[]> {
  const { installation, files } = await seed(rig, FLOODERS);
  const server = await startFilewarden(installation);
  try {
    const requests = [{ path: `/files/${files[0]?.[0]}`, header: await cookieOf(server, 'owner') }];
    await wrk(server, requests, 12);
    const crowd = (holdMs: number): Promise<[Load, number]> =>
      Promise.all([
        wrk(server, requests, 10 + holdMs / 1000, { connections: CROWD, holdMs }),
        mostAccepted(server, 9),
      ]);
    const [crowded, acceptedWhileBusy] = await crowd(0);
    const [, open] = await crowd(HOLD_MS);
    const crowdedPeak = peakMegabytes(server.pid);

    const read = (): Promise<Load> => wrk(server, requests, SECONDS);
    const floodWith = (password: string): Promise<Record<'quiet' | 'flooded', Load & { logins: number }>> =>
      interleave({
        quiet: async () => ({ ...(await read()), logins: 0 }),
        flooded: () => duringFlood(server, password, read),
      });
    // With right passwords no limit spares the gateway the hashing. Wrong ones come second, as they bar the address.
    const floods = { right: await floodWith(PASSWORD), wrong: await floodWith('a wrong guess') };

    printTable(
      ['4 KiB file', 'Requests/s', 'p50 ms', 'p99 ms', 'Quiet p99 ms', 'Logins/s'],
      [
        ['1,000 connections', crowded.perSecond, crowded.p50, crowded.p99, '', ''],
        ...Object.entries(floods).map(([kind, { quiet, flooded }]) => [
          `32 connections, flood of ${kind} passwords`,
          flooded.perSecond,
          flooded.p50,
          flooded.p99,
          quiet.p99,
          flooded.logins / SECONDS,
        ]),
      ],
    );
    return [
      atLeast('1,000 connections at once: accepted within 9 s', acceptedWhileBusy, CROWD),
      atMost(`${open} accepted connections with no error, peak memory`, crowdedPeak, 300, ' MB'),
      ...Object.entries(floods).map(([kind, { quiet, flooded }]) =>
        atMost(`p99 of reads in a flood of ${kind} passwords, against quiet`, flooded.p99 / quiet.p99, 3),
      ),
    ];
  } finally {
    await server.stop();
  }
}

/** The kernel's table of sockets changes while it is read, so one look can miss some. */
async function mostAccepted(server: Server, seconds: number): Promise<number> {
  let most = 0;
  for (let second = 0; second < seconds && most < CROWD; second++) {
    await sleep(1000);
    most = Math.max(most, acceptedBy(server));
  }
  return most;
}

/** wrk counts no error for a connection that only waits in the backlog. Such a socket has no inode yet. */
function acceptedBy({ url }: Server): number {
  const port = Number(new URL(url).port).toString(16).toUpperCase().padStart(4, '0');
  const sockets = readFileSync('/proc/net/tcp', 'utf8')
    .split('\n')
    .map((line) => line.trim().split(/\s+/));
  return sockets.filter(
    ([, local, , state, , , , , , inode]) => local?.endsWith(`:${port}`) && state === '01' && inode !== '0',
  ).length;
}

/** There are more clients than the hashing queue holds. One that is refused tries again after 100 ms. */
async function duringFlood(
  server: Server,
  password: string,
  measure: () => Promise<Load>,
): Promise<Load & { logins: number }> {
  const flood = { on: true, logins: 0 };
  const flooders = Array.from({ length: FLOODERS }, async (_item, user) => {
    const body = JSON.stringify({ username: `user${user}`, password });
    while (flood.on) {
      if (!(await logsIn(server, body))) await sleep(100);
      else if (flood.on) flood.logins += 1;
    }
  });
  const measured = measure().finally(() => (flood.on = false));
  const [load] = await Promise.all([measured, ...flooders]);
  return { ...load, logins: flood.logins };
}

/** Not by `fetch`, which takes several times as much of the core that wrk is on. */
function logsIn({ url }: Server, body: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const answered = (reply: IncomingMessage): void =>
      void reply
        .on('error', reject)
        .on('end', () => resolve(reply.statusCode === 200))
        .resume();
    request(`${url}/-/login`, { method: 'POST' }, answered).on('error', reject).end(body);
  });
}
