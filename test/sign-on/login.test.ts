import { decodeJwt } from 'jose';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createGateway } from '../../src/index.js';
import { clientFor, PASSWORD, withToken } from '../support/client.js';
import { travel } from '../support/clock.js';
import { findingsWhileReadOnly } from '../support/doctor.js';
import { newRsaKey, newVisitor, useSignOnWorld } from '../support/identity-provider.js';
import { startWorld } from '../support/world.js';

const world = useSignOnWorld();
const start = (next = '') => `${world.url}/-/login/oidc?next=${encodeURIComponent(next)}`;
const stored = () =>
  world.sql(`SELECT (SELECT count(*) FROM users) AS users, (SELECT count(*) FROM provider_ties) AS ties,
    (SELECT count(*) FROM credentials) AS credentials, (SELECT count(*) FROM groups) AS groups`);

async function another(options = {}) {
  const other = await startWorld({ ...world.settings, port: 0, ...options });
  onTestFinished(() => other.stop());
  return other;
}

describe('a login through the provider', () => {
  it('asks with PKCE, a state and a nonce', async () => {
    const asked = new URL((await newVisitor().open(start())).to).searchParams;
    expect(Object.fromEntries(asked)).toMatchObject({
      response_type: 'code',
      scope: 'openid profile email',
      code_challenge_method: 'S256',
      state: expect.stringMatching(/^.{43}$/),
      nonce: expect.stringMatching(/^.{43}$/),
    });
  });

  it('makes an account without a password, and finds it again by its subject alone', async () => {
    const first = await world.signOn('s-1', { preferred_username: 'Zoë' });
    expect((await first.get('/-/api/me')).body).toMatchObject({
      username: 'Zoë',
      hasPassword: false,
      admin: false,
    });
    const again = await world.signOn('s-1', { preferred_username: 'someone else' });
    expect((await again.get('/-/api/me')).body.username).toBe('Zoë');
    expect((await again.get('/-/api/me/sessions')).body.items).toMatchObject([{ method: 'provider' }, {}]);
    await world.anonymous.post('/-/login').send({ username: 'Zoë', password: '!' }).expect(401);
  });

  it('returns each of several tabs to its own URL, and never to another site', async () => {
    world.provider().people.set('tabs', { preferred_username: 'tabs' });
    const visitor = newVisitor();
    const answers = [];
    for (const next of ['/a%20b.txt?download=1', '//elsewhere.test/', `/${'long'.repeat(1500)}`])
      answers.push(await visitor.answerFor(start(next), 'tabs'));
    const landings = [];
    for (const answer of answers) landings.push((await visitor.open(answer)).to.replace(world.url, ''));
    expect(landings).toEqual(['/a%20b.txt?download=1', '/-/', '/-/']);
  });

  it('keeps the cookies of abandoned logins within what a proxy takes', async () => {
    const visitor = newVisitor();
    for (let tab = 0; tab < 30; tab += 1) await visitor.open(start());
    expect(visitor.cookiesFor(world.url).length).toBeLessThan(4500);
  });

  it('can end on another instance than it began on', async () => {
    const other = await another({ publicUrl: world.url });
    world.provider().people.set('roamer', { preferred_username: 'roamer' });
    const visitor = newVisitor();
    const answer = await visitor.answerFor(start(), 'roamer');
    expect((await visitor.open(answer.replace(world.url, other.url))).status).toBe(303);
    await visitor.clientAt(world.url).get('/-/api/me').expect(200);
  });

  it('refuses a disabled user', async () => {
    const before = await world.signOn('leaver');
    await world.gateway.users.update('leaver', { disabled: true });
    await before.get('/-/api/me').expect(401);
    expect(await world.signOn('leaver')).toMatchObject({
      status: 403,
      page: expect.stringContaining('disabled'),
    });
    await world.gateway.users.update('leaver', { disabled: false });
    expect((await world.signOn('leaver')).status).toBe(303);
  });
});

describe('an answer that is wrong', () => {
  it.each([
    ['nonce', { claims: { nonce: 'another' } }],
    ['issuer', { claims: { iss: 'https://elsewhere.test' } }],
    ['audience', { claims: { aud: 'another-client' } }],
    ['out of date', { claims: { exp: 1 } }],
    ['signature', { signer: newRsaKey() }],
    ['two different users', { claims: { sub: 'someone else' } }],
  ])('gets a page that says "%s", and makes nothing', async (words, tampering) => {
    const before = await stored();
    world.provider().tampering = tampering;
    const refused = await world.signOn(words, { groups: ['new'] });
    expect(refused).toMatchObject({ status: 400, page: expect.stringContaining(words) });
    await refused.get('/-/api/me').expect(401);
    expect(await stored()).toEqual(before);

    world.provider().tampering = {};
    expect((await world.signOn(words)).status).toBe(303);
  });

  it('is refused with a wrong state or issuer, in another browser, or too late', async () => {
    world.provider().people.set('states', { preferred_username: 'states' });
    const before = await stored();
    const visitor = newVisitor();
    const answer = await visitor.answerFor(start(), 'states');
    const refusal = { status: 400, page: expect.stringContaining('state fits no login') };
    expect(await visitor.open(answer.replace(/(state=.{20})[^&]+/, '$1'))).toMatchObject(refusal);
    expect(await visitor.open(answer.replace(/state=/, 'other='))).toMatchObject(refusal);
    expect(await newVisitor().open(answer)).toMatchObject(refusal);
    expect((await visitor.open(answer.replace('iss=http', 'iss=https'))).page).toContain('another issuer');

    const late = await visitor.answerFor(start(), 'states');
    travel(16 * 60_000);
    expect(await visitor.open(late)).toMatchObject(refusal);
    expect(await stored()).toEqual(before);
  });

  it('is refused when its code has been used, even with the cookie of that login', async () => {
    world.provider().people.set('twice', { preferred_username: 'twice' });
    const visitor = newVisitor();
    const answer = await visitor.answerFor(start(), 'twice');
    const copy = newVisitor(visitor.cookiesFor(world.url));
    expect((await visitor.open(answer)).status).toBe(303);
    const before = await stored();
    for (const second of [visitor, copy])
      expect(await second.open(answer)).toMatchObject({
        status: 400,
        page: expect.stringContaining('used already'),
      });
    expect(await stored()).toEqual(before);
  });

  it("shows the provider's own refusal as text", async () => {
    expect(await world.signOn('')).toMatchObject({
      status: 403,
      page: expect.stringMatching(/&(lt|#60);b&(gt|#62);Declined/),
    });
  });

  it('leaves no token or secret in the log', () => {
    expect(world.logged.join('')).toContain('a login through the provider was refused');
    expect(world.logged.join('')).not.toMatch(/eyJ|a secret with/);
  });
});

describe("a stranger whose claims copy alice's name and address", () => {
  it('gets nothing of hers, whether she is a local user or came from the provider', async () => {
    const file = await world.file(await world.user('alice'));
    const hers = {
      preferred_username: 'alice@example.org',
      email: 'alice@example.org',
      email_verified: true,
    };
    const alice = await world.signOn('the real alice', hers);
    await world.grant(file, { name: 'alice@example.org' }, 'read');
    await alice.get(`/files/${file.id}`).expect(200);

    const before = await stored();
    for (const name of ['alice', 'ALICE', 'ａlice ', 'alice@example.org', undefined]) {
      const stranger = await world.signOn('stranger', { ...hers, preferred_username: name, groups: ['new'] });
      expect(stranger).toMatchObject({ status: 409, page: expect.stringContaining('is taken') });
      await stranger.get(`/files/${file.id}`).expect(401);
    }
    expect(await stored()).toEqual(before);

    const stranger = await world.signOn('stranger', { ...hers, preferred_username: 'mallory' });
    await stranger.get(`/files/${file.id}`).expect(404);
    const { items } = await world.gateway.audit.list({ action: 'login.refused' });
    expect(items[0]?.detail.reason).toMatch(/is taken.*stranger$/);
  });
});

describe('a provider that is down', () => {
  it('stops only new logins through it, and not the start of an instance', async () => {
    const present = await world.signOn('present');
    world.provider().failing = /./;
    const other = await another();
    const refused = await newVisitor().open(`${other.url}/-/login/oidc`);
    expect(refused).toMatchObject({ status: 503, page: expect.stringContaining('cannot be reached') });
    await clientFor(other.url, present.headers).get('/-/api/me').expect(200);
    await other.anonymous.get('/-/ready').expect(200);
    await other.user('local');

    world.provider().failing = undefined;
    expect((await newVisitor().open(`${other.url}/-/login/oidc`)).status).toBe(302);
  });

  it.each(['token', 'me'])('changes no group when /%s fails', async (path) => {
    await world.signOn('steady', { groups: ['kept'] });
    world.provider().failing = new RegExp(`^/${path}`);
    expect((await world.signOn('steady')).status).toBe(503);
    expect((await world.gateway.groups.get('kept')).members).toEqual(['steady']);
  });
});

describe('back-channel logout', () => {
  const send = async (claims: Record<string, unknown> | string, signer?: ReturnType<typeof newRsaKey>) => {
    const token = typeof claims === 'string' ? claims : await world.provider().logoutToken(claims, signer);
    return (await world.anonymous.post('/-/login/oidc/logout').type('form').send({ logout_token: token }))
      .status;
  };

  it('ends the session that it names on both of two instances, and no other', async () => {
    const other = await another();
    const spared = await world.signOn('two places');
    const ended = await world.signOn('two places');
    const { sid } = decodeJwt(world.provider().lastIdToken);
    const file = await world.file({ name: 'two places' });
    const statuses = ({ headers }: { headers: Record<string, string> }) =>
      Promise.all(
        [world, other].map(
          async ({ url }) => (await clientFor(url, headers).get(`/files/${file.id}`)).status,
        ),
      );
    expect(await statuses(ended)).toEqual([200, 200]);

    expect(await send({ sid, sub: 'someone else' })).toBe(200);
    expect(await statuses(ended)).toEqual([200, 200]);
    expect(await send({ sid })).toBe(200);
    expect(await statuses(ended)).toEqual([401, 401]);
    expect(await statuses(spared)).toEqual([200, 200]);
    expect((await world.gateway.audit.list({ action: 'logout.provider' })).items).toHaveLength(1);
  });

  it("ends a subject's session whose ID token named none", async () => {
    world.provider().tampering = { claims: { sid: undefined } };
    const [ended, spared] = [await world.signOn('unnamed'), await world.signOn('unnamed too')];
    expect(await send({ sub: 'unnamed', sid: 'unheard of' })).toBe(200);
    await ended.get('/-/api/me').expect(401);
    await spared.get('/-/api/me').expect(200);
  });

  it("ends all of a subject's sessions, once, and leaves their tokens", async () => {
    const sessions = [await world.signOn('everywhere'), await world.signOn('everywhere')];
    const { token } = await world.gateway.tokens.create('everywhere', { name: 'script' });
    const logout = await world.provider().logoutToken({ sub: 'everywhere' });
    expect(await send(logout)).toBe(200);
    for (const session of sessions) await session.get('/-/api/me').expect(401);
    await withToken(world.url, token).get('/-/api/me').expect(200);

    const later = await world.signOn('everywhere');
    expect(await send(logout)).toBe(200);
    await later.get('/-/api/me').expect(200);
  });

  it('takes nothing but a logout token of this provider for this client', async () => {
    const sub = 'stays';
    const session = await world.signOn(sub);
    const wrong = [
      { sub, iss: 'https://elsewhere.test' },
      { sub, aud: 'another-client' },
      { sub, iat: 1 },
      { sub, events: {} },
      { sub, nonce: 'n' },
      { sub, jti: undefined },
      {},
      world.provider().lastIdToken,
      (await world.provider().logoutToken({ sub })).replace(/^[^.]+(\..+\.).+/, 'eyJhbGciOiJub25lIn0$1'),
      'no token',
    ];
    for (const token of wrong) expect(await send(token), JSON.stringify(token)).toBe(400);
    expect(await send({ sub }, newRsaKey())).toBe(400);
    await session.get('/-/api/me').expect(200);
    expect(await send({ sub })).toBe(200);
    await session.get('/-/api/me').expect(401);
  });
});

describe('with password login off', () => {
  it('takes no password, and lets the operator make a link that works once', async () => {
    await world.gateway.users.create({ username: 'root', password: PASSWORD, admin: true });
    const { url: invitation } = await world.gateway.users.invite('root');
    const closed = await another({ passwordLogin: false, requireSecondFactor: 'admins' });
    const login = { username: 'root', password: PASSWORD };
    await closed.anonymous.post('/-/login').send(login).expect(403);
    await closed.anonymous.post(invitation).send({ password: 'five tall green ladders' }).expect(403);
    await world.anonymous.post('/-/login').send(login).expect(200);
    expect((await closed.anonymous.get('/-/login')).text).not.toContain('type="password"');

    world.provider().failing = /./;
    const link = closed.url + (await closed.gateway.users.loginLink('root')).url;
    const visitor = newVisitor();
    expect((await visitor.open(link)).status).toBe(200);
    await visitor.clientAt(closed.url).get('/-/api/me').expect(401);
    expect((await visitor.open(link, { method: 'POST' })).status).toBe(303);
    await visitor.clientAt(closed.url).get('/-/api/users/root').expect(200);
    expect((await newVisitor().open(link, { method: 'POST' })).status).toBe(410);
    expect(world.logged.join('')).not.toContain(link.split('/').at(-1));

    const late = closed.url + (await closed.gateway.users.loginLink('root')).url;
    travel(11 * 60_000);
    expect((await newVisitor().open(late, { method: 'POST' })).status).toBe(410);
  });
});

describe('the settings', () => {
  it.each([
    [{ oidcIssuer: 'http://sso.example.org', oidcClientId: 'a' }, /https.*loopback/],
    [
      { oidcIssuer: 'https://sso.example.org/.well-known/openid-configuration', oidcClientId: 'a' },
      /issuer itself/,
    ],
    [{ oidcIssuer: 'https://sso.example.org' }, /needs oidcClientId/],
    [{ oidcIssuer: 'https://accounts.google.com', oidcClientId: 'a' }, /would let in anyone/],
    [{ oidcAdmins: 'admins' }, /such as groups=staff/],
    [{ trustedUserHeader: 'Remote-User' }, /needs trustedProxies/],
    [{ trustedUserHeader: 'Cookie', trustedProxies: 'loopback' }, /only the proxy sets/],
    [{ passwordLogin: false, basicLogin: true }, /passwordLogin is off/],
  ])('refuse %j', async (options, words) => {
    await expect(createGateway({ databaseUrl: world.settings.databaseUrl, ...options })).rejects.toThrow(
      words,
    );
  });

  it('are tried by the doctor', async () => {
    const finding = async (options: object) => {
      const { gateway } = await another({ publicUrl: world.url, ...options });
      const findings = await findingsWhileReadOnly({ ...world, gateway });
      return findings.find(({ check }) => check === 'identity provider');
    };
    for (const oidcClientAuth of ['post', 'basic']) {
      expect(await finding({ oidcClientAuth })).toMatchObject({ level: 'ok' });
      expect(await finding({ oidcClientAuth, oidcClientSecret: 'wrong' })).toMatchObject({
        level: 'error',
        detail: expect.stringContaining('oidcClientSecret'),
      });
    }
    const misnamed = await finding({ oidcIssuer: world.provider().issuer.replace('localhost', '127.0.0.1') });
    expect(misnamed).toMatchObject({ level: 'error', detail: expect.stringContaining('another issuer') });
  });
});
