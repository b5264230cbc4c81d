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
