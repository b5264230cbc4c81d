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

  expect([await namesIn(alice, '/docs/'), disk.list('/')]).toEqual([['a.txt'], ['docs']]);
});
