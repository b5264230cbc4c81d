import { describe, expect, it } from 'vitest';
import { urlOf } from '../support/upstreams/estate.js';
import { type Drive, driveOf, lockInfo } from '../support/webdav.js';
import { useWorld } from '../support/world.js';

const TO_SAVE = ['read', 'edit', 'delete'];

describe('the top of /-/dav/', () => {
  const world = useWorld();
  let made = 0;

  async function person() {
    const name = `person${++made}`;
    await world.sql(
      "INSERT INTO users (username, folded_name, password_hash) VALUES ($1::text, $1::text, '!')",
      [name],
    );
    return { name, drive: await driveOf(world, name) };
  }
  const markOf = ({ id }: { id: string }) => urlOf(`/plan (${id.slice(0, 8)}).txt`);
  const contentOf = async (user: { name: string }, { id }: { id: string }) =>
    (await driveOf(world, user.name, '/files')).read(`/${id}`);

  it.each<[string, (drive: Drive) => Promise<number>]>([
    ['deletes', (drive) => drive.status('DELETE', '/plan.txt')],
    ['renames', (drive) => drive.move('/plan.txt', '/plan.old')],
    ['backs up', (drive) => drive.move('/plan.txt', '/plan.bak')],
  ])("keeps a stranger's namesake out of a save that %s the document", async (_way, free) => {
    const [alice, stranger] = [await person(), await person()];
    const own = await world.file(alice, undefined, 'plan.txt', 'old');
    await world.file(alice, undefined, 'plan.bak');
    const namesake = await world.file(stranger, undefined, 'plan.txt', 'theirs');
    await world.grant(namesake, alice, ...TO_SAVE);

    await alice.drive.put('/plan.tmp', 'private');
    expect(await free(alice.drive)).toBeLessThan(300);
    expect(await alice.drive.names('/')).not.toContain('plan.txt');
    expect(await alice.drive.move('/plan.tmp', '/plan.txt')).toBe(201);
    expect([await contentOf(alice, own), await alice.drive.read(markOf(namesake))]).toEqual([
      'private',
      'theirs',
    ]);
  });

  it('keeps it out of a new file too, which a program writes after it has renamed the document', async () => {
    const [alice, stranger] = [await person(), await person()];
    for (const name of ['/plan.txt', '/plan.txt~']) await alice.drive.put(name, 'old');
    const namesake = await world.file(stranger, undefined, 'plan.txt', 'theirs');
    await world.grant(namesake, alice, ...TO_SAVE);
    expect([
      await alice.drive.move('/plan.txt', '/plan.txt~'),
      await alice.drive.put('/plan.txt', 'private'),
    ]).toEqual([204, 201]);
    expect(await contentOf(stranger, namesake)).toBe('theirs');
  });

  it('gives a freed name to what is shared only after a minute', async () => {
    const [alice, stranger] = [await person(), await person()];
    await alice.drive.status('MKCOL', '/Backup');
    await world.grant(await world.folder(stranger, undefined, 'Backup'), alice, 'read', 'edit');
    await alice.drive.status('DELETE', '/Backup');
    expect(await alice.drive.put('/Backup/private', '')).toBe(409);
    await world.sql("UPDATE trash SET trashed_at = trashed_at - interval '61 seconds'");
    expect(await alice.drive.names('/')).toEqual(['Backup/']);
  });

  it('sees the save of a file that is shared out of a closed folder, under a marked name too', async () => {
    const [alice, bob] = [await person(), await person()];
    const shared = await world.file(alice, await world.folder(alice), 'plan.txt', 'old');
    await world.grant(shared, bob, ...TO_SAVE);
    const save = async (name: string, content: string) => {
      await bob.drive.put('/plan.tmp', content);
      expect([await bob.drive.status('DELETE', name), await bob.drive.move('/plan.tmp', name)]).toEqual([
        204, 201,
      ]);
      return contentOf(alice, shared);
    };
    expect(await save('/plan.txt', 'new')).toBe('new');
    const own = await world.file(bob, undefined, 'plan.txt', 'own');
    expect([await save(markOf(shared), 'newer'), await contentOf(bob, own)]).toEqual(['newer', 'own']);
  });

  it('does not take a file from an open folder for one that had the name', async () => {
    const [alice, bob] = [await person(), await person()];
    const folder = await world.folder(alice, undefined, 'open');
    await world.file(alice, folder, 'plan.txt');
    await world.grant(folder, bob, ...TO_SAVE);
    await bob.drive.put('/plan.tmp', 'private');
    await bob.drive.status('DELETE', '/open/plan.txt');
    expect([await bob.drive.move('/plan.tmp', '/plan.txt'), await alice.drive.names('/open/')]).toEqual([
      201,
      [],
    ]);
  });

  it('makes a name once, however many ask at once', async () => {
    const { drive } = await person();
    const atOnce = async (method: string, path: string, body?: string) =>
      (await Promise.all([1, 2, 3].map(() => drive.status(method, path, {}, body)))).filter(
        (status) => status < 300,
      );
    expect([await atOnce('MKCOL', '/folder'), await atOnce('LOCK', '/file', lockInfo())]).toEqual([
      [201],
      [201],
    ]);
    expect([await drive.names('/'), await world.sql('SELECT FROM name_claims')]).toEqual([
      ['file', 'folder/'],
      [],
    ]);
  });
});
