import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Fleet, Instance } from '../fleet.js';
import { until } from '../processes.js';

const AT_ONCE = 16;
const CHUNK = Buffer.alloc(200_000);

/** Leaves in the middle of requests of every kind, and resolves when the file server has none left open. */
export async function abortRequests(fleet: Fleet, instance: Instance, count: number) {
  const [silent, endless] = [await fleet.file(fleet.owner), await fleet.file(fleet.owner)];
  let open = 0;
  fleet.upstream.intercept = (req, res, pass) => {
    open += 1;
    res.on('close', () => (open -= 1));
    if (req.url!.includes(endless.id)) res.write(CHUNK);
    else if (!req.url!.includes(silent.id)) pass();
  };

  const head = (line: string, more = '') =>
    `${line} HTTP/1.1\r\nhost: gateway\r\ncookie: ${fleet.owner.headers.cookie}\r\n${more}\r\n`;
  const [getSilent, getEndless] = [head(`GET /files/${silent.id}`), head(`GET /files/${endless.id}`)];
  const kinds = [
    { text: getEndless, waitMs: 0 },
    { text: getEndless, waitMs: 30 },
    { text: getSilent, waitMs: 30 },
    { text: getSilent + getEndless + getEndless, waitMs: 30 },
    { text: `${head('POST /files?name=part', 'content-length: 1000000\r\n')}the start`, waitMs: 60 },
  ];

  let started = 0;
  async function abortInTurn() {
    while (started < count) {
      const turn = started++;
      const { text, waitMs } = kinds[turn % kinds.length]!;
      const socket = net.connect(instance.port, '127.0.0.1').on('error', () => {});
      await new Promise((resolve) => socket.write(text, resolve));
      await sleep(waitMs);
      if (turn % 2) socket.resetAndDestroy();
      else socket.destroy();
      // Connections are accepted in order, so this keeps us from running ahead of a busy gateway.
      if (turn % kinds.length === 0) await instance.anonymous.get('/-/health');
    }
  }
  await Promise.all(Array.from({ length: AT_ONCE }, abortInTurn));
  await instance.anonymous.get('/-/ready');
  // A cleanup that found the pool busy is left to the chore, which comes every 30 s.
  await until(
    'every write is settled',
    async () => (await fleet.sql('SELECT FROM operations')).length === 0,
    70_000,
  );
  await until('no request to the file server is open', () => open === 0);
}
