// Ways to gain a right and lose it again. The loss always goes through the given instance.
import { randomUUID } from 'node:crypto';
import { logIn, PASSWORD } from '../client.js';
import type { Fleet, Instance } from '../fleet.js';

export interface Right {
  path: string;
  headers: Record<string, string>;
  lose: (via: Instance) => PromiseLike<unknown>;
}

export type Scene = Awaited<ReturnType<typeof arrange>>;
export type Way = (scene: Scene, via: Instance) => Promise<Right>;

const makers = new WeakMap<Fleet, ReturnType<Fleet['user']>>();

/** One for the whole fleet. */
function makerIn(fleet: Fleet) {
  if (!makers.has(fleet)) makers.set(fleet, fleet.user('maker'));
  return makers.get(fleet)!;
}

async function arrange(fleet: Fleet) {
  const user = await fleet.user(`user-${randomUUID()}`);
  const folder = await fleet.folder(fleet.owner);
  const file = await fleet.file(fleet.owner, folder);
  const reading = { path: `/files/${file.id}`, headers: user.headers };
  return { fleet, owner: fleet.owner, maker: await makerIn(fleet), user, folder, file, reading };
}

const grantPath = (file: { id: string }, user: { name: string }) =>
  `/-/api/files/${file.id}/permissions/users/${user.name}`;

async function grant({ owner, user, reading }: Scene, via: Instance, file: { id: string }): Promise<Right> {
  await via
    .as(owner)
    .put(grantPath(file, user))
    .send({ permissions: ['read', 'edit'] })
    .expect(200);
  return { ...reading, lose: (other) => other.as(owner).delete(grantPath(file, user)).expect(204) };
}

async function newSession(scene: Scene, via: Instance) {
  await grant(scene, via, scene.file);
  return { ...scene.reading, headers: (await logIn(via.url, scene.user.name)).headers };
}

async function newLink({ fleet, user, file }: Scene, via: Instance) {
  await fleet.grant(file, user, 'read', 'share');
  const { body } = await via.as(user).post(`/-/api/files/${file.id}/links`).send({}).expect(201);
  return { id: body.id as string, path: new URL(body.url).pathname, headers: {} };
}

const WAYS = {
  'a grant': (scene, via) => grant(scene, via, scene.file),
  "a folder's grant": (scene, via) => grant(scene, via, scene.folder),
  'a grant, by path': async (scene, via) => ({
    ...(await grant(scene, via, scene.file)),
    path: `/${scene.folder.id}/${scene.file.name}`,
  }),
  async 'group membership'({ fleet, owner, user, file, reading }) {
    const membership = `/-/api/groups/${user.name}/members/${user.name}`;
    await fleet.gateway.groups.create(user.name);
    await fleet.gateway.groups.addMember(user.name, user.name);
    await fleet.gateway.grants.set(file.id, { group: user.name }, ['read', 'edit']);
    return { ...reading, lose: (other) => other.as(owner).delete(membership).expect(204) };
  },
  async 'a reshare'({ fleet, owner, user, folder, file, reading, maker }, via) {
    await fleet.grant(folder, maker, 'read', 'edit', 'share');
    await via
      .as(maker)
      .put(grantPath(file, user))
      .send({ permissions: ['read', 'edit'] })
      .expect(200);
    return { ...reading, lose: (other) => other.as(owner).delete(grantPath(folder, maker)).expect(204) };
  },
  async 'a link'(scene, via) {
    const link = await newLink(scene, via);
    const path = `/-/api/files/${scene.file.id}/links/${link.id}`;
    return { ...link, lose: (other) => other.as(scene.user).delete(path).expect(204) };
  },
  "the share right of a link's maker": async (scene, via) => ({
    ...(await newLink(scene, via)),
    lose: (other) => grant(scene, other, scene.file),
  }),
  async 'a token'(scene, via) {
    await grant(scene, via, scene.file);
    const { body } = await via
      .as(scene.user)
      .post('/-/api/me/tokens')
      .send({ name: randomUUID() })
      .expect(201);
    return {
      ...scene.reading,
      headers: { authorization: `Bearer ${body.token}` },
      lose: (other) => other.as(scene.user).delete(`/-/api/me/tokens/${body.id}`).expect(204),
    };
  },
  async 'a session, by logout'(scene, via) {
    const session = await newSession(scene, via);
    return { ...session, lose: (other) => other.as(session).post('/-/logout').expect(204) };
  },
  async 'a session, by a password change'(scene, via) {
    const passwords = { currentPassword: PASSWORD, newPassword: PASSWORD };
    return {
      ...(await newSession(scene, via)),
      lose: (other) => other.as(scene.user).put('/-/api/me/password').send(passwords).expect(204),
    };
  },
  async 'an account, by disabling'(scene, via) {
    const setDisabled = (other: Instance, disabled: boolean) =>
      other.as(scene.owner).patch(`/-/api/users/${scene.user.name}`).send({ disabled }).expect(200);
    await setDisabled(via, false);
    return { ...(await newSession(scene, via)), lose: (other) => setDisabled(other, true) };
  },
} satisfies Record<string, Way>;

export type WayName = keyof typeof WAYS;
export const WAY_NAMES = Object.keys(WAYS) as WayName[];

/** Gives a function that gains the right, as often as it is called, for a user and a file of its own. */
export async function prepareRight(fleet: Fleet, chosen: WayName | Way) {
  const scene = await arrange(fleet);
  const way: Way = typeof chosen === 'string' ? WAYS[chosen] : chosen;
  return (via: Instance) => way(scene, via);
}

export async function gainRight(fleet: Fleet, name: WayName) {
  const scene = await arrange(fleet);
  const way: Way = WAYS[name];
  return { ...(await way(scene, fleet.a)), username: scene.user.name };
}
