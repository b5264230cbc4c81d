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
import { CONTENT, type Description, OF_A_DOWNLOAD } from './endpoint.js';
import { CREDENTIALS, jsonSchema, operation } from './openapi-operation.js';

const problem = z.looseObject({ title: z.string(), status: z.int(), code: z.string(), detail: z.string() });

const AFTER_A_FORM: Description['also'] = { 303: ['For a form: the page to go to'] };

/** The routes under /-/ that are not JSON endpoints. */
const OTHER_ROUTES: Description[] = [
  { method: 'get', path: '/-/login', summary: 'The login page', status: 200, open: true },
  {
    method: 'post',
    path: '/-/login',
    summary: 'Log in',
    body: loginBody,
    response: userRecord,
    also: AFTER_A_FORM,
    open: true,
  },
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
    also: AFTER_A_FORM,
    open: true,
  },
  ...LOGIN_STEP_ROUTES,
  ...SIGN_ON_ROUTES,
  JWKS_ROUTE,
  { method: 'post', path: '/-/logout', summary: 'Log out', also: AFTER_A_FORM, open: true },
  {
    method: 'get',
    path: '/-/s/{token}',
    summary: "A link's file, or its folder's listing",
    response: CONTENT,
    also: OF_A_DOWNLOAD,
    open: true,
  },
  {
    method: 'get',
    path: '/-/s/{token}/{path}',
    summary: 'Something in a linked folder, or a linked file under its own name',
    response: CONTENT,
    also: OF_A_DOWNLOAD,
    open: true,
  },
  {
    method: 'post',
    path: '/-/s/{token}',
    summary: "Trade a link's password for a cookie. With a name or a form, send a file to an upload link",
    query: z.object({ name: z.string().optional().describe('The name of the file that the body then is') }),
    body: unlockBody,
    also: {
      ...AFTER_A_FORM,
      201: ['The file has been taken', z.object({ name: z.string(), size: z.int() })],
    },
    open: true,
  },
  { method: 'get', path: '/-/authorize', summary: 'Forward-auth, for a front server', status: 200 },
  { method: 'get', path: '/-/health', summary: 'Whether the process runs', status: 200, open: true },
  {
    method: 'get',
    path: '/-/ready',
    summary: 'Whether the stores and the file server answer',
    status: 200,
    also: { 503: ['One of them does not', z.looseObject({ status: z.string() })] },
    open: true,
  },
  { method: 'get', path: '/-/metrics', summary: 'Prometheus metrics', status: 200 },
  { method: 'get', path: '/-/openapi.json', summary: 'This document', status: 200, open: true },
];

const BY_ACTION: Record<Action, Omit<Description, 'method' | 'path'>> = {
  download: {
    summary: "A file's content, or a folder's listing",
    query: z.object({ download: z.string().optional().describe('Makes it an attachment') }),
    response: CONTENT,
    also: OF_A_DOWNLOAD,
  },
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
  replace: { summary: 'Replace the content', body: CONTENT },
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

const OR_CREATE: Partial<Description> = {
  summary: 'Replace the content; at a new path, create the file',
  also: { 201: ['The file is new', fileRecord] },
};

export function openApiDocument(
  endpoints: readonly Description[],
  routes: readonly Route[],
  cookieName: string,
): object {
  const fileRoutes = routes.flatMap(({ methods, path, action }) =>
    methods.map((method) => ({
      ...BY_ACTION[action],
      ...(action === 'replace' && path.includes('{path}') && OR_CREATE),
      mayBePublic: action === 'download',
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
    security: CREDENTIALS,
    paths,
    components: {
      schemas: { Problem: jsonSchema(problem, 'output') },
      securitySchemes: {
        session: { type: 'apiKey', in: 'cookie', name: cookieName },
        token: { type: 'http', scheme: 'bearer' },
        basic: { type: 'http', scheme: 'basic', description: 'A token as the password, with any username' },
      },
    },
  };
}
