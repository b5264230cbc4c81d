// A user's own suite. It needs nothing installed: the gateway brings Postgres and a file server.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import request from 'supertest';
import { afterAll, it } from 'vitest';
import { createGateway } from '../../src/index.js';
import { hostApp } from './host-app.js';

const dataDir = await mkdtemp(path.join(tmpdir(), 'example-'));
const gateway = await createGateway({ dataDir, logLevel: 'silent' });
const app = hostApp(gateway);

afterAll(async () => {
  await gateway.close();
  await rm(dataDir, { recursive: true });
});

async function loggedIn(username: string) {
  const login = { username, password: 'plum orbit lantern forty' };
  await gateway.users.create(login);
  const agent = request.agent(app);
  await agent.post('/storage/-/login').send(login).expect(200);
  return agent;
}

const [alice, bob] = [await loggedIn('alice'), await loggedIn('bob')];
const report = await gateway.files.create({ owner: 'alice', name: 'q3.txt', content: 'up 4%' });
const summary = `/reports/${report.id}/summary`;

it('allows the owner', async () => {
  await alice.get(summary).expect(200, { summary: 'q3.txt has 5 bytes', for: 'alice' });
  await alice.get(`/storage/files/${report.id}`).expect(200, 'up 4%');
});

it('denies those who are not logged in', async () => {
  await request(app).get(summary).expect(401);
});

it('allows others only while they hold read', async () => {
  await bob.get(summary).expect(404);
  await gateway.grants.set(report.id, { user: 'bob' }, ['edit']);
  await bob.get(summary).expect(403);
  await gateway.grants.set(report.id, { user: 'bob' }, ['read']);
  await bob.get(summary).expect(200);
  await gateway.grants.revoke(report.id, { user: 'bob' });
  await bob.get(summary).expect(404);
});
