// Every place in a request where a long value can stand.
import { withPasswordHashedOnce } from '../hashed-once.js';
import { sendRaw } from '../raw-http.js';
import { type Draft, type Operation, ordinaryRequest } from './operations.js';
import type { Scene } from './scene.js';
import type { Shape } from './shapes.js';

export interface Probe {
  operation: Operation;
  place: string;
  /** The most bytes that the gateway takes there. */
  room: number;
  encode: (text: string) => string;
  put: (request: Draft, encoded: string, scene: Scene) => void;
}

const ROOM = { url: 7800, header: 30_000, body: 64_000, partHeader: 15_000 };
const FORM = 'application/x-www-form-urlencoded';
const [DOWNLOAD, REPLACE, JSON_POST] = ['GET /files/{id}', 'PUT /files/{id}', 'POST /-/api/files/{id}/links'];
const [LINK, LOGIN, FORWARD_AUTH] = ['GET /-/s/{token}', 'POST /-/login', 'GET /-/authorize'];

/** Each header, with the routes that read it. What follows the colon leads a parser on to the long part. */
const HEADERS: Record<string, string[]> = {
  'accept:text/html': [DOWNLOAD, LINK],
  'accept-encoding:': [DOWNLOAD, 'GET /-/assets/icon.svg'],
  'accept-language:': [DOWNLOAD],
  'authorization:Bearer ': [DOWNLOAD, 'GET /-/metrics'],
  'authorization:Basic ': [DOWNLOAD],
  'cache-control:': [DOWNLOAD],
  'connection:close, ': [DOWNLOAD],
  'content-disposition:attachment; filename=': [REPLACE],
  'content-encoding:': [REPLACE, JSON_POST],
  'content-length:': [REPLACE],
  'content-range:bytes ': [REPLACE],
  'content-type:': [REPLACE, JSON_POST],
  'content-type:text/plain; charset=': [REPLACE, JSON_POST],
  'content-type:multipart/form-data; boundary=': [REPLACE],
  'cookie:': [DOWNLOAD, LINK, 'POST /-/logout'],
  'cookie:filewarden.sid=s:': [DOWNLOAD],
  'expect:': [REPLACE],
  'host:': [JSON_POST],
  'if-match:': [DOWNLOAD, REPLACE],
  'if-modified-since:': [DOWNLOAD],
  'if-none-match:': [DOWNLOAD, REPLACE, 'GET /-/health'],
  'if-range:': [DOWNLOAD],
  'if-unmodified-since:': [DOWNLOAD, REPLACE],
  'origin:http://': [JSON_POST],
  'range:bytes=': [DOWNLOAD],
  'referer:': [DOWNLOAD],
  'sec-fetch-mode:': [LINK],
  'sec-fetch-site:': [JSON_POST],
  'transfer-encoding:': [DOWNLOAD],
  'user-agent:': [DOWNLOAD, LOGIN],
  'x-forwarded-for:': [DOWNLOAD],
  'x-forwarded-for:fe80::1%': [DOWNLOAD, LOGIN],
  'x-forwarded-host:': [JSON_POST],
  'x-forwarded-method:': [FORWARD_AUTH],
  'x-forwarded-proto:': [JSON_POST],
  'x-forwarded-uri:/': [FORWARD_AUTH],
  'x-original-method:': [FORWARD_AUTH],
  'x-original-uri:/': [FORWARD_AUTH],
};

const inUrl = (text: string) => text.replace(/[^!"$-~]+/g, encodeURIComponent);
const inHeader = (text: string) => Buffer.from(text.replaceAll('\0', '\x80')).toString('latin1');
const inJson = (text: string) => JSON.stringify(text);
const inCursor = (key: (text: string) => unknown) => (text: string) =>
  Buffer.from(JSON.stringify(key(text))).toString('base64url');

/** With `everywhere`, each header goes to every route, and not only to those that are known to read it. */
export function headerProbes(operations: Operation[], { everywhere = false } = {}): Probe[] {
  const plain = Object.entries(HEADERS).flatMap(([start, readers]) => {
    const [name = '', opening = ''] = start.split(/:(.*)/);
    const put: Probe['put'] = ({ headers }, value) => void (headers[name] = opening + value);
    return operations
      .filter((operation) => everywhere || readers.includes(operation.name))
      .map((operation) => ({
        operation,
        place: `header ${start}`,
        room: ROOM.header,
        encode: inHeader,
        put,
      }));
  });
  const basic: Probe = {
    operation: operations.find(({ name }) => name === LINK)!,
    place: 'the Basic password',
    room: ROOM.header,
    encode: (text) => Buffer.from(`:${text}`).toString('base64'),
    put({ path, headers }, value, { lockedLink }) {
      path.token = lockedLink;
      headers.authorization = `Basic ${value}`;
    },
  };
  return [...plain, basic];
}

/** The parts of the path, the query and the body, as the OpenAPI document names them. */
export function fieldProbes(operation: Operation): Probe[] {
  const probes: Probe[] = [];
  const add = (place: string, room: number, encode: Probe['encode'], put: Probe['put']) =>
    probes.push({ operation, place, room, encode, put });

  for (const { name, in: place } of operation.parameters ?? []) {
    const inQuery: Probe['put'] = ({ query }, value) => void (query[name] = value);
    if (place === 'query') add(`query ${name}`, ROOM.url, inUrl, inQuery);
    if (name === 'cursor') {
      const id = '00000000-0000-4000-8000-000000000000';
      add('a name as the cursor', ROOM.url, inCursor(String), inQuery);
      add(
        'a name in the cursor',
        ROOM.url,
        inCursor((text) => [true, text, id]),
        inQuery,
      );
    }
    if (place !== 'path') continue;
    add(`path ${name}`, ROOM.url, inUrl, ({ path }, value) => {
      path[name] = path[name]!.replace(/[^/]*$/, () => value);
    });
  }

  for (const [name, { type }] of Object.entries(operation.json?.properties ?? {})) {
    const asField: Probe['put'] = ({ body }, json) => void Object.assign(body, { [name]: JSON.parse(json) });
    add(`field ${name}`, ROOM.body, inJson, asField);
    if (type === 'array') {
      add(`an item of ${name}`, ROOM.body, (text) => `[${inJson(text)}]`, asField);
      add(`the items of ${name}`, ROOM.body, (text) => `[${text.replace(/[^]/g, '0,')}0]`, asField);
    }
    // The routes that need no credentials are those with a page, and so with a form.
    if (operation.security?.length !== 0) continue;
    add(`form field ${name}`, ROOM.body, inUrl, (request, value) => {
      const others = new URLSearchParams(request.body as Record<string, string>);
      others.delete(name);
      request.body = `${others.toString()}&${name}=${value}`;
      request.headers['content-type'] = FORM;
    });
  }

  if (operation.json) {
    const merge: Probe['put'] = ({ body }, json) => void Object.assign(body, JSON.parse(json));
    const keys = (text: string) => text.split('').map((start, position) => [start + position, 0]);
    add('an unknown key', ROOM.body, (text) => JSON.stringify({ [text]: 0 }), merge);
    add('unknown keys', ROOM.body, (text) => JSON.stringify(Object.fromEntries(keys(text))), merge);
    add('the whole body', ROOM.body, String, (request, text) => void (request.body = text));
  }
  if (operation.requestBody && !operation.json) {
    const inPart =
      (head: (value: string) => string): Probe['put'] =>
      (request, value) => {
        delete request.query.name;
        request.headers['content-type'] = 'multipart/form-data; boundary=edge';
        request.body = `--edge\r\nContent-Disposition: form-data; name="file"; ${head(value)}\r\n\r\nsome content\r\n--edge--\r\n`;
      };
    add(
      "a form's file name",
      ROOM.partHeader,
      String,
      inPart((name) => `filename="${name}"`),
    );
    add(
      "a form's file type",
      ROOM.partHeader,
      String,
      inPart((type) => `filename="a"\r\nContent-Type: text/${type}`),
    );
  }
  return probes;
}

/** The length at which a shape fills the probe's room. */
export function fullLength({ room, encode }: Probe, shape: Shape): number {
  let length = room / 16;
  for (let step = 0; step < 2; step++) length *= room / Buffer.byteLength(encode(shape(Math.floor(length))));
  return Math.floor(length * 0.98);
}

/** Writes the request out, so that sending it takes no further work. */
export function prepare(scene: Scene, probe: Probe, text: string) {
  const { operation } = probe;
  const request = ordinaryRequest(operation, scene);
  probe.put(request, probe.encode(text), scene);

  const path = operation.path.replace(/\{(\w+)\}/g, (_, name: string) => request.path[name]!);
  const query = Object.entries(request.query).map(([name, value]) => `${name}=${value}`);
  const line = `${operation.method} ${path}${query.length > 0 ? '?' : ''}${query.join('&')}`;
  const body = Buffer.from(typeof request.body === 'string' ? request.body : JSON.stringify(request.body));
  const headers = { ...(body.length > 0 && { 'content-length': body.length }), ...request.headers };
  return () => sendRaw(scene.url, line, headers, body.toString('latin1'));
}

/** Undoes what a probe may have done, if its answer says that it was carried out. */
export async function cleanUp(scene: Scene, { operation, place }: Probe, status: number) {
  const mayDestroy =
    ['DELETE', 'PATCH'].includes(operation.method) || /log|register|password/.test(operation.path);
  if (mayDestroy && status < 400)
    await withPasswordHashedOnce(() => scene.mend({ password: place === 'field newPassword' }));
}
