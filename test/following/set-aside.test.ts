import fs from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { diskAt } from '../support/upstreams/estate.js';
import { namesIn, ON_REQUEST } from '../support/upstreams/followed.js';
import { useWorld } from '../support/world.js';

const world = useWorld(ON_REQUEST);

it('takes no content for a record whose path has gone to another file', async () => {
  const alice = await world.user('alice');
  const disk = diskAt(world.upstream.folder);
  await world.gateway.files.follow({ owner: 'alice' });
  disk.write('/docs/a.txt');
  const old = await world.gateway.files.get('alice', '/docs/a.txt');
  disk.remove('/docs/a.txt');
  const newcomer = await world.file(alice, { id: old.folder! }, 'a.txt');
  // As nginx does with create_full_put_path.
  world.upstream.intercept = (req, _res, pass) => {
    if (req.method === 'PUT') fs.mkdirSync(disk.at(path.dirname(req.url!)), { recursive: true });
    pass();
  };

  await alice.put(`/files/${old.id}`).send('astray').expect(404);
  await alice.put(`/files/${newcomer.id}`).send('new').expect(204);

  expect([await namesIn(alice, '/docs/'), disk.has(`/filewarden-removed-${old.id}`)]).toEqual([
    ['a.txt'],
    false,
  ]);
});

it('keeps a record set aside through a move of its folder, and gives it back to its file', async () => {
  const bob = await world.user('bob');
  const disk = diskAt(world.upstream.folder);
  await world.gateway.files.follow({ owner: 'bob' });
  disk.write('/before/a.txt');
  const old = await world.gateway.files.get('bob', '/before/a.txt');
  disk.remove('/before/a.txt');
  await world.file(bob, { id: old.folder! }, 'a.txt');

  await world.gateway.files.move('bob', '/before', { name: 'after' });
  expect(await namesIn(bob, '/after/')).toEqual(['a.txt']);
  await bob.delete('/after/a.txt').expect(204);
  disk.write('/after/a.txt');

  expect((await world.gateway.files.get('bob', '/after/a.txt')).id).toBe(old.id);
});
