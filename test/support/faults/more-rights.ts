// The ways to lose a right that `rights.ts` leaves out, because they move or remove the file, or differ only in
// whom the cache must forget. Its suites also try each way on uploads and through faults of Redis.
import { randomUUID } from 'node:crypto';
import { expect } from 'vitest';
import { logIn } from '../client.js';
import type { Instance } from '../fleet.js';
import type { Right, Scene, Way } from './rights.js';

const api = (file: { id: string }) => `/-/api/files/${file.id}`;
const byPath = ({ reading, folder, file }: Scene) => ({ ...reading, path: `/${folder.id}/${file.name}` });

/** What a way sets up once for its scene. */
function once<Made>(make: (scene: Scene) => Promise<Made>) {
  const made = new WeakMap<Scene, Promise<Made>>();
  return (scene: Scene) => made.get(scene) ?? made.set(scene, make(scene)).get(scene)!;
}

async function grantTo(scene: Scene, via: Instance, grantee: string): Promise<Right> {
  const path = `${api(scene.folder)}/permissions/${grantee}`;
  await via
    .as(scene.owner)
    .put(path)
    .send({ permissions: ['read'] })
    .expect(200);
  return { ...scene.reading, lose: (other) => other.as(scene.owner).delete(path).expect(204) };
}

const ownGroup = once(async ({ fleet, user }) => {
  await fleet.gateway.groups.create(user.name);
  await fleet.gateway.groups.addMember(user.name, user.name);
  return user.name;
});

const shelves = once(async ({ fleet, owner, user }) => {
  const [open, closed] = [await fleet.folder(owner), await fleet.folder(owner)];
  await fleet.grant(open, user, 'read');
  return { open, closed };
});

function movingOut(thing: 'file' | 'folder', asked: 'id' | 'path'): Way {
  return async (scene, via) => {
    const { open, closed } = await shelves(scene);
    const moveTo = (through: Instance, { id }: { id: string }) =>
      through
        .as(scene.owner)
        .post(`${api(scene[thing])}/move`)
        .send({ folder: id })
        .expect(200);
    await moveTo(via, open);
    const path = [open.id, ...(thing === 'folder' ? [scene.folder.name] : []), scene.file.name].join('/');
    return {
      ...scene.reading,
      ...(asked === 'path' && { path: `/${path}` }),
      lose: (other) => moveTo(other, closed),
    };
  };
}

function trashing(thing: 'file' | 'folder'): Way {
  const trashed = new WeakSet<Scene>();
  return async (scene, via) => {
    if (trashed.has(scene))
      await via.as(scene.owner).post(`/-/api/trash/${scene[thing].id}/restore`).expect(200);
    else await scene.fleet.grant(scene.file, scene.user, 'read');
    trashed.add(scene);
    return {
      ...(thing === 'file' ? byPath(scene) : scene.reading),
      lose: (other) =>
        other
          .as(scene.owner)
          .post(`${api(scene[thing])}/trash`)
          .expect(204),
    };
  };
}

export const MORE_WAYS: Record<string, Way> = {
  'a file, by its move': movingOut('file', 'id'),
  'a file, by the move of its folder': movingOut('folder', 'id'),
  'a path, by the move of its folder': movingOut('folder', 'path'),
  'a path, by the trash': trashing('file'),
  'a file, by the trashing of its folder': trashing('folder'),
  async 'a file, by its deletion'({ fleet, owner, user, folder, reading }) {
    const file = await fleet.file(owner, folder);
    await fleet.grant(folder, user, 'read');
    const path = `/files/${file.id}`;
    return { ...reading, path, lose: (other) => other.as(owner).delete(path).expect(204) };
  },
  "a group's grant": async (scene, via) => grantTo(scene, via, `groups/${await ownGroup(scene)}`),
  "everyone's grant": (scene, via) => grantTo(scene, via, 'everyone'),
  "the public's grant": async (scene, via) => ({ ...(await grantTo(scene, via, 'public')), headers: {} }),
  async 'a group, by its removal'({ fleet, owner, user, folder, reading }) {
    await fleet.gateway.groups.create(user.name);
    await fleet.gateway.groups.addMember(user.name, user.name);
    await fleet.gateway.grants.set(folder.id, { group: user.name }, ['read']);
    return { ...reading, lose: (other) => other.as(owner).delete(`/-/api/groups/${user.name}`).expect(204) };
  },
  async 'a grant below a folder'({ fleet, owner, user, folder, file, reading }) {
    await fleet.grant(file, user, 'read');
    const path = `${api(folder)}/permissions/users/${user.name}?below=true`;
    return {
      ...reading,
      lose: (other) =>
        other
          .as(owner)
          .delete(path)
          .expect(({ ok }) => expect(ok).toBe(true)),
    };
  },
  async "a reshare to a group, by its maker's membership"(scene, via) {
    const { fleet, owner, maker, folder, file, reading } = scene;
    const [readers, sharers] = [await ownGroup(scene), `s-${folder.id}`];
    const isNew = await fleet.gateway.groups.create(sharers);
    await fleet.gateway.groups.addMember(sharers, maker.name);
    if (isNew) {
      await fleet.gateway.grants.set(folder.id, { group: sharers }, ['read', 'share']);
      await via
        .as(maker)
        .put(`${api(file)}/permissions/groups/${readers}`)
        .send({ permissions: ['read'] })
        .expect(200);
    }
    const membership = `/-/api/groups/${sharers}/members/${maker.name}`;
    return { ...reading, lose: (other) => other.as(owner).delete(membership).expect(204) };
  },
  async 'an account, by its removal'({ fleet, owner, file, reading }) {
    const name = `leaver-${randomUUID()}`;
    await fleet.gateway.users.create({ username: name, password: null });
    await fleet.grant(file, { name }, 'read');
    const { token } = await fleet.gateway.tokens.create(name, { name: 'script' });
    return {
      ...reading,
      headers: { authorization: `Bearer ${token}` },
      lose: (other) => other.as(owner).delete(`/-/api/users/${name}`).expect(204),
    };
  },
  async 'a session, by an admin'({ fleet, owner, user, file, reading }, via) {
    await fleet.grant(file, user, 'read');
    return {
      ...reading,
      headers: (await logIn(via.url, user.name)).headers,
      lose: (other) => other.as(owner).delete(`/-/api/users/${user.name}/sessions`).expect(204),
    };
  },
};
