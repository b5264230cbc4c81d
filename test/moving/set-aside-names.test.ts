import { expect, it } from 'vitest';
import { textOf } from '../support/client.js';
import { diskAt } from '../support/upstreams/estate.js';
import { useWorld } from '../support/world.js';

const world = useWorld();

it('moves what lies in a folder whose name only begins like the path of a record set aside', async () => {
  const alice = await world.user('alice');
  diskAt(world.upstream.folder).mkdir('/top');
  await world.gateway.files.adopt({ owner: 'alice' });
  const top = await world.gateway.files.get('alice', '/top');
  const rename = ({ id }: { id: string }, name: string) =>
    alice.post(`/-/api/files/${id}/move`).send({ name });
  await rename(top, `filewarden-removed-${top.id}`).expect(400);
  // With "/.." after it, it is as long as such a path.
  await rename(top, `filewarden-removed-${'x'.repeat(33)}`).expect(200);
  const folder = await world.folder(alice, top, '..a');
  const name = `${'y'.repeat(51)}cret.txt`;
  const file = await world.file(alice, folder, name, 'kept');

  // Cut at that length, its path would come to /secret.txt.
  await rename(top, 'se').expect(200);

  expect(await world.sql('SELECT upstream_path, vanished FROM files WHERE id = $1', [file.id])).toEqual([
    { upstream_path: `/se/..a/${name}`, vanished: false },
  ]);
  expect(await textOf(alice.get(`/files/${file.id}`))).toBe('kept');
});
