import { once } from 'node:events';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { textOf } from '../support/client.js';
import { startFleet, useFleet } from '../support/fleet.js';
import { until } from '../support/processes.js';
import { abortRequests } from '../support/faults/aborts.js';
import { floodLogins, UNTHROTTLED } from '../support/faults/login-flood.js';
import { dripUpload, startUpload } from '../support/faults/slow-transfers.js';

// Instance a gives up on clients quickly. On b, no timeout comes soon enough to hide a leak.
const fleet = useFleet(() =>
  startFleet([
    { FILEWARDEN_IDLE_TIMEOUT: '2s', FILEWARDEN_LOGIN_ATTEMPTS: '1' },
    { FILEWARDEN_UPSTREAM_TIMEOUT: '1h', FILEWARDEN_HASH_QUEUE: '4', ...UNTHROTTLED },
  ]),
);

const newFilePath = async () => `/files/${(await fleet.file(fleet.owner, undefined, 'file', 'old')).id}`;

test.concurrent('an upload may outlast the idle timeout many times while it makes progress', async () => {
  const path = await newFilePath();
  expect(await dripUpload(fleet.a.url + path, fleet.owner.headers, 50, 100)).toBe(204);
  expect(await textOf(fleet.owner.get(path))).toBe('x'.repeat(50));
});

test.concurrent.for([
  { when: 'before any request', text: '' },
  { when: 'within the headers', text: 'GET /-/health HTTP/1.1\r\nhost: gat' },
  { when: 'after a request', text: 'GET /-/health HTTP/1.1\r\nhost: gateway\r\n\r\n' },
  { when: 'within a login', text: 'POST /-/login HTTP/1.1\r\nhost: gateway\r\ncontent-length: 9\r\n\r\n{' },
])('a connection that falls idle $when is closed', async ({ text }) => {
  const socket = net.connect(fleet.a.port, '127.0.0.1').on('error', () => {});
  socket.resume().write(text);
  expect(await until('it is closed', () => socket.closed)).toBe(true);
});

test.concurrent('a stalled upload is closed, changes nothing, and frees the name', async () => {
  const path = await newFilePath();
  const { request, answer } = startUpload(fleet.a.url + path, fleet.owner.headers);
  request.write('the start');
  expect(await answer).toBe('broken');
  expect(await textOf(fleet.owner.get(path))).toBe('old');
  await fleet.owner.put(path).send('new').expect(204);
});

test.concurrent('an upload that stalled while it was waiting for the file server is closed too', async () => {
  const path = await newFilePath();
  fleet.upstream.intercept = async (req, _res, pass) => {
    if (req.method === 'HEAD' && path.endsWith(req.url!)) await sleep(2500);
    pass();
  };
  const { request, answer } = startUpload(fleet.a.url + path, fleet.owner.headers);
  request.write('the start');
  expect(await Promise.race([answer, sleep(20_000, 'still open', { ref: false })])).toBe('broken');
});

test.concurrent('a refused upload is answered before any of its body is sent or invited', async () => {
  const [path, reader] = [await newFilePath(), await fleet.user()];
  await fleet.grant({ id: path.slice('/files/'.length) }, reader, 'read');
  for (const asking of [{}, { expect: '100-continue' }]) {
    const headers = { ...reader.headers, ...asking, 'content-length': '10000000000' };
    const { request, answer } = startUpload(fleet.a.url + path, headers as Record<string, string>);
    const invited = once(request, 'continue').then(
      () => 'invited',
      () => 'broken',
    );
    expect(await Promise.race([answer, invited])).toBe(403);
    request.destroy();
  }
});

test(
  'clients that leave, pipelined ones included, leave nothing open at the file server',
  { timeout: 120_000 },
  async () => {
    await abortRequests(fleet, fleet.b, 300);
    expect(await fleet.sql("SELECT FROM files WHERE name = 'part'")).toEqual([]);
    expect(fleet.b.output()).not.toMatch(/Warning|"problem":"internal"/);
  },
);

test('a flood of logins gets 503 from a full hashing queue, while downloads go on', async () => {
  const { logins, downloads } = await floodLogins(fleet, fleet.b, 150, 50);
  expect(Object.keys(logins).toSorted()).toEqual(['401', '503 with Retry-After']);
  expect(Object.keys(downloads)).toEqual(['200']);
});

test('a flood of logins from one address gets 429', async () => {
  const { logins, downloads } = await floodLogins(fleet, fleet.a, 150, 50);
  expect(logins['429 with Retry-After']).toBeGreaterThan(0);
  expect(Object.keys(downloads)).toEqual(['200']);
});
