import { expect, it } from 'vitest';
import { withToken } from '../support/client.js';
import { useWorld } from '../support/world.js';

const world = useWorld();

it('names above a public file only the folders that the token can read', async () => {
  const alice = await world.user('alice');
  const open = await world.folder(alice, await world.folder(alice, undefined, 'private'), 'open');
  const file = await world.file(alice, open);
  await world.gateway.grants.set(open.id, { public: true }, ['read']);
  const seenWith = async (permission: string) => {
    const { token } = await world.gateway.tokens.create('alice', {
      name: permission,
      permissions: [permission],
    });
    const { body } = await withToken(world.url, token).get(`/-/api/files/${file.id}`).expect(200);
    return (body.breadcrumbs as { name: string }[]).map(({ name }) => name);
  };

  expect(await seenWith('read')).toEqual(['private', 'open']);
  expect(await seenWith('add')).toEqual(['open']);
});

it('names the source of an inherited grant only if the token can read that folder', async () => {
  const owner = await world.user();
  const file = await world.file(owner, await world.folder(owner, undefined, 'private'));
  const sourcesSeenWith = async (...permissions: string[]) => {
    const { token } = await world.gateway.tokens.create(owner.name, {
      name: permissions.join(),
      permissions,
    });
    const { body } = await withToken(world.url, token).get(`/-/api/files/${file.id}/access`).expect(200);
    const [{ sources }] = body.grantees as [
      { sources: { inherited: boolean; from: { name: string | null } }[] },
    ];
    return sources.filter(({ inherited }) => inherited).map(({ from }) => from.name);
  };

  expect(await sourcesSeenWith('read', 'share')).toEqual(['private']);
  expect(await sourcesSeenWith('share')).toEqual([null]);
});
