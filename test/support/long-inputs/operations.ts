import { PASSWORD } from '../client.js';
import type { Scene } from './scene.js';

interface Schema {
  type?: string;
  format?: string;
  enum?: unknown[];
  required?: string[];
  properties?: Record<string, Schema>;
}

interface Documented {
  parameters?: { name: string; in: string; required?: boolean; schema: Schema }[];
  requestBody?: { content: Record<string, { schema?: Schema }> };
  security?: unknown[];
}

export type Operation = Documented & { name: string; method: string; path: string; json: Schema | undefined };

/** A request before it is written out. Values in `path` and `query` are already encoded. */
export interface Draft {
  path: Record<string, string>;
  query: Record<string, string>;
  headers: Record<string, string>;
  body: Record<string, unknown> | string;
}

/** Every route that the gateway documents, and the assets, which it does not. */
export async function operationsOf(scene: Scene): Promise<Operation[]> {
  const documented: Record<string, Record<string, Documented>> = (
    await scene.prober.get('/-/openapi.json').expect(200)
  ).body.paths;
  return Object.entries({ ...documented, '/-/assets/icon.svg': { get: {} as Documented } }).flatMap(
    ([path, methods]) =>
      Object.entries(methods).map(([method, operation]) => ({
        ...operation,
        name: `${method.toUpperCase()} ${path}`,
        method: method.toUpperCase(),
        path,
        json: operation.requestBody?.content['application/json']?.schema,
      })),
  );
}

let named = 0;

/** The least that the route takes, with values that it should accept. */
export function ordinaryRequest(operation: Operation, scene: Scene): Draft {
  const { path, parameters = [], requestBody, json } = operation;
  const isLink = path.startsWith('/-/s/');
  const inPath: Record<string, string> = {
    id: scene.file,
    path: isLink ? 'a.txt' : `${scene.folder}/a.txt`,
    token: isLink ? scene.link : scene.file,
    username: 'other',
    name: 'other',
  };
  const valueOf = (name: string, schema: Schema = {}) => {
    if (/password/i.test(name)) return PASSWORD;
    if (name === 'username' && path === '/-/login') return 'other';
    if (schema.type === 'array') return ['read'];
    if (schema.type === 'boolean') return true;
    return schema.enum?.[0] ?? (schema.format === 'uuid' ? scene.folder : `name${++named}`);
  };
  const required = (place: string) => parameters.filter((found) => found.in === place && found.required);
  const fields = (json?.required ?? []).map((name) => [name, valueOf(name, json?.properties?.[name])]);
  const original = { 'x-original-method': 'GET', 'x-original-uri': `/files/${scene.file}` };

  return {
    path: Object.fromEntries(required('path').map(({ name }) => [name, inPath[name] ?? scene.file])),
    query: Object.fromEntries(
      required('query').map(({ name, schema }) => [name, valueOf(name, schema) as string]),
    ),
    headers: { ...scene.prober.headers, ...(path === '/-/authorize' && original) },
    body: json ? Object.fromEntries(fields) : requestBody ? 'some content' : '',
  };
}
