import { describe, expect, it } from 'vitest';
import { useWorld } from '../support/world.js';

const PAGES = /^get \/(-\/?((files|folders|shared|search|trash|account|admin|assets)\b.*)?)?$/;

interface Layer {
  route?: { path: string | string[]; methods: Record<string, boolean> };
  handle: { stack?: Layer[] };
}

/** Asks Express itself, so that a route added in any way is found. */
function routesOf(stack: Layer[]): string[] {
  return stack.flatMap(({ route, handle }) => {
    if (!route) return routesOf(handle.stack ?? []);
    const paths = [route.path].flat().map((path) => String(path).replace(/:(\w+)/g, '{$1}'));
    return paths.flatMap((path) => Object.keys(route.methods).map((method) => `${method} ${path}`));
  });
}

describe('/-/openapi.json', () => {
  const world = useWorld();
  const document = async () => (await world.anonymous.get('/-/openapi.json').expect(200)).body;

  it('has every route but the pages of the web interface', async () => {
    const { paths } = await document();
    const routes = routesOf(world.gateway.app.router.stack as unknown as Layer[]);
    const missing = routes.filter((route) => {
      const [method, path] = route.split(' ') as [string, string];
      return !(method === '_all' ? paths[path] : paths[path]?.[method]);
    });
    expect(routes.length).toBeGreaterThan(40);
    expect(missing.filter((route) => !PAGES.test(route))).toEqual([]);
    expect(Object.keys(paths['/files/{id}'])).toEqual(['get', 'head', 'put', 'delete']);
  });

  it('comes from the schemas that check requests', async () => {
    const { requestBody } = (await document()).paths['/-/api/me/tokens'].post;
    expect(requestBody.content['application/json'].schema).toMatchObject({
      required: ['name'],
      additionalProperties: false,
    });
    const user = await world.user();
    await user.post('/-/api/me/tokens').send({}).expect(400);
    await user.post('/-/api/me/tokens').send({ name: 'a', extra: 1 }).expect(400);
  });

  it('describes what is really sent', async () => {
    const user = await world.user();
    const { id } = await world.file(user);
    const { paths } = await document();
    for (const path of ['/-/api/me', '/-/api/files/{id}']) {
      const { properties } = paths[path].get.responses[200].content['application/json'].schema;
      expect(Object.keys((await user.get(path.replace('{id}', id))).body).toSorted()).toEqual(
        Object.keys(properties).toSorted(),
      );
    }
  });

  it('names each status that a request gets, and says which bodies are needed', async () => {
    const { paths } = await document();
    const user = await world.user('admin', { admin: true });
    const { id } = await world.file(user);
    const folder = await world.folder(user);
    const etag = (await user.get(`/files/${id}`)).headers.etag!;
    const grant = `/-/api/files/${id}/permissions/everyone`;
    const answers = [
      ['put /{path}', 201, await user.put(`/${folder.id}/new.txt`).send('a')],
      ['put /{path}', 204, await user.put(`/${folder.id}/new.txt`).send('b')],
      ['get /files/{id}', 206, await user.get(`/files/${id}`).set('range', 'bytes=0-1')],
      ['get /files/{id}', 304, await user.get(`/files/${id}`).set('if-none-match', etag)],
      ['post /files/{id}/copy', 201, await user.post(`/files/${id}/copy`)],
      ['put /-/api/groups/{name}', 201, await user.put('/-/api/groups/a')],
      ['put /-/api/groups/{name}', 200, await user.put('/-/api/groups/a')],
      [
        'delete /-/api/files/{id}/permissions/everyone',
        200,
        await user.delete(grant).set('prefer', 'return=representation'),
      ],
      ['post /-/api/folders', 400, await user.post('/-/api/folders')],
      ['post /-/logout', 303, await user.post('/-/logout').type('form')],
    ] as const;
    for (const [route, status, reply] of answers) {
      const [method, path] = route.split(' ') as [string, string];
      expect(reply.status, route).toBe(status);
      expect(paths[path][method].responses, route).toHaveProperty(status < 400 ? String(status) : 'default');
    }
    expect(paths['/-/api/folders'].post.requestBody.required).toBe(true);
    expect(paths['/files/{id}/copy'].post.requestBody.required).toBe(false);
    expect(paths['/files/{id}'].put.responses).not.toHaveProperty('201');
  });
});
