import { randomUUID } from 'node:crypto';
import { readdirSync } from 'node:fs';
import type { Test } from 'supertest';
import { beforeAll, describe, expect, test } from 'vitest';
import { type Client, textOf } from '../support/client.js';
import { type Instance, startFleet, useFleet } from '../support/fleet.js';
import { holdAt } from '../support/faults/hold.js';
import { until } from '../support/processes.js';

type Place = { folder: { id: string }; file: { id: string }; inner: { id: string } };

interface Write {
  send: (client: Client, place: Place, name: string) => Test;
  /** What the user has if the last request took effect. Without it, the write is always undone. */
  finished?: (before: Record<string, string>, name: string) => Record<string, string>;
}

const without = (gone: string) => (before: Record<string, string>) =>
  Object.fromEntries(Object.entries(before).filter(([name]) => name !== gone));
const withNew = (content: string) => (before: Record<string, string>, name: string) => ({
  ...before,
  [name]: content,
});

const WRITES: Record<string, Write> = {
  'creating a loose file': {
    send: (client, _place, name) => client.post(`/files?name=${name}`).send('new'),
  },
  'creating a file in a folder': {
    send: (client, { folder }, name) => client.post(`/files?name=${name}&folder=${folder.id}`).send('new'),
    finished: withNew('new'),
  },
  'creating a loose folder': {
    send: (client, _place, name) => client.post('/-/api/folders').send({ name }),
    finished: withNew('a folder'),
  },
  'creating a folder in a folder': {
    send: (client, { folder }, name) => client.post('/-/api/folders').send({ name, folder: folder.id }),
    finished: withNew('a folder'),
  },
  'replacing a file': {
    send: (client, { file }) => client.put(`/files/${file.id}`).send('new and longer'),
    finished: (before) => ({ ...before, file: 'new and longer' }),
  },
  'copying to a loose file': {
    send: (client, { file }, name) => client.post(`/files/${file.id}/copy`).send({ name }),
  },
  'copying into a folder': {
    send: (client, { file, folder }, name) =>
      client.post(`/files/${file.id}/copy`).send({ name, folder: folder.id }),
    finished: withNew('old'),
  },
  'deleting a file': {
    send: (client, { file }) => client.delete(`/files/${file.id}`),
    finished: without('file'),
  },
  'deleting a folder': {
    send: (client, { inner }) => client.delete(`/files/${inner.id}`),
    finished: without('inner'),
  },
};

const BEFORE = { folder: 'a folder', inner: 'a folder', file: 'old' };

describe('kill -9 before and after each request to the file server', () => {
  const fleet = useFleet(() => startFleet([{ FILEWARDEN_UPSTREAM_TIMEOUT: '1h' }]));
  const crashes: { what: string; step: string; landed: boolean; scene: Scene }[] = [];
  let restarted: Instance;
  let acknowledged: { id: string; reader: Scene };

  type Scene = Awaited<ReturnType<typeof arrange>>;

  /** A user of its own, whose name tells the file server which write a request belongs to. */
  async function arrange() {
    const name = randomUUID();
    await fleet.sql(
      "INSERT INTO users (username, folded_name, password_hash) VALUES ($1::text, $1::text, '!')",
      [name],
    );
    const folder = await fleet.folder({ name }, undefined, 'folder');
    const file = await fleet.file({ name }, folder, 'file', 'old');
    const inner = await fleet.folder({ name }, folder, 'inner');
    const { token } = await fleet.gateway.tokens.create(name, { name });
    return { name, folder, file, inner, headers: { authorization: `Bearer ${token}` } };
  }

  /** The requests that a write makes when nothing is in its way. */
  async function stepsOf(write: Write) {
    const scene = await arrange();
    fleet.upstream.seen.length = 0;
    await write.send(fleet.a.as(scene), scene, 'made').ok(({ status }) => status < 300);
    return fleet.upstream.seen.map(({ method }) => method);
  }

  /** Starts a write, and resolves when it has come to a stop at the given request. */
  async function hold(write: Write, step: number, when: string) {
    const scene = await arrange();
    await holdAt(fleet, scene.name, step, when, write.send(fleet.a.as(scene), scene, 'made'));
    return scene;
  }

  beforeAll(async () => {
    // This write also has the gateway try MOVE, which it does only once.
    const [owner, folder, reader] = [
      fleet.a.as(fleet.owner),
      await fleet.folder(fleet.owner),
      await arrange(),
    ];
    const { body } = await owner.post(`/files?name=kept&folder=${folder.id}`).send('kept').expect(201);
    await owner
      .put(`/-/api/files/${body.id}/permissions/users/${reader.name}`)
      .send({ permissions: ['read'] })
      .expect(200);
    acknowledged = { id: body.id, reader };

    for (const [what, write] of Object.entries(WRITES)) {
      const steps = await stepsOf(write);
      for (const [step, method] of steps.entries()) {
        for (const when of ['before', 'after']) {
          const landed = when === 'after' && step === steps.length - 1;
          crashes.push({
            what,
            step: `${when} ${method} ${step}`,
            landed,
            scene: await hold(write, step, when),
          });
        }
      }
    }
    await fleet.a.stop('SIGKILL');
    restarted = await fleet.serve();
    // Sooner than the periodic chore, so that it is the start that settles them.
    await until(
      'all are settled',
      async () => (await fleet.sql('SELECT FROM operations')).length === 0,
      22_000,
    );
  }, 180_000);

  async function ownedBy(scene: Scene) {
    const files = await fleet.sql(
      `SELECT files.id, name, kind, size FROM files JOIN permissions ON file_id = files.id
       JOIN users ON users.id = user_id WHERE username = $1 AND value = -1`,
      [scene.name],
    );
    const owned: Record<string, string> = {};
    for (const { id, name, kind, size } of files) {
      owned[name] = kind === 'folder' ? 'a folder' : await textOf(restarted.as(scene).get(`/files/${id}`));
      expect(Number(size)).toBe(kind === 'folder' ? 0 : owned[name].length);
    }
    return owned;
  }

  test('an acknowledged file and grant are still there', async () => {
    const { id, reader } = acknowledged;
    expect(await textOf(restarted.as(reader).get(`/files/${id}`).expect(200))).toBe('kept');
  });

  test.for(Object.keys(WRITES))(
    '%s is finished or undone at the next start, and can be repeated',
    async (what) => {
      const { send, finished } = WRITES[what]!;
      for (const { step, landed, scene } of crashes.filter((crash) => crash.what === what)) {
        const done = landed ? finished?.(BEFORE, 'made') : undefined;
        expect(await ownedBy(scene), step).toEqual(done ?? BEFORE);
        const repeated = done ? undefined : await send(restarted.as(scene), scene, 'made');
        expect(repeated?.status ?? 200, step).toBeLessThan(300);
      }
    },
  );

  test('the file server then holds exactly what is registered', async () => {
    const stored = readdirSync(fleet.upstream.folder, { recursive: true }).map((name) => `/${String(name)}`);
    const registered = (await fleet.sql('SELECT upstream_path FROM files')).map((row) =>
      String(row.upstream_path),
    );
    expect(stored.toSorted()).toEqual(registered.toSorted());
  });
});
