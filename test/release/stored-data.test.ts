// Each folder in fixtures/releases holds a database as that version left it, and the answers that it gave.
// Add one for every release that changes the schema, and never edit one.
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { logIn, withToken } from '../support/client.js';
import { createDatabase, query } from '../support/postgres.js';
import { projectRoot } from '../support/processes.js';
import { useWorld } from '../support/world.js';

const RELEASES = path.join(projectRoot, 'test/fixtures/releases');

describe.each(readdirSync(RELEASES))('a database of version %s', (version) => {
  const read = (name: string) => readFileSync(path.join(RELEASES, version, name), 'utf8');
  const recorded = JSON.parse(read('answers.json'));
  const world = useWorld(async () => {
    const databaseUrl = await createDatabase();
    await query(databaseUrl, read('database.sql'));
    return { databaseUrl, permissions: recorded.permissions };
  });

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
    world.upstream.intercept = (req, res) => res.end(req.url);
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
