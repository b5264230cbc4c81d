import argon2 from 'argon2';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { withToken } from '../support/client.js';
import { after, travel } from '../support/clock.js';
import { until } from '../support/processes.js';
import { useWorld, type User } from '../support/world.js';

describe('tokens', () => {
  const world = useWorld();
  let alice: User;
  let url: string;
  beforeAll(async () => {
    alice = await world.user('alice');
    url = `/files/${(await world.file(alice)).id}`;
  });

  async function make(options = {}) {
    const { body } = await alice
      .post('/-/api/me/tokens')
      .send({ name: 'script', ...options })
      .expect(201);
    return { id: body.id, secret: body.token, ...withToken(world.url, body.token) };
  }

  it('work as Bearer or as a Basic password, with no Argon2 work', async () => {
    const token = await make();
    const verify = vi.spyOn(argon2, 'verify');
    await token.get(url).expect(200);
    await world.anonymous.get(url).auth('anyone', token.secret).expect(200);
    expect(verify).not.toHaveBeenCalled();
  });

  it('are capped by their own mask and by their user’s', async () => {
    const reader = await make({ permissions: ['read', 'copy'] });
    await reader.get(url).expect(200);
    await reader.put(url).send('x').expect(403);
    for (const creation of ['/files?name=a', `${url}/copy`, '/-/api/folders']) {
      expect((await reader.post(creation).send({ name: 'a' }).expect(403)).body.missing).toEqual(['edit']);
    }
    expect((await reader.get('/-/api/files')).body.items).toMatchObject([{ permissions: ['read', 'copy'] }]);
    await reader.get('/-/api/audit').expect(403);
    await (await make()).get(`/files/${(await world.file(await world.user())).id}`).expect(404);
  });

  it('are stored hashed, and show when they were last used', async () => {
    const token = await make();
    const listed = async () =>
      (await alice.get('/-/api/me/tokens')).body.items.find(({ id }: { id: string }) => id === token.id);
    expect((await listed()).lastUsedAt).toBeNull();
    await token.get(url);
    await until('the use is noted', async () => (await listed()).lastUsedAt);
    expect(JSON.stringify([await listed(), await world.sql('SELECT * FROM credentials')])).not.toContain(
      token.secret.slice(4),
    );
  });

  it('end when they are revoked or expire', async () => {
    const [revoked, expiring] = [await make(), await make({ expiresAt: after(10_000) })];
    await (await world.user()).delete(`/-/api/me/tokens/${revoked.id}`).expect(404);
    for (const token of [revoked, expiring]) await token.get(url).expect(200);
    await alice.delete(`/-/api/me/tokens/${revoked.id}`).expect(204);
    await revoked.get(url).expect(401);
    travel(10_000);
    await expiring.get(url).expect(401);
  });

  it('do not fall back on the cookie when they are wrong', async () => {
    await alice.get(url).auth('fwt_wrong', { type: 'bearer' }).expect(401);
  });
});
