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
});
