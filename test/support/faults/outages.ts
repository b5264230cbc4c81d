// What must hold while a store is away, for the ordinary run and, with the exact deadline, for the soak.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'vitest';
import { startEmbeddedPostgres } from '../../../src/embedded/postgres.js';
import { PASSWORD } from '../client.js';
import { type Fleet, type Instance, statusAt, timed } from '../fleet.js';
import { scratchFolder, until } from '../processes.js';

export interface Outage {
  store: 'redis' | 'postgres';
  begin(): unknown;
  end(): unknown;
}

/** A Postgres that no other suite uses, and whose processes can be frozen. */
export async function startOwnPostgres() {
  const folder = scratchFolder('postgres');
  const postgres = await startEmbeddedPostgres(folder);
  const pid = readFileSync(path.join(folder, 'postgres/postmaster.pid'), 'utf8').split('\n')[0]!;
  const signal = (name: NodeJS.Signals) => {
    process.kill(Number(pid), name);
    const processes = execFileSync('ps', ['-A', '-o', 'ppid=,pid='], { encoding: 'utf8' });
    for (const [, child] of processes.matchAll(new RegExp(`^ *${pid} +(\\d+)`, 'gm'))) {
      try {
        process.kill(Number(child), name);
      } catch {
        // Its session has just ended.
      }
    }
  };
  return { ...postgres, freeze: () => signal('SIGSTOP'), thaw: () => signal('SIGCONT') };
}

export function untilReady(...instances: { url: string }[]) {
  return Promise.all(
    instances.map((instance) =>
      until('it is ready', async () => (await statusAt(instance, '/-/ready')) === 200),
    ),
  );
}

/** Requests of every kind get 503, readiness names the store, and service returns. Gives the slowest answer's time. */
export async function expectOutageHandled(fleet: Fleet, instance: Instance, outage: Outage) {
  await untilReady(instance, fleet);
  const file = await fleet.file(fleet.owner);
  const { token } = await fleet.gateway.tokens.create(fleet.owner.name, { name: file.name });
  const headers = { authorization: `Bearer ${token}` };
  const client = instance.as({ headers });
  const url = `/files/${file.id}`;
  const times: number[] = [];

  await outage.begin();
  try {
    fleet.upstream.seen.length = 0;
    // The first wave meets open connections, and the second has to make new ones.
    for (const wave of ['first', 'second']) {
      const requests = [
        instance.anonymous.get('/-/ready'),
        instance.anonymous.post('/-/login').send({ username: fleet.owner.name, password: PASSWORD }),
        instance.as(fleet.owner).post('/-/api/folders').send({ name: 'new' }),
        client.put(url).send('changed'),
        client.delete(url),
        // More than the pool has connections.
        ...Array.from({ length: 15 }, () => client.get(url)),
      ];
      const answers = await Promise.all(requests.map(timed));
      expect(
        answers.map(({ result }) => result.status),
        wave,
      ).toEqual(requests.map(() => 503));
      expect(answers[0]!.result.body.checks).toMatchObject({ [outage.store]: false });
      times.push(...answers.map(({ ms }) => ms));
    }
    expect(fleet.upstream.seen.filter(({ url: seen }) => !seen.endsWith('-ping'))).toEqual([]);
    await instance.anonymous.get('/-/health').expect(200);
  } finally {
    await outage.end();
  }
  await untilReady(instance, fleet);
  await until('it serves again', async () => (await statusAt(instance, url, headers)) === 200);
  return Math.round(Math.max(...times));
}
