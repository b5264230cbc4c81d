// What a test needs. Nothing has to be installed: the gateway brings Postgres and a file server.
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { createGateway } from 'filewarden';
import request from 'supertest';
import { createApp } from './app.js';

export async function startFixture() {
  // A new folder each time, so that a second run does not meet the users of the first.
  const dataDir = await mkdtemp(path.join(tmpdir(), 'example-'));
  const gateway = await createGateway({ dataDir, logLevel: 'silent' });
  const app = createApp(gateway);

  return {
    gateway,
    anonymous: request(app),
    loggedIn: async (username) => {
      const login = { username, password: 'plum orbit lantern forty' };
      await gateway.users.create(login);
      const agent = request.agent(app);
      await agent.post('/storage/-/login').send(login).expect(200);
      return agent;
    },
    stop: async () => {
      // This also stops Postgres.
      await gateway.close();
      await rm(dataDir, { recursive: true });
    },
  };
}
