import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { runCli, startServe } from '../support/cli.js';
import { type Client, logIn, textOf } from '../support/client.js';
import { metric, startFleet, timed, useFleet } from '../support/fleet.js';
import { createDatabase } from '../support/postgres.js';
import { isListening, scratchFolder, until } from '../support/processes.js';
import { startDownload, startUpload, trickle } from '../support/faults/slow-transfers.js';

type Served = Awaited<ReturnType<typeof startServe>>;

const firstPassword = (server: Served) => /password: (\w+)/.exec(server.output())?.[1];

/** Sends SIGTERM in the middle of an upload, and finishes the upload once the port is closed. */
async function expectDrains(server: Served, client: Client, url: string) {
  const { request, answer } = startUpload(server.url + url, { ...client.headers, expect: '100-continue' });
  await once(request, 'continue');
  request.write('before, ');
  const stopping = server.stop();
  await until('it accepts no more', async () => !(await isListening(server.port)));
  request.end('and after');
  expect(await answer).toBe(204);
  await stopping;
  expect(server.child.exitCode).toBe(0);
}

describe('SIGTERM', () => {
  const fleet = useFleet(() => startFleet([{ FILEWARDEN_DRAIN_TIMEOUT: '40s' }, {}]));

  test('lets an upload finish, writes the audit trail, and does not wait for an unused connection', async () => {
    const url = `/files/${(await fleet.file(fleet.owner)).id}`;
    net.connect(fleet.a.port, '127.0.0.1').on('error', () => {});
    await fleet.a.as(fleet.owner).get(url).expect(200);
    expect((await timed(expectDrains(fleet.a, fleet.owner, url))).ms).toBeLessThan(30_000);
    expect(await fleet.sql("SELECT FROM audit_events WHERE action = 'download'")).toHaveLength(1);
    expect(await textOf(fleet.owner.get(url))).toBe('before, and after');
  });

  test('breaks a download that outlasts the drain timeout', async () => {
    const file = await fleet.file(fleet.owner);
    fleet.upstream.intercept = (_req, res) => trickle(res);
    const download = await startDownload(`${fleet.b.url}/files/${file.id}`, fleet.owner.headers);
    await fleet.b.stop();
    expect([await download.ended, fleet.b.child.exitCode]).toEqual(['broken', 0]);
  });
});

test('instances that boot at once on an empty database make one admin and share their sessions', async () => {
  const env = { DATABASE_URL: await createDatabase(), REDIS_URL: process.env.TEST_REDIS_URL };
  const starts = [1, 2, 3].map(() => startServe(env));
  onTestFinished(async () => {
    await Promise.allSettled(starts.map(async (start) => (await start).stop()));
  });
  const servers = await Promise.all(starts);
  const passwords = servers.map(firstPassword).filter(Boolean);
  expect(passwords).toHaveLength(1);
  const { headers } = await logIn(servers[0]!.url, 'admin', passwords[0]);
  for (const { url } of servers) expect((await fetch(`${url}/-/api/me`, { headers })).status).toBe(200);
});

describe('serve --workers 2, with the embedded database and file server', () => {
  const cwd = scratchFolder('workers');
  let server: Served;
  let admin: Client;
  let url: string;
  beforeAll(async () => {
    server = await startServe({ FILEWARDEN_METRICS_PUBLIC: 'true' }, ['--workers', '2'], cwd);
    admin = await logIn(
      server.url,
      'admin',
      await until('it shows the password', () => firstPassword(server)),
    );
    url = (await admin.post('/files?name=shared').send('content').expect(201)).headers.location!;
  });
  afterAll(() => server?.stop());

  function workers() {
    const processes = execFileSync('ps', ['-A', '-ww', '-o', 'ppid=,pid=,args='], { encoding: 'utf8' });
    return [...processes.matchAll(new RegExp(`^ *${server.pid} +(\\d+) .* serve `, 'gm'))].map(([, pid]) =>
      Number(pid),
    );
  }
  const allowed = () => metric(server, 'filewarden_decisions_total{outcome="allowed"}');
  const served = (pid: number) =>
    new RegExp(`"pid":${pid},.*"path":"${url}","status":200`).test(server.output());

  test('both serve the one port, and the metrics are their sum', async () => {
    const before = await allowed();
    for (let read = 0; read < 10; read++) await admin.get(url).expect(200);
    expect(await Promise.all([allowed(), allowed(), allowed()])).toEqual(
      [10, 10, 10].map((reads) => before + reads),
    );
    expect(workers()).toHaveLength(2);
    await until('both have logged a download', () => workers().every(served));
  });

  test('a dead worker is replaced, and its counts stay in the sum', async () => {
    const [before, original] = [await allowed(), workers()];
    process.kill(original[0]!, 'SIGKILL');
    const replacement = await until('another starts', () => workers().find((pid) => !original.includes(pid)));
    expect(await allowed()).toBe(before);
    await until('it serves', async () => (await admin.get(url).expect(200)) && served(replacement));
    expect(workers()).toHaveLength(2);
  });

  test('workers that cannot have their port end the command with the reason', async () => {
    const env = { DATABASE_URL: await createDatabase(), PORT: String(server.port) };
    const { status, stdout, stderr } = await runCli(['serve', '--workers', '2'], env);
    expect([status, stdout]).toEqual([1, '']);
    expect(stderr).toContain('the port is in use');
  });

  test('SIGTERM drains them, and stops the database last', async () => {
    await expectDrains(server, admin, url);
    expect(existsSync(path.join(cwd, 'filewarden-data/postgres/postmaster.pid'))).toBe(false);
  });
});
