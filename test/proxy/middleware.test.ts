import express from 'express';
import session from 'express-session';
import request from 'supertest';
import { describe, expect, it } from 'vitest';
import { PASSWORD } from '../support/client.js';
import { useWorld } from '../support/world.js';

describe('inside a host application', () => {
  const world = useWorld({ permissions: { approve: 40 } });

  async function hostWith(...earlier: express.RequestHandler[]) {
    const app = express().use([...earlier, (_req, _res, next) => next()] as express.RequestHandler[]);
    app.use('/storage', world.gateway.app);
    app.all(
      '/approve/:id',
      world.gateway.require(['read', 'approve'], (req) => req.params.id),
      (_req, res) => res.send('approved'),
    );
    app.get('/visits', (req, res) => {
      const own = req.session as { visits?: number };
      res.json((own.visits = (own.visits ?? 0) + 1));
    });
    const { name } = await world.user();
    const agent = request.agent(app);
    const logIn = () =>
      agent.post('/storage/-/login').send({ username: name, password: PASSWORD }).expect(200);
    return { app, agent, name, logIn };
  }

  it('puts its prefix on every URL that it hands out', async () => {
    const { app, agent, logIn } = await hostWith();
    await logIn();
    const { body, headers } = await agent.post('/storage/files?name=a').send('x').expect(201);
    expect(headers.location).toBe(`/storage/files/${body.id}`);
    expect((await agent.post(`/storage/-/api/files/${body.id}/links`)).body.url).toContain('/storage/-/s/');
    await agent.get('/storage').expect('location', '/storage/-/');
    for (const wanted of [headers.location!, `/approve/${body.id}`]) {
      await request(app)
        .get(wanted)
        .accept('text/html')
        .expect('location', `/storage/-/login?next=${encodeURIComponent(wanted)}`);
    }
  });

  it("guards a host's route with an operator's bit, on a record that has no content", async () => {
    const { agent, name, logIn } = await hostWith();
    await logIn();
    const invoice = await world.gateway.files.register({
      owner: (await world.user()).name,
      name: 'Invoice 7',
    });
    await world.grant(invoice, { name }, 'read');
    expect((await agent.post(`/approve/${invoice.id}`).expect(403)).body.missing).toEqual(['approve']);
    await world.grant(invoice, { name }, 'read', 'approve');
    await agent.post(`/approve/${invoice.id}`).expect(200, 'approved');
    await agent.post(`/approve/${invoice.id}`).set('sec-fetch-site', 'cross-site').expect(403);
    await agent.post('/approve/7').expect(400);
    expect(await world.gateway.grants.allows(name, invoice.id, ['approve'])).toBe(true);

    await world.gateway.files.unregister(invoice.id);
    await agent.post(`/approve/${invoice.id}`).expect(404);
    expect(await world.gateway.grants.allows(name, invoice.id, ['approve'])).toBe(false);
  });

  it('refuses an unknown permission when the route is set up', () => {
    expect(() => world.gateway.require('aprove', () => '')).toThrow(/Did you mean approve/);
  });

  it("leaves the host's own session alone", async () => {
    const { agent, logIn } = await hostWith(
      session({ secret: 'of the host', resave: false, saveUninitialized: false }),
    );
    await agent.get('/visits').expect(200, '1');
    await logIn();
    await agent.get('/storage/-/api/me').expect(200);
    await agent.post('/storage/-/logout').expect(204);
    await agent.get('/storage/-/api/me').expect(401);
    await agent.get('/visits').expect(200, '2');
  });

  it('fails an upload that a body parser has eaten, instead of storing an empty file', async () => {
    const { agent, name, logIn } = await hostWith(express.json());
    await logIn();
    const file = await world.file({ name }, undefined, 'a.json', 'old');
    expect((await agent.put(`/storage/files/${file.id}`).send({ a: 1 }).expect(500)).body.detail).toMatch(
      /before any body parser/,
    );
    expect((await agent.get(`/storage/files/${file.id}`).responseType('blob')).body.toString()).toBe('old');
  });
});
