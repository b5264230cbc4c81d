import { randomUUID } from 'node:crypto';
import express from 'express';
import supertest from 'supertest';
import { beforeAll, describe, expect, it } from 'vitest';
import { type Client, withToken } from '../support/client.js';
import { after, HOUR, travel } from '../support/clock.js';
import { useWorld, type User, withAndWithoutRedis } from '../support/world.js';

describe.each(withAndWithoutRedis('everyone and the public'))(
  'everyone and the public $stores',
  ({ options }) => {
    const world = useWorld(options);
    let alice: User;
    let bob: User;
    let admin: User;
    beforeAll(async () => {
      [alice, bob, admin] = [
        await world.user('alice'),
        await world.user('bob'),
        await world.user('admin', { admin: true }),
      ];
    });
    const urlOf = (file: { id: string }, audience: string) =>
      `/-/api/files/${file.id}/permissions/${audience}`;
    const give = (by: Client, file: { id: string }, audience: string, ...permissions: string[]) =>
      by.put(urlOf(file, audience)).send({ permissions });

    it('gives everyone a right that reaches later users, and no stranger', async () => {
      const file = await world.file(alice);
      for (const bit of ['share', 'owner']) await give(alice, file, 'everyone', 'read', bit).expect(400);
      await world.grant(file, bob, 'read', 'share');
      await give(bob, file, 'everyone', 'read').expect(403);
      expect((await give(alice, file, 'everyone', 'read').expect(200)).body).toMatchObject({
        audience: 'everyone',
        user: null,
        group: null,
      });

      const newcomer = await world.user();
      await newcomer.get(`/files/${file.id}`).expect(200);
      await newcomer.put(`/files/${file.id}`).send('x').expect(403);
      await world.anonymous.get(`/files/${file.id}`).expect(401);
      await bob.delete(urlOf(file, 'everyone')).expect(403);
      await alice.delete(urlOf(file, 'everyone')).expect(204);
      await newcomer.get(`/files/${file.id}`).expect(404);
    });

    it('lets only an admin or the operator make something public, for reading, and an owner take that back', async () => {
      const file = await world.file(alice);
      const adminsToken = withToken(
        world.url,
        (await world.gateway.tokens.create('admin', { name: 't' })).token,
      );
      await give(alice, file, 'public', 'read').expect(403);
      await give(adminsToken, file, 'public', 'read').expect(404);
      await give(admin, file, 'public', 'read', 'edit').expect(400);
      await expect(world.gateway.grants.set(file.id, { public: false } as never, ['read'])).rejects.toThrow(
        /A grantee is/,
      );
      await world.anonymous.get(`/files/${file.id}`).expect(401);

      await give(admin, file, 'public', 'read').expect(200);
      await world.anonymous.get(`/files/${file.id}`).expect(200, 'some content');
      await alice.delete(urlOf(file, 'public')).expect(204);
      await world.anonymous.get(`/files/${file.id}`).expect(401);

      await world.gateway.grants.set(file.id, { public: true }, ['read'], { expiresAt: after(HOUR) });
      await world.anonymous.get(`/files/${file.id}`).expect(200);
      travel(HOUR);
      await world.anonymous.get(`/files/${file.id}`).expect(401);
    });

    it('serves what is public on every door to any request, and answers 401 to all else', async () => {
      const above = await world.folder(alice, undefined, 'confidential');
      const open = await world.folder(alice, above, 'open');
      const [file, hidden] = [
        await world.file(alice, open, 'a.txt'),
        await world.file(alice, above, 'b.txt'),
      ];
      await world.gateway.grants.set(open.id, { public: true }, ['read']);
      const { anonymous } = world;
      const host = supertest(
        express().get(
          '/:id',
          world.gateway.require('read', (req) => req.params.id),
          (_req, res) => res.json(res.locals.filewarden),
        ),
      );
      const doors = (id: string) => [
        anonymous.get(`/files/${id}`),
        anonymous.get(`/-/api/files/${id}`),
        anonymous.get('/-/authorize').set({ 'x-original-method': 'GET', 'x-original-uri': `/files/${id}` }),
        host.get(`/${id}`),
      ];

      for (const door of doors(file.id)) expect((await door.expect(200)).text).not.toContain('confidential');
      expect((await host.get(`/${file.id}`)).body.username).toBeNull();
      for (const url of [`/${above.id}/open/`, `/-/api/files?folder=${open.id}`]) {
        expect((await anonymous.get(url).expect(200)).body.items).toMatchObject([
          { name: 'a.txt', permissions: ['read'] },
        ]);
      }
      const writeOnly = (await world.gateway.tokens.create('bob', { name: 't', permissions: ['add'] })).token;
      for (const token of [writeOnly, 'fwt_revoked'])
        await withToken(world.url, token).get(`/${above.id}/open/a.txt`).expect(200);

      world.upstream.seen.length = 0;
      for (const id of [hidden.id, randomUUID(), 'nonsense'])
        for (const door of doors(id)) await door.expect(401);
      for (const url of [
        `/${above.id}/`,
        `/${above.id}/open/absent`,
        '/-/api/files',
        '/-/api/files?q=a',
        `/-/api/files/${file.id}/access`,
      ]) {
        await anonymous.get(url).expect(401);
      }
      await anonymous.put(`/files/${file.id}`).send('x').expect(401);
      await anonymous.delete(`/files/${file.id}`).expect(401);
      await anonymous.post(`/files/${file.id}/copy`).expect(401);
      expect(world.upstream.seen).toEqual([]);

      const trail = await alice.get(`/-/api/audit?file=${file.id}&action=download`);
      expect(trail.body.items).toContainEqual(expect.objectContaining({ via: 'anonymous', actor: null }));
    });
  },
);
