import { expect, it } from 'vitest';
import { diskAt } from '../support/upstreams/estate.js';
import { namesIn, ON_REQUEST } from '../support/upstreams/followed.js';
import { useWorld } from '../support/world.js';

const world = useWorld(ON_REQUEST);

it('shows all of a folder that is restored after following has ended', async () => {
  const alice = await world.user('alice');
  const disk = diskAt(world.upstream.folder);
  await world.gateway.files.follow({ owner: 'alice' });
  for (const name of ['away', 'here']) disk.write(`/old/${name}`);
  expect(await namesIn(alice, '/old/')).toEqual(['away', 'here']);
  disk.remove('/old/away');
  expect(await namesIn(alice, '/old/')).toEqual(['here']);
  const { id } = await world.gateway.files.get('alice', '/old');
  await alice.post(`/-/api/files/${id}/trash`).expect(204);

  await world.gateway.files.unfollow();
  await alice.post(`/-/api/trash/${id}/restore`).expect(200);
  disk.write('/old/away');

  expect(await namesIn(alice, '/old/')).toEqual(['away', 'here']);
  await alice.get('/old/away').expect(200);
});
