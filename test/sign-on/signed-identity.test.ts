import { createLocalJWKSet, decodeProtectedHeader, jwtVerify } from 'jose';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import type { GatewayOptions } from '../../src/index.js';
import { startCaddyFront } from '../support/caddy.js';
import { type Client, clientFor, withToken } from '../support/client.js';
import { HOUR, travel } from '../support/clock.js';
import { findingsWhileReadOnly } from '../support/doctor.js';
import { startNginxFront } from '../support/nginx.js';
import { lacks, until } from '../support/processes.js';
import { startWorld, type User, useWorld } from '../support/world.js';

const HEADER = 'x-filewarden-identity';

const world = useWorld({ signedIdentity: true, trustedProxies: ['loopback'], sessionSecret: 'a'.repeat(32) });
let owner: User;
let bob: User;
beforeAll(async () => {
  [owner, bob] = [await world.user('owner'), await world.user('bob')];
});

const published = async () => (await world.anonymous.get('/-/jwks.json').expect(200)).body;
const lastToken = () => world.upstream.seen.at(-1)?.headers[HEADER] as string;

async function claimsOf(token: string, keys?: Parameters<typeof createLocalJWKSet>[0]) {
  const expected = { audience: world.upstream.url, issuer: 'filewarden', algorithms: ['ES256'] };
  return (await jwtVerify(token, createLocalJWKSet(keys ?? (await published())), expected)).payload;
}

async function tokenOfDownload(client: Client, { id }: { id: string }) {
  await client.get(`/files/${id}`).expect(200);
  return lastToken();
}

async function beside(options: GatewayOptions) {
  const other = await startWorld({ ...world.settings, ...options });
  onTestFinished(() => other.stop());
  return other;
}

describe('the signed identity', () => {
  it('is reused, but never claims a group, a right or a name that was lost', async () => {
    const { groups, users } = world.gateway;
    const [cy, file] = [await world.user('cy'), await world.file(owner)];
    await world.grant(file, cy, 'read', 'edit');
    for (const group of ['finance', 'staff'])
      await groups.create(group).then(() => groups.addMember(group, 'cy'));
    const claims = async () => claimsOf(await tokenOfDownload(cy, file));

    const token = await tokenOfDownload(cy, file);
    expect(await tokenOfDownload(cy, file)).toBe(token);
    const first = await claimsOf(token);
    expect(first).toMatchObject({
      sub: 'cy',
      groups: ['finance', 'staff'],
      file: file.id,
      permissions: ['read', 'edit'],
    });
    expect(first.exp! - first.iat!).toBe(60);

    await groups.removeMember('finance', 'cy');
    expect((await claims()).groups).toEqual(['staff']);
    await groups.remove('staff');
    expect((await claims()).groups).toEqual([]);
    await world.grant(file, cy, 'read');
    expect((await claims()).permissions).toEqual(['read']);
    await users.update('cy', { username: 'cyrus' });
    expect((await claims()).sub).toBe('cyrus');
    travel(31_000);
    expect((await claims()).exp! * 1000 - Date.now()).toBeGreaterThan(30_000);
  });

  it('claims no more than a token, a link or the public may', async () => {
    const file = await world.file(owner);
    await world.gateway.groups.create('makers');
    await world.gateway.groups.addMember('makers', 'owner');
    expect(await claimsOf(await tokenOfDownload(owner, file))).toMatchObject({ permissions: ['owner'] });

    const { token } = await world.gateway.tokens.create('owner', { name: 'reader', permissions: ['read'] });
    const byToken = await claimsOf(await tokenOfDownload(withToken(world.url, token), file));
    expect(byToken).toMatchObject({ via: 'token', groups: ['makers'], permissions: ['read'] });

    await world.anonymous.get((await world.gateway.links.create('owner', file.id)).url).expect(200);
    expect(await claimsOf(lastToken())).toMatchObject({
      sub: 'owner',
      via: 'link',
      groups: [],
      permissions: ['read'],
    });

    await world.gateway.grants.set(file.id, { public: true }, ['read']);
    const byPublic = await claimsOf(await tokenOfDownload(world.anonymous, file));
    expect([byPublic.sub, byPublic.via, byPublic.permissions]).toEqual([undefined, 'anonymous', ['read']]);
  });

  it('goes with every request of a write, an archive and WebDAV, with the groups of that moment', async () => {
    const folder = await world.folder(bob, undefined, 'work');
    await world.gateway.groups.create('crew');
    for (const change of ['addMember', 'removeMember'] as const) {
      await world.gateway.groups[change]('crew', 'bob');
      world.upstream.seen.length = 0;
      await bob.put(`/${folder.id}/a.txt`).send('new').expect(201);
      await bob.get(`/-/api/files/${folder.id}/archive`).expect(200);
      await bob.get('/-/dav/work/a.txt').expect(200);
      await bob.delete(`/${folder.id}/a.txt`).expect(204);

      expect(world.upstream.seen.map(({ method }) => method)).toEqual(
        expect.arrayContaining(['PUT', 'MOVE', 'DELETE']),
      );
      for (const { headers } of world.upstream.seen) {
        const claims = await claimsOf(headers[HEADER] as string);
        expect(claims.sub).toBe(headers['x-forwarded-user']);
        expect(claims.groups).toEqual(claims.sub && change === 'addMember' ? ['crew'] : []);
      }
      const deletion = world.upstream.seen.findLast(({ method }) => method === 'DELETE');
      expect((await claimsOf(deletion?.headers[HEADER] as string)).permissions).toEqual(['delete']);
    }
  });

  it("names a site's index page, where its folder was asked for", async () => {
    const folder = await world.folder(owner);
    const page = await world.file(owner, folder, 'index.html');
    await world.gateway.sites.add(folder.id);
    await owner.get(`/${folder.id}/`).expect(200, 'some content');
    expect((await claimsOf(lastToken())).file).toBe(page.id);
  });

  it('leaves out more groups than a header can hold, and says so', async () => {
    const joiner = await world.user('joiner');
    await world.sql(`
      WITH made AS (INSERT INTO groups (name, folded_name) SELECT md5(n::text), md5(n::text) FROM generate_series(1, 200) n RETURNING id)
      INSERT INTO group_members (user_id, group_id) SELECT users.id, made.id FROM users, made WHERE username = 'joiner'`);
    const claims = await claimsOf(await tokenOfDownload(joiner, await world.file(joiner)));
    expect([claims.groups, claims.groupsOmitted]).toEqual([undefined, true]);
  });

  it("never lets a client's own copy through, whether it is on or off", async () => {
    const file = await world.file(bob);
    const forged = { ...bob.headers, [HEADER]: 'forged', x_filewarden_identity: 'forged' };
    expect((await claimsOf(await tokenOfDownload(clientFor(world.url, forged), file))).sub).toBe('bob');
    const off = await beside({ signedIdentity: false });
    expect(await tokenOfDownload(clientFor(off.url, forged), file)).toBeUndefined();
    expect(JSON.stringify(world.upstream.seen)).not.toContain('forged');
    await off.anonymous.get('/-/jwks.json').expect(404);
  });

  it('is told to a trusted front server, and to no client', async () => {
    const { id } = await world.file(bob);
    const asked = { ...bob.headers, 'x-original-method': 'GET', 'x-original-uri': `/files/${id}` };
    const told = async (url: string) =>
      (await clientFor(url, asked).get('/-/authorize').expect(200)).get(HEADER);
    expect((await claimsOf((await told(world.url))!)).file).toBe(id);
    expect(await told((await beside({ trustedProxies: [] })).url)).toBe('');
  });

  const fronts = Object.entries({ nginx: startNginxFront, caddy: startCaddyFront });
  it.each(fronts.filter(([name]) => !lacks(`the signed identity with ${name}`, name)))(
    'reaches the file server through the shipped config of %s',
    async (_name, startFront) => {
      const front = await startFront({ gateway: world.url, upstream: world.upstream.url });
      onTestFinished(() => front.stop());
      const client = clientFor(front.url, { ...bob.headers, [HEADER]: 'forged' });
      const reply = await client.get(`/files/${(await world.file(bob)).id}`).expect(200);
      expect([reply.get('x-request-id'), reply.get(HEADER)]).toEqual([undefined, undefined]);
      expect((await claimsOf(lastToken())).sub).toBe('bob');
    },
  );
});

describe('the signing keys', () => {
  it('rotate without a gap, and can be withdrawn', async () => {
    const file = await world.file(bob);
    const [before, keptByVerifier] = [await tokenOfDownload(bob, file), await published()];
    expect(JSON.stringify([keptByVerifier, await world.sql('SELECT * FROM signing_keys')])).not.toMatch(
      /"d"|PRIVATE/,
    );

    await world.gateway.signingKeys.rotate();
    const after = await tokenOfDownload(bob, file);
    expect(decodeProtectedHeader(after).kid).not.toBe(decodeProtectedHeader(before).kid);
    await claimsOf(after, keptByVerifier);
    await claimsOf(before);

    await world.gateway.signingKeys.rotate({ revoke: true });
    for (const token of [before, after]) await expect(claimsOf(token)).rejects.toThrow('no applicable key');
    await claimsOf(await tokenOfDownload(bob, file));
    expect((await world.gateway.audit.list({ action: 'key' })).items).toHaveLength(2);
  });

  it('are shared by instances, rotate by age, and leave the list an hour later', async () => {
    const other = await beside({ signingKeyLifetime: '200ms' });
    await claimsOf(await tokenOfDownload(clientFor(other.url, bob.headers), await world.file(bob)));
    await until('a key has retired', async () => (await published()).keys.length > 2);
    await other.gateway.close();
    travel(HOUR + 1000);
    expect((await world.gateway.signingKeys.list()).map(({ state }) => state)).toEqual(['current', 'next']);
  });

  it('survive a rotation of the session secret, and are replaced if it is lost', async () => {
    const current = async (sessionSecret: string[]) => {
      const { gateway } = await beside({ sessionSecret });
      expect(await findingsWhileReadOnly({ ...world, gateway })).toContainEqual(
        expect.objectContaining({ check: 'signed identity', level: 'ok' }),
      );
      return (await gateway.signingKeys.list())[0]?.id;
    };
    const first = (await world.gateway.signingKeys.list())[0]?.id;
    expect(await current(['b'.repeat(32), 'a'.repeat(32)])).toBe(first);
    expect(await current(['c'.repeat(32)])).not.toBe(first);
  });
});
