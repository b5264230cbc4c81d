// Each folder in fixtures/releases holds a database as that version left it, and the answers that it gave.
// Add one for every release that changes the schema, and never edit one.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { clientFor, logIn, PASSWORD, withToken } from '../support/client.js';
import { HOUR, travel } from '../support/clock.js';
import { codeFrom } from '../support/factors.js';
import { createDatabase, query } from '../support/postgres.js';
import { projectRoot } from '../support/processes.js';
import { startSpyUpstream } from '../support/spy-upstream.js';
import { useWorld, type World } from '../support/world.js';

const RELEASES = path.join(projectRoot, 'test/fixtures/releases');
/** The fixtures grow older, and nothing in them may be cleared away for that. */
const TIMELESS = {
  auditRetention: 'forever',
  trashRetention: 'forever',
  sessionIdle: '90y',
  sessionLifetime: '90y',
};

/** A gateway on that version's database, in front of the files that it had, if those were recorded. */
function useRelease(version: string, options = {}) {
  const read = (name: string) => readFileSync(path.join(RELEASES, version, name), 'utf8');
  const recorded = JSON.parse(read('answers.json'));
  const disk = {} as { server: World['upstream'] };
  afterAll(() => disk.server.stop());
  const world = useWorld(async () => {
    // A followed server is walked from the start, so the files must be there before the gateway is.
    disk.server = await startSpyUpstream();
    for (const [name, content] of Object.entries<string | null>(recorded.disk ?? {})) {
      if (content === null) mkdirSync(path.join(disk.server.folder, name));
      else writeFileSync(path.join(disk.server.folder, name), content);
    }
    const databaseUrl = await createDatabase();
    await query(databaseUrl, read('database.sql'));
    return {
      ...TIMELESS,
      ...options,
      databaseUrl,
      upstream: disk.server.url,
      permissions: recorded.permissions,
    };
  });
  return { recorded, world, disk };
}

describe.each(readdirSync(RELEASES))('a database of version %s', (version) => {
  const { recorded, world, disk } = useRelease(version);

  it('gives every user the same mask on every file', async () => {
    const masks: Record<string, Record<string, string>> = {};
    for (const { username } of (await world.gateway.users.list()).items) {
      masks[username] = {};
      for (const [name, id] of Object.entries<string>(recorded.files)) {
        masks[username][name] = (await world.gateway.grants.explain(username, id)).mask;
      }
    }
    expect(masks).toEqual(recorded.masks);
  });

  it('takes the same passwords, tokens and links', async () => {
    disk.server.intercept = (req, res, pass) => (req.method === 'GET' ? res.end(req.url) : pass());
    const report = `/files/${recorded.files.report}`;
    for (const [username, password] of Object.entries<string>(recorded.passwords))
      await logIn(world.url, username, password);

    const script = withToken(world.url, recorded.readToken);
    expect((await script.get(report).expect(200)).text).toBe(recorded.reportTarget);
    await script.delete(report).expect(403);
    await world.anonymous.get(`${recorded.folderLink}/2030/%C3%9Cbersicht.txt`).expect(200);
    await world.anonymous.get(recorded.passwordLink).expect(401);
    await world.anonymous.get(recorded.passwordLink).auth('', 'open sesame').expect(200);
  });

  it('keeps its audit trail, and takes new users and grants', async () => {
    expect((await world.gateway.audit.list({ action: 'grant' })).items).toHaveLength(recorded.grantEvents);
    const newcomer = await world.user();
    await world.grant({ id: recorded.files.report }, newcomer, 'read');
    await newcomer.get(`/-/api/files/${recorded.files.report}`).expect(200);
  });
});

describe('a database of version 0.1.0 in which a token has shared', () => {
  const read = (name: string) => readFileSync(path.join(RELEASES, '0.1.0', name), 'utf8');
  const token = { id: '00000000-0000-4000-8000-000000000001', name: 'deploy' };
  const world = useWorld(async () => {
    const databaseUrl = await createDatabase();
    await query(
      databaseUrl,
      `${read('database.sql')};
       UPDATE public.audit_events SET via = 'token', actor_id = 2, actor = 'alice', detail = detail || '{"token": "${token.id}"}'
       WHERE file_name = 'reports' AND action IN ('grant.set', 'link.create');
       UPDATE public.audit_events SET detail = '{"token": "${token.id}", "name": "${token.name}"}' WHERE action = 'token.create'`,
    );
    return { databaseUrl, permissions: JSON.parse(read('answers.json')).permissions };
  });

  it('learns from its trail who made each grant and link, and with which token', async () => {
    expect((await world.gateway.users.shares('alice')).items).toMatchObject([
      {
        file: { name: 'reports' },
        grants: [{ group: 'finance', madeByToken: token }],
        links: [{ madeByToken: token }],
      },
    ]);
    expect((await world.gateway.users.shares('bob')).items).toMatchObject([{ grants: [{ user: 'carol' }] }]);
  });
});

describe('a database of version 0.2.0', () => {
  // It ran without Redis, so its sessions are in the database.
  const { recorded, world } = useRelease('0.2.0', { redisUrl: undefined });
  const withCookie = (name: string) => clientFor(world.url, { cookie: recorded.cookies[name] });

  it('keeps open sessions open, and what was ended ended', async () => {
    await withCookie('bob').get(`/files/${recorded.files.loose}`).expect(200, 'mine');
    await withCookie('loggedOut').get('/-/api/me').expect(401);
    await withToken(world.url, recorded.readToken).get('/news.txt').expect(200, 'news');
    await withToken(world.url, recorded.revokedToken).get('/news.txt').expect(401);
  });

  it('still follows its server, and serves its site to the public', async () => {
    expect(await world.gateway.files.isFollowing()).toBe(true);
    await world.anonymous.get('/handbook/').expect(200, '<h1>Handbook</h1>');
    await world.anonymous.get('/reports/').expect(401);
  });

  it('gives nothing to whoever adds to a team folder', async () => {
    const added = await world.file({ name: 'bob' }, { id: recorded.files.team });
    expect(await world.gateway.grants.allows('bob', added.id, ['read'])).toBe(false);
    expect(await world.gateway.grants.allows('carol', added.id, ['read'])).toBe(true);
  });

  it('restores from its trash, with the grants', async () => {
    const zoe = await logIn(world.url, 'zoë');
    await zoe.get('/reports/old.txt').expect(404);
    await world.gateway.trash.restore('alice', recorded.trashed);
    await zoe.get('/reports/old.txt').expect(200, 'last year');
  });

  it("shows a kept URL again, and knows an upload link's remaining room", async () => {
    const { keptLink, uploadLink, files } = recorded;
    expect(await world.gateway.links.url(files.news, keptLink.id)).toBe(keptLink.url);
    await world.anonymous.post(`${uploadLink}?name=a.txt`).type('text').send('123456789').expect(413);
    await world.anonymous.post(`${uploadLink}?name=a.txt`).type('text').send('12345678').expect(201);
  });

  it("keeps a file's WebDAV properties", async () => {
    const headers = { authorization: `Bearer ${recorded.readToken}`, depth: '0' };
    const reply = await fetch(`${world.url}/news.txt`, { method: 'PROPFIND', headers });
    expect(await reply.text()).toContain('>teal<');
  });

  it('asks for the same second factors', async () => {
    // No code from before the last one that was used counts, whatever this machine's date.
    travel(Date.parse(recorded.madeAt) + HOUR - Date.now());
    const attempt = (username: string, code?: string) =>
      world.anonymous.post('/-/login').send({ username, password: PASSWORD, code });
    await attempt('tom').expect(401);
    await attempt('tom', codeFrom(recorded.app.key)).expect(200);
    await attempt('tom', recorded.app.recoveryCode).expect(200);
    expect((await attempt('pia').expect(401)).body.factors).toContain('passkey');
  });

  it('honours an open invitation, once', async () => {
    await world.anonymous.post(recorded.invitation).send({ password: PASSWORD }).expect(204);
    await world.anonymous.post(recorded.invitation).send({ password: PASSWORD }).expect(410);
    await logIn(world.url, 'nina');
  });

  it('knows who came from the provider, with her role and groups', async () => {
    expect(await world.gateway.users.tieOf('maria')).toEqual(recorded.tie);
    expect((await withCookie('maria').get('/-/api/me').expect(200)).body).toMatchObject({ admin: true });
    await withCookie('maria').get('/news.txt').expect(200, 'news');
  });
});
