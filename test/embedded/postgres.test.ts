import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import pg from 'pg';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { startEmbeddedPostgres } from '../../src/embedded/postgres.js';
import { isListening, until } from '../support/processes.js';
import { installPrivately, spawnMember } from '../support/installation.js';

let home: string;
beforeAll(() => void (home = installPrivately()));
afterAll(() => fs.rmSync(home, { recursive: true }));

const portOf = (url: string) => Number(new URL(url).port);
const pidFile = (dataDir: string) => `${dataDir}/postgres/postmaster.pid`;
const serverPid = (dataDir: string) => Number.parseInt(fs.readFileSync(pidFile(dataDir), 'utf8'));

async function query(url: string, sql: string) {
  const client = new pg.Client(url).on('error', () => {});
  try {
    await client.connect();
    return (await client.query(sql)).rows;
  } finally {
    await client.end();
  }
}

describe('the first start of the embedded PostgreSQL', () => {
  it('is done once for processes that arrive together, and the last to leave stops the server', async () => {
    const members = [1, 2, 3].map(() => spawnMember(home, `${home}/together`));
    const joined = await Promise.all(members.map((member) => member.joined()));
    const { url } = joined[0]!;
    expect(joined.filter(({ created }) => created)).toHaveLength(1);
    expect(joined).toMatchObject(members.map(() => ({ url, hooksAtImport: 0 })));

    expect(await Promise.all([members[0]!.leave(), members[1]!.leave()])).toEqual([0, 0]);
    expect(await query(url, "select upper('é') as text")).toEqual([{ text: 'É' }]);
    expect(await members[2]!.leave()).toBe(0);
    expect(await isListening(portOf(url))).toBe(false);
  });

  it('is done again after a kill in the middle of initdb', async () => {
    const dataDir = `${home}/interrupted`;
    const log = `${dataDir}/postgres.log`;
    const member = spawnMember(home, dataDir);
    await until('initdb is at work', () => fs.existsSync(log) && fs.statSync(log).size > 0);
    await member.signalGroup('SIGKILL');

    const postgres = await startEmbeddedPostgres(dataDir);
    expect(await query(postgres.url, 'select 1 as one')).toEqual([{ one: 1 }]);
    await postgres.close();
    expect(fs.readdirSync(dataDir).filter((name) => name.includes('draft'))).toEqual([]);
  });

  it.each([
    ['PG_VERSION', '12\n', /made by PostgreSQL 12, but the embedded one is version \d+/],
    ['notes.txt', 'mine', /holds files but no PostgreSQL cluster/],
  ])('refuses a folder with a foreign %s, and leaves it alone', async (name, content, complaint) => {
    const dataDir = `${home}/foreign-${name}`;
    fs.mkdirSync(`${dataDir}/postgres`, { recursive: true });
    fs.writeFileSync(`${dataDir}/postgres/${name}`, content);
    await expect(startEmbeddedPostgres(dataDir)).rejects.toThrow(complaint);
    expect(fs.readdirSync(`${dataDir}/postgres`)).toEqual([name]);
  });
});

describe('an existing embedded PostgreSQL', () => {
  let dataDir: string;
  let firstUrl: string;
  beforeAll(async () => {
    dataDir = `${home}/existing`;
    const postgres = await startEmbeddedPostgres(dataDir);
    firstUrl = postgres.url;
    await query(postgres.url, "create table notes as select 'kept' as note");
    await postgres.close();
  });

  async function expectToOpenWithItsData() {
    const postgres = await startEmbeddedPostgres(dataDir);
    const notes = await query(postgres.url, 'select note from notes').finally(() => postgres.close());
    expect([postgres.created, notes]).toEqual([false, [{ note: 'kept' }]]);
    expect(fs.existsSync(pidFile(dataDir))).toBe(false);
  }

  it('is closed to other users of the machine', async () => {
    const postgres = await startEmbeddedPostgres(dataDir);
    const guess = Object.assign(new URL(postgres.url), { password: 'guess' }).href;
    await expect(query(guess, 'select 1')).rejects.toThrow('password authentication failed');
    const settings = ['listen_addresses', 'unix_socket_directories', 'is_superuser'];
    const [row] = await query(
      postgres.url,
      `select ${settings.map((name) => `current_setting('${name}') as ${name}`).join()}`,
    );
    await postgres.close();
    expect(row).toEqual({ listen_addresses: '127.0.0.1', unix_socket_directories: '', is_superuser: 'on' });
    for (const name of ['.', ...fs.readdirSync(dataDir)]) {
      expect(fs.statSync(`${dataDir}/${name}`).mode & 0o077, name).toBe(0);
    }
  });

  it.each(['SIGINT', 'SIGKILL'] as const)(
    "outlives a %s to Node's process group, and is joined",
    async (signal) => {
      const member = spawnMember(home, dataDir);
      const { url } = await member.joined();
      await member.signalGroup(signal);
      expect(await query(url, 'select note from notes')).toHaveLength(1);
      await expectToOpenWithItsData();
    },
  );

  it('starts after both it and Node were killed', async () => {
    const member = spawnMember(home, dataDir);
    await member.joined();
    await member.signalGroup('SIGKILL');
    process.kill(serverPid(dataDir), 'SIGKILL');
    await expectToOpenWithItsData();
  });

  it('comes back at the same URL when killed while in use, and still counts its user', async () => {
    const postgres = await startEmbeddedPostgres(dataDir);
    const killed = serverPid(dataDir);
    process.kill(killed, 'SIGKILL');
    const members = "select pid from pg_locks where locktype = 'advisory'";
    await until(
      'it is joined again',
      async () => (await query(postgres.url, members).catch(() => [])).length,
    );
    expect(serverPid(dataDir)).not.toBe(killed);

    await (await startEmbeddedPostgres(dataDir)).close();
    expect(await isListening(portOf(postgres.url))).toBe(true);
    await postgres.close();
    expect(await isListening(portOf(postgres.url))).toBe(false);
  });

  it('starts over a pid file that is empty, or names a zombie or another program', async () => {
    // `sleep` takes over the shell's child and never reaps it.
    const bystander = spawn('sh', ['-c', 'sleep 0.1 & echo $!; exec sleep 60']);
    const zombie = Number(String((await once(bystander.stdout, 'data'))[0]));
    const naming = (pid?: number) => `${pid}\n/\n0\n${portOf(firstUrl)}\n\n127.0.0.1\n0 0\nready\n`;
    for (const content of ['', naming(zombie), naming(bystander.pid)]) {
      fs.writeFileSync(pidFile(dataDir), content);
      await expectToOpenWithItsData();
    }
    expect(bystander.signalCode).toBeNull();
    bystander.kill();
  });

  it('moves to another port when its last one is taken', async () => {
    const lastPort = Number(fs.readFileSync(`${dataDir}/postgres.port`, 'utf8'));
    const occupant = net
      .createServer()
      .on('error', () => {})
      .listen(lastPort, '127.0.0.1');
    await expectToOpenWithItsData();
    occupant.close();
  });

  it('starts from a restored copy, which belongs to whoever restored it', async () => {
    fs.cpSync(dataDir, `${home}/restored`, { recursive: true });
    dataDir = `${home}/restored`;
    fs.chmodSync(`${dataDir}/postgres`, 0o755);
    await expectToOpenWithItsData();
  });

  it("explains a failed start with the end of Postgres's log", async () => {
    const settings = `${dataDir}/postgres/postgresql.auto.conf`;
    fs.writeFileSync(settings, 'no_such_setting = 1\n');
    await expect(startEmbeddedPostgres(dataDir)).rejects.toMatchObject({
      name: 'FilewardenError',
      detail: expect.stringContaining('unrecognized configuration parameter "no_such_setting"'),
      cause: expect.any(Error),
    });
    fs.writeFileSync(settings, '');
  });
});
