import { mkdirSync, readdirSync } from 'node:fs';
import path from 'node:path';
import { createGateway } from '../src/index.js';
import { atLeast, atMost, interleave, printTable, type Row } from './report.js';
import { type Rig, type Server, startFilewarden } from './rig.js';
import { startCaddy, startIdleAuthorizer } from './rivals/fronts.js';
import { cookieOf, seed } from './seed.js';
import { cpuMicroseconds } from './usage.js';
import { type Load, type Request, wrk } from './wrk.js';

const SECONDS = 3;
const CONNECTIONS = 8;
/** More than one round can write. */
const NAMES = 60_000;
const SAVES = 5;

/** New small files by PUT into a folder, and one file saved again and again, in front of nginx. */
export async function writes(rig: Rig): Promise<Row[]> {
  const at = (name: string): string => path.join(rig.upstream.folder, name);
  for (const folder of ['ours', 'caddy']) mkdirSync(at(folder), { mode: 0o777 });
  const { installation } = await seed(rig, 0);
  const gateway = await createGateway({ ...installation, serving: false, logLevel: 'silent' });
  await gateway.files.adopt({ owner: 'owner' });
  await gateway.close();

  const authorizer = await startIdleAuthorizer();
  const [ours, caddy] = [await startFilewarden(installation), await startCaddy(rig.upstream, authorizer)];
  try {
    const header = await cookieOf(ours, 'owner');
    let round = 0;
    const upload = async (
      server: Server,
      folder: string,
      seconds = SECONDS,
    ): Promise<Load & { postgres: number }> => {
      const prefix = `${round++}-`;
      const requests = Array.from({ length: NAMES }, (_item, nth) => ({
        path: `/${folder}/${prefix}${nth}.txt`,
        header,
      }));
      const before = cpuMicroseconds(rig.postgresPid);
      const load = await wrk(server, requests, seconds, { connections: CONNECTIONS, method: 'PUT' });
      const stored = readdirSync(at(folder)).filter((name) => name.startsWith(prefix)).length;
      if (stored < load.requests) throw new Error(`${load.requests} uploads left ${stored} files`);
      return { ...load, postgres: (cpuMicroseconds(rig.postgresPid) - before) / load.requests };
    };
    await upload(ours, 'ours', 15);
    const results = await interleave({
      Filewarden: () => upload(ours, 'ours'),
      'Caddy forward_auth': () => upload(caddy, 'caddy'),
    });
    const { saving } = await interleave({
      saving: () => saveAgainAndAgain(ours, `/ours/saved ${round++}.txt`, header),
    });

    printTable(
      ['New 4 KiB files, 8 connections', 'Requests/s', 'p99 ms', 'Proxy µs/request', 'Postgres µs/request'],
      Object.entries(results).map(([name, load]) => [
        name,
        load.perSecond,
        load.p99,
        load.cpu,
        load.postgres,
      ]),
    );
    return [
      atLeast(
        'New small files, against Caddy',
        results.Filewarden.perSecond / results['Caddy forward_auth'].perSecond,
        0.1,
      ),
      atMost('Saving one file five times on nginx', saving.seconds, 0.5, ' s'),
    ];
  } finally {
    await Promise.all([ours, caddy, authorizer].map((server) => server.stop()));
  }
}

/** As an editor does: each save names the version before it, and all have one size. */
async function saveAgainAndAgain(
  server: Server,
  file: string,
  header: Request['header'],
): Promise<{ seconds: number }> {
  const ask = async (method: string, body?: string, more: Request['header'][] = []): Promise<Response> => {
    const reply = await fetch(server.url + file, { method, body, headers: [header, ...more] });
    const text = await reply.text();
    if (!reply.ok) throw new Error(`${method} answered ${text}`);
    return reply;
  };
  await ask('PUT', 'version 0');
  const tags = new Set<string>();
  const start = performance.now();
  for (let version = 1; version <= SAVES; version++) {
    const tag = (await ask('HEAD')).headers.get('etag') ?? '';
    tags.add(tag);
    await ask('PUT', `version ${version}`, [['if-match', tag]]);
  }
  if (tags.size < SAVES) throw new Error('Two versions had one ETag');
  return { seconds: (performance.now() - start) / 1000 };
}
