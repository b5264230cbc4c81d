import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { afterEach, describe, expect, it } from 'vitest';
import { createGateway, type GatewayOptions } from '../../src/index.js';
import { type Client, textOf } from '../support/client.js';
import { startIdsServer } from '../support/ids-server.js';
import { projectRoot, scratchFolder, until } from '../support/processes.js';
import { useEstate } from '../support/upstreams/estate.js';
import { saved } from '../support/upstreams/saved.js';

function useIds(options: GatewayOptions) {
  const upstream = {} as { ids: Awaited<ReturnType<typeof startIdsServer>> };
  afterEach(() => void (upstream.ids.habits = {}));
  const estate = useEstate(
    async () => ({ ...(upstream.ids = await startIdsServer()), folder: scratchFolder('unused') }),
    options,
  );
  return Object.assign(estate, { ids: () => upstream.ids });
}

const upload = (client: Client, url = '/files/') =>
  client.post(url).attach('file', Buffer.from('content'), 'a.txt');

describe('the ids routes', () => {
  const estate = useIds({ routes: 'ids' });
  const { ids } = estate;

  it('make the uploader the owner, and show each user only what they may read', async () => {
    const { alice, bob, anonymous } = estate;
    const { body, headers } = await upload(alice).expect(201);
    const url = `/files/${body.id}/`;
    ids().add('never adopted');
    expect(headers.location).toBe(url);
    await alice.get('/files/').expect(200, [body]);
    await alice.get(url).expect(200, body);
    expect(await textOf(alice.get(`${url}content/`).expect('content-type', /text\/plain/))).toBe('content');
    await bob.get('/files/').expect(200, []);

    ids().seen.length = 0;
    await anonymous.get('/files/').expect(401);
    await upload(anonymous).expect(401);
    for (const address of [url, `${url}content/`]) await bob.get(address).expect(404);
    await estate.grant(body, bob, 'read');
    await bob.delete(url).expect(403);
    await alice.put(url).expect(405);
    await alice.get(`/files/${body.id}`).expect(404);
    await alice.get('/files/7/').expect(400);
    expect(ids().seen).toEqual([]);
    await bob.get('/files/').expect(200, [body]);
  });

  it.each([200, 204] as const)('drop the record when DELETE answers %i', async (deleteStatus) => {
    const { body } = await upload(estate.alice);
    ids().habits = { deleteStatus };
    await estate.alice.delete(`/files/${body.id}/`).expect(deleteStatus, deleteStatus === 200 ? body : {});
    await expect(estate.record(body.id)).rejects.toMatchObject({ status: 404 });
  });

  it('keep the record when DELETE fails', async () => {
    const { body } = await upload(estate.alice);
    ids().habits = { deleteStatus: 500 };
    await estate.alice.delete(`/files/${body.id}/`).expect(502);
    await estate.alice.get(`/files/${body.id}/`).expect(200);
  });

  it.each(['/files/ID/', 'http://inner.invalid/files/ID/content/?v=1'])(
    'take the id from a Location of %s',
    async (form) => {
      ids().habits = { locationOnly: (id) => form.replace('ID', id) };
      const { headers } = await upload(estate.alice)
        .expect(201)
        .expect('location', /^\/files\//);
      await estate.alice.get(headers.location!).expect(200);
      await estate.bob.get(headers.location!).expect(404);
    },
  );

  it('give nothing to an uploader who is answered with a known id', async () => {
    const { body } = await upload(estate.alice);
    ids().habits = { mint: body.id };
    expect((await upload(estate.bob).expect(409)).text).not.toContain(body.id);
    await estate.bob.get(`/files/${body.id}/`).expect(404);
  });

  it("pass the API's own errors on, and no list that they cannot filter", async () => {
    await estate.alice
      .post('/files/')
      .send({})
      .expect(400, { file: ['Required.'] });
    ids().habits = { list: '{"results":[{"id":"secret"}]}' };
    expect((await estate.alice.get('/files/').expect(502)).text).not.toContain('secret');
    await expect(estate.adopt({ prune: true })).rejects.toMatchObject({ status: 502 });
  });

  it('leave the text of a listed record as it is', async () => {
    const { body } = await upload(estate.alice);
    const record = `{"id": "${body.id}", "n": 12345678901234567890, "s": "],\\"{"}`;
    ids().habits = { list: `[null, {"id":"${randomUUID()}"},\n${record}, [1]]` };
    expect((await estate.alice.get('/files/')).text).toBe(`[${record}]`);
  });

  it('serve a file through a link', async () => {
    const { body } = await upload(estate.alice);
    const { url } = await estate.gateway.links.create('alice', body.id);
    expect(await textOf(estate.anonymous.get(url.slice(url.indexOf('/-/s/'))).expect(200))).toBe('content');
  });

  it('adopt from a list with owners, and refuse an id that the upstream lacks', async () => {
    const id = ids().add('old.txt');
    const wrong = saved('list.csv', `id,owner\n${id},bob\n${randomUUID()},bob\n`);
    await expect(estate.adopt({ from: wrong })).rejects.toThrow(/line 3.*does not list/is);
    await estate.adopt({ from: saved('list.json', JSON.stringify([{ id, owner: 'bob' }])) });
    expect(await estate.gateway.files.get('bob', id)).toMatchObject({
      name: 'old.txt',
      permissions: ['owner'],
    });
  });

  it('adopt what the upstream lists, and leave an upload under way to its uploader', async () => {
    const { alice, bob } = estate;
    const { body: gone } = await upload(alice);
    ids().files.delete(gone.id);
    const id = ids().add('old.txt');
    const progress: number[] = [];
    let adoption: ReturnType<typeof estate.adopt> | undefined;
    ids().habits.beforeAnswer = () => {
      adoption = estate.adopt({ onProgress: ({ added }) => progress.push(added) });
      return until('adopt has the list', () => ids().seen.at(-1)?.method === 'GET');
    };

    const { body } = await upload(bob).expect(201);
    expect((await adoption)?.vanished).toEqual([gone.id]);
    expect(progress).toEqual([0]);
    await alice.get(`/files/${body.id}/`).expect(404);
    await alice.get(`/files/${id}/content/`).expect(200);
  });
});

describe("the example of an operator's route table", () => {
  const routes = path.join(projectRoot, 'config/custom-routes.example.yaml');
  const estate = useIds({ routes, permissions: { annotate: 32 } });
  const { ids } = estate;

  it('gives a new document a Location that the gateway serves', async () => {
    const { alice } = estate;
    const { body, headers } = await upload(alice, '/documents').expect(201);
    expect(await textOf(alice.get(headers.location!).expect(200))).toBe('content');
    await alice.get('/documents').expect(200, [body]);
    await alice.get(`/files/${body.id}/`).expect(404);
    await alice.delete(headers.location!).expect(204);
  });

  it("guards a route with the operator's own bit", async () => {
    const { alice, bob } = estate;
    const { body } = await upload(alice, '/documents');
    const note = (client: Client) => client.post(`/documents/${body.id}/notes`).send({ text: 'hi' });
    await note(alice).expect(201, { text: 'hi' });
    await estate.grant(body, bob, 'read', 'edit');
    await note(bob).expect(403, /annotate/);
    await estate.grant(body, bob, 'read', 'annotate');
    await note(bob).expect(201);
  });

  it('passes only the listed query parameters and headers, and keeps a parameter within its segment', async () => {
    const { alice } = estate;
    const { id } = (await upload(alice, '/documents')).body;
    const { headers } = await alice
      .get(`/documents/${id}/pages/2%3Fa;b?width=1%26id=2&id=other`)
      .set({ 'idempotency-key': 'k', 'x-admin': '1' })
      .expect(200)
      .expect('x-page-count', '3');
    const seen = ids().seen.at(-1)!;
    expect(seen.url).toBe(`/files/${id}/pages/2%3Fa%3Bb/?width=1%26id%3D2`);
    expect(seen.headers).toMatchObject({ 'idempotency-key': 'k', 'x-forwarded-user': 'alice' });
    expect([seen.headers['x-admin'], seen.headers.cookie, headers['x-inner']].filter(Boolean)).toEqual([]);
    await alice.get(`/documents/${id}/pages/..%2F..%2Fother`).expect(400);
  });

  it.each([
    ['path: "/a/{id}", needs: [reed]', /reed/],
    ['path: "/a/{id}", needs: login', /must name the permissions/],
    ['path: "/a/{id}", needs: []', /needs/],
    ['path: "/a/{id}"', /needs/],
    ['path: "/a/{uuid}", needs: [read]', /can only be login/],
    ['path: "/-/a", needs: login', /gateway's own/],
    ['path: "/a/../b", needs: login', /must be like/],
    ['path: "/{path}/a", needs: [read]', /must come last/],
    ['path: "/a/{id}", needs: [read], action: unregister', /goes with POST or DELETE/],
    ['path: "/a/{id}", needs: [read], upstream: "/b/{page}"', /unknown parameter/],
    ['path: "/a/{id}", needs: [read], upstream: "/b%20c/{id}"', /percent-encoding/],
    ['path: "/a/{id}", needs: [read], querry: [a]', /querry.*query/],
  ])('refuses to start with a route of %s', async (route, mistake) => {
    const table = saved('routes.yaml', `routes: [{ methods: [GET], ${route} }]`);
    await expect(createGateway({ ...estate.settings, routes: table })).rejects.toThrow(mistake);
  });

  it('refuses to start with a table that would pass cookies on', async () => {
    const table = saved(
      'routes.yaml',
      'requestHeaders: [Cookie]\nroutes: [{ methods: [GET], path: /a, needs: login }]',
    );
    await expect(createGateway({ ...estate.settings, routes: table })).rejects.toThrow(
      /cannot be passed on safely/,
    );
  });
});
