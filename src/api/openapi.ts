import { z } from 'zod';
import { copyBody } from '../proxy/actions/write.js';
import { unlockBody } from '../proxy/link-door.js';
import type { Action, Route } from '../proxy/route-file.js';
import { fileRecord, userRecord } from '../model/records.js';
import { VERSION } from '../version.js';
import { LOGIN_STEP_ROUTES } from './login-steps.js';
import { loginBody } from './login.js';
import { SIGN_ON_ROUTES } from './sign-on.js';
import { JWKS_ROUTE } from './signing-keys.js';
import { type Description, statusOf } from './endpoint.js';

const problem = z.looseObject({ title: z.string(), status: z.int(), code: z.string(), detail: z.string() });
const CONTENT = z.file();

/** The routes under /-/ that are not JSON endpoints. */
const OTHER_ROUTES: Description[] = [
  { method: 'get', path: '/-/login', summary: 'The login page', status: 200, open: true },
  { method: 'post', path: '/-/login', summary: 'Log in', body: loginBody, response: userRecord, open: true },
  {
    method: 'get',
    path: '/-/register',
    summary: 'The registration page, if that is on',
    status: 200,
    open: true,
  },
  {
    method: 'post',
    path: '/-/register',
    summary: 'Create an account and log in',
    body: loginBody,
    status: 201,
    response: userRecord,
    open: true,
  },
  ...LOGIN_STEP_ROUTES,
  ...SIGN_ON_ROUTES,
  JWKS_ROUTE,
  { method: 'post', path: '/-/logout', summary: 'Log out', open: true },
  {
    method: 'get',
    path: '/-/s/{token}',
    summary: "A link's file, or its folder's listing",
    response: CONTENT,
    open: true,
  },
  {
    method: 'get',
    path: '/-/s/{token}/{path}',
    summary: 'Something in a linked folder, or a linked file under its own name',
    response: CONTENT,
    open: true,
  },
  {
    method: 'post',
    path: '/-/s/{token}',
    summary:
      "Trade a link's password for a cookie. With a name or a form, send a file to an upload link: 201 {name, size}",
    query: z.object({ name: z.string().optional().describe('The name of the file that the body then is') }),
    body: unlockBody,
    open: true,
  },
  { method: 'get', path: '/-/authorize', summary: 'Forward-auth, for a front server', status: 200 },
  { method: 'get', path: '/-/health', summary: 'Whether the process runs', status: 200, open: true },
  {
    method: 'get',
    path: '/-/ready',
    summary: 'Whether the stores and the file server answer',
    status: 200,
    open: true,
  },
  { method: 'get', path: '/-/metrics', summary: 'Prometheus metrics', status: 200 },
  { method: 'get', path: '/-/openapi.json', summary: 'This document', status: 200, open: true },
];

const BY_ACTION: Record<Action, Omit<Description, 'method' | 'path'>> = {
  download: { summary: "A file's content, or a folder's listing", response: CONTENT },
  upload: {
    summary: 'Create a file',
    query: z.object({
      name: z.string().optional().describe('Needed unless the body is a form with a file'),
      folder: z.guid().optional(),
    }),
    body: CONTENT,
    status: 201,
    response: fileRecord,
  },
  replace: { summary: 'Replace the content; at a new path, create the file', body: CONTENT },
  copy: {
    summary: 'Make a copy, which outside a team folder the caller owns',
    body: copyBody,
    status: 201,
    response: fileRecord,
  },
  delete: { summary: 'Delete a file or an empty folder' },
  forward: { summary: 'Passed to the file server', status: 200 },
  register: { summary: 'Passed to the file server; the caller owns the new file', status: 201 },
  filter: { summary: "The file server's list, cut down to what the caller holds", status: 200 },
  unregister: { summary: 'Passed to the file server; the record goes once it confirms' },
};

export function openApiDocument(
  endpoints: readonly Description[],
  routes: readonly Route[],
  cookieName: string,
): object {
  const fileRoutes = routes.flatMap(({ methods, path, action }) =>
    methods.map((method) => ({
      ...BY_ACTION[action],
      path,
      method: method.toLowerCase() as Description['method'],
    })),
  );
  const paths: Record<string, Record<string, object>> = {};
  for (const route of [...fileRoutes, ...endpoints, ...OTHER_ROUTES]) {
    (paths[route.path] ??= {})[route.method] ??= operation(route);
  }
  return {
    openapi: '3.1.0',
    info: { title: 'Filewarden', version: VERSION },
    security: [{ session: [] }, { token: [] }],
    paths,
    components: {
      schemas: { Problem: jsonSchema(problem, 'output') },
      securitySchemes: {
        session: { type: 'apiKey', in: 'cookie', name: cookieName },
        token: { type: 'http', scheme: 'bearer' },
      },
    },
  };
}

function operation(route: Description): object {
  const { summary, path, query, body, response, open } = route;
  const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
  }));
  const { properties = {}, required = [] } = query ? jsonSchema(query, 'input') : {};
  const inQuery = Object.entries(properties).map(([name, schema]) => ({
    name,
    in: 'query',
    required: required.includes(name),
    schema,
  }));
  return {
    summary,
    security: open ? [] : undefined,
    parameters: [...inPath, ...inQuery],
    requestBody: body && { content: content(body, 'input') },
    responses: {
      [statusOf(route)]: { description: 'Success', content: response && content(response, 'output') },
      default: {
        description: 'A problem',
        content: { 'application/problem+json': { schema: { $ref: '#/components/schemas/Problem' } } },
      },
    },
  };
}

function content(schema: z.ZodType, io: 'input' | 'output'): object {
  return schema === CONTENT ? { '*/*': {} } : { 'application/json': { schema: jsonSchema(schema, io) } };
}

function jsonSchema(schema: z.ZodType, io: 'input' | 'output'): z.core.JSONSchema.BaseSchema {
  const { $schema: _dialect, ...rest } = z.toJSONSchema(schema, { io });
  return rest;
}
