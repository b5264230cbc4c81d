import { mkdirSync, rmSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import net, { type Socket } from 'node:net';
import path from 'node:path';
import { finished } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { textOf } from '../support/client.js';
import { metric, startFleet, useFleet } from '../support/fleet.js';
import { freePort, until } from '../support/processes.js';
import { startWorld } from '../support/world.js';
import { startDownload } from '../support/faults/slow-transfers.js';

type Fault = (req: IncomingMessage, res: ServerResponse, pass: () => void) => unknown;

const faults = new Map<string, Fault>();
const fleet = useFleet(() => startFleet([{ FILEWARDEN_UPSTREAM_TIMEOUT: '2s' }]));

// The gateway tries MOVE once, and must find that it works.
beforeAll(() =>
  faultyFile((_req, _res, pass) => pass()).then(({ url }) => owner().put(url).send('new').expect(204)),
);

/** A file in a folder of its own, within which the file server misbehaves. */
async function faultyFile(fault: Fault) {
  const folder = await fleet.folder(fleet.owner);
  const file = await fleet.file(fleet.owner, folder, 'file', 'old');
  faults.set(folder.id, fault);
  fleet.upstream.intercept = (req, res, pass) => {
    const found = faults.get(req.url!.split('/')[1]!);
    return found ? found(req, res, pass) : pass();
  };
  const onDisk = (name: string) => path.join(fleet.upstream.folder, folder.id, name);
  return { url: `/files/${file.id}`, folder, onDisk, mend: () => faults.delete(folder.id) };
}

const owner = () => fleet.a.as(fleet.owner);
const settled = ({ id }: { id: string }) =>
  until(
    'the write is settled',
    async () =>
      (await fleet.sql('SELECT FROM operations WHERE strpos(plan::text, $1) > 0', [id])).length === 0,
  );

test('a refused connection gives 502 without the address, and is not ready', async () => {
  const [file, port] = [await fleet.file(fleet.owner), await freePort()];
  const world = await startWorld({
    databaseUrl: fleet.settings.databaseUrl,
    upstream: `http://127.0.0.1:${port}`,
  });
  onTestFinished(() => world.stop());
  const { text } = await world.anonymous.get(`/files/${file.id}`).set(fleet.owner.headers).expect(502);
  expect(text).not.toContain('127.0.0.1');
  await world.anonymous.put(`/files/${file.id}`).set(fleet.owner.headers).send('new').expect(502);
  expect((await world.anonymous.get('/-/ready').expect(503)).body.checks).toMatchObject({
    postgres: true,
    upstream: false,
  });
});

test('a reset on an idle socket is retried for a read, once for each socket', async () => {
  const used = new WeakSet<Socket>();
  let [resets, answers] = [0, 0];
  const { url } = await faultyFile((req, _res, pass) => {
    if (used.has(req.socket)) return ((resets += 1), req.socket.resetAndDestroy());
    used.add(req.socket);
    answers += 1;
    return pass();
  });
  for (let read = 0; read < 4; read++) expect(await textOf(owner().get(url).expect(200))).toBe('old');
  expect(resets).toBeGreaterThan(0);
  expect(answers).toBe(4);
});

test.concurrent.for(['GET', 'PUT'])('silence after %s gives 504', async (method) => {
  const { url } = await faultyFile((req, _res, pass) => req.method === method || pass());
  await (method === 'GET' ? owner().get(url) : owner().put(url).send(Buffer.alloc(100_000))).expect(504);
  expect(await metric(fleet.a, 'filewarden_upstream_errors_total{kind="silent"}')).toBeGreaterThan(0);
});

const HEADS = {
  'a length': 'content-length: 100\r\n\r\nhalf',
  chunks: 'transfer-encoding: chunked\r\n\r\n4\r\nhalf\r\n',
  'no framing': 'connection: close\r\n\r\nhalf',
};
const ENDS = {
  'a reset': (socket: Socket) => socket.resetAndDestroy(),
  'a close': (socket: Socket) => socket.end(),
  silence: () => {},
};
const DEATHS = Object.entries(HEADS)
  .flatMap(([framing, head]) => Object.entries(ENDS).map(([death, end]) => ({ framing, head, death, end })))
  // That is how such a body ends when it is whole.
  .filter(({ framing, death }) => !(framing === 'no framing' && death === 'a close'));

test.concurrent.for(DEATHS)(
  '$death within a body with $framing breaks the download',
  async ({ head, end }) => {
    let socket: Socket | undefined;
    const { url } = await faultyFile((req) => (socket = req.socket).write(`HTTP/1.1 200 OK\r\n${head}`));
    const download = await startDownload(fleet.a.url + url, fleet.owner.headers);
    end(socket!);
    expect(await download.ended).toBe('broken');
    expect(await metric(fleet.a, 'filewarden_upstream_errors_total{kind="broken"}')).toBeGreaterThan(0);
  },
);

test.concurrent('an HTTP/1.0 client, which has no framing, sees a reset', async () => {
  let upstream: Socket | undefined;
  const { url } = await faultyFile((req, res) => ((upstream = req.socket), res.write('half')));
  const socket = net.connect(fleet.a.port, '127.0.0.1').once('data', () => upstream!.end());
  socket.write(`GET ${url} HTTP/1.0\r\ncookie: ${fleet.owner.headers.cookie}\r\n\r\n`);
  await expect(finished(socket)).rejects.toMatchObject({ code: 'ECONNRESET' });
});

test.concurrent('a reader that pauses for longer than the timeout gets the whole file', async () => {
  const size = 30_000_000;
  const { url } = await faultyFile((_req, res) => res.end(Buffer.alloc(size)));
  const response = await fetch(fleet.a.url + url, { headers: fleet.owner.headers });
  await sleep(4500);
  expect((await response.arrayBuffer()).byteLength).toBe(size);
});

test.concurrent.for<[string, string, Fault]>([
  ['a reset during the upload', 'PUT', (req) => req.once('data', () => req.socket.resetAndDestroy())],
  ['an error after the upload', 'PUT', (req, res) => req.resume().on('end', () => res.writeHead(500).end())],
  ['an error in place of the move', 'MOVE', (_req, res) => res.writeHead(500).end()],
])('%s gives 502 and leaves the old content', async ([, method, fault]) => {
  const { url, folder } = await faultyFile((req, res, pass) =>
    req.method === method ? fault(req, res, pass) : pass(),
  );
  await owner().put(url).send('new').expect(502);
  await settled(folder);
  expect(await textOf(owner().get(url))).toBe('old');
});

test.concurrent('a move that dies after it has removed the old file is finished', async () => {
  const file = await faultyFile((req, res, pass) => {
    if (req.method !== 'MOVE') return pass();
    rmSync(file.onDisk('file'));
    file.mend();
    return res.destroy();
  });
  await owner().put(file.url).send('new').expect(502);
  await settled(file.folder);
  expect(await textOf(owner().get(file.url))).toBe('new');
});

test.concurrent('a folder that someone else makes just before ours is not taken over', async () => {
  const file = await faultyFile((req, _res, pass) => {
    if (req.method === 'MKCOL') mkdirSync(file.onDisk('theirs'));
    pass();
  });
  const { status } = await owner().post('/-/api/folders').send({ name: 'theirs', folder: file.folder.id });
  await settled(file.folder);
  expect(await fleet.sql("SELECT FROM files WHERE name = 'theirs'")).toEqual([]);
  expect(status).toBe(409);
});
