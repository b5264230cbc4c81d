import { PASSWORD } from '../test/support/client.js';
import { atMost, interleave, printTable, type Row } from './report.js';
import { type Rig, type Server, startFilewarden } from './rig.js';
import { cookieOf, seed } from './seed.js';
import { peakMegabytes } from './usage.js';
import { type Load, wrk } from './wrk.js';

const SECONDS = 5;
const FLOODERS = 90;

/** Reads with many connections open, and while logins pour in. */
export async function pressure(rig: Rig): Promise<Row[]> {
  const { installation, files } = await seed(rig, FLOODERS);
  const server = await startFilewarden(installation);
  try {
    const requests = [{ path: `/files/${files[0]?.[0]}`, header: await cookieOf(server, 'owner') }];
    await wrk(server, requests, 2);
    const crowded = await wrk(server, requests, 10, 1000);
    const crowdedPeak = peakMegabytes(server.pid);

    const { quiet, flooded } = await interleave({
      quiet: async () => ({ ...(await wrk(server, requests, SECONDS)), logins: 0 }),
      flooded: () => duringFlood(server, () => wrk(server, requests, SECONDS)),
    });
    printTable(
      ['4 KiB file', 'Requests/s', 'p50 ms', 'p99 ms', 'Logins/s'],
      [
        ['1,000 connections', crowded.perSecond, crowded.p50, crowded.p99, ''],
        ['32 connections, quiet', quiet.perSecond, quiet.p50, quiet.p99, ''],
        [
          '32 connections, login flood',
          flooded.perSecond,
          flooded.p50,
          flooded.p99,
          flooded.logins / SECONDS,
        ],
      ],
    );
    return [
      atMost('1,000 connections with no error, peak memory', crowdedPeak, 300, ' MB'),
      atMost('p99 of reads in a login flood, against quiet', flooded.p99 / quiet.p99, 3),
    ];
  } finally {
    await server.stop();
  }
}

/** The passwords are right, so no limit spares the gateway the hashing. There are more of them than its queue holds. */
async function duringFlood(server: Server, measure: () => Promise<Load>): Promise<Load & { logins: number }> {
  const flood = { on: true, logins: 0 };
  const flooders = Array.from({ length: FLOODERS }, async (_item, user) => {
    const body = JSON.stringify({ username: `user${user}`, password: PASSWORD });
    while (flood.on) {
      const reply = await fetch(`${server.url}/-/login`, { method: 'POST', body });
      await reply.arrayBuffer();
      if (reply.ok && flood.on) flood.logins += 1;
      else if (!reply.ok) await new Promise((resolve) => setTimeout(resolve, 100));
    }
  });
  try {
    return { ...(await measure()), logins: flood.logins };
  } finally {
    flood.on = false;
    await Promise.all(flooders);
  }
}
