import http from 'node:http';
import { childOf, type Element, elementsIn, parseXml } from '../../src/dav/xml.js';
import { answerTo } from './dav-client.js';
import type { World } from './world.js';

type Headers = Record<string, string>;
export type Drive = ReturnType<typeof driveAt>;

export const lockInfo = (scope = 'exclusive') =>
  `<lockinfo xmlns="DAV:"><lockscope><${scope}/></lockscope><locktype><write/></locktype><owner>me</owner></lockinfo>`;

export const setting = (properties: string) =>
  `<D:propertyupdate xmlns:D="DAV:" xmlns:z="urn:z"><D:set><D:prop>${properties}</D:prop></D:set></D:propertyupdate>`;

const textIn = (element: Element | string | undefined): string =>
  typeof element === 'object' ? element.children.map(textIn).join('') : (element ?? '');

/** A WebDAV client. Its paths are sent as they are written, after `root`. */
export function driveAt(url: string, root: string, own: Headers) {
  const begin = (method: string, path: string, headers: Headers = {}) =>
    http.request(url, { method, path: root + path, headers: { ...own, ...headers } });
  const ask = (method: string, path: string, headers: Headers = {}, body = '') =>
    answerTo(
      begin(method, path, { 'content-length': String(Buffer.byteLength(body)), ...headers }).end(body),
    );
  const status = async (...request: Parameters<typeof ask>) => (await ask(...request)).status;
  const carry = (method: string) => (from: string, to: string, headers?: Headers) =>
    status(method, from, { destination: url + root + to, ...headers });

  /** The text of each property that was found, by decoded path. */
  async function list(path: string, depth = '1') {
    const answer = await ask('PROPFIND', path, { depth });
    if (answer.status !== 207) throw new Error(`PROPFIND gave ${answer.status}: ${answer.body}`);
    // One at a time, since the gateway's parser takes only small documents.
    const responses = answer.body
      .match(/<D:response>.*?<\/D:response>/gs)!
      .map((text) => parseXml(text.replace('>', ' xmlns:D="DAV:">')));
    return Object.fromEntries(
      responses.map((response) => {
        const properties = elementsIn(childOf(childOf(response, 'propstat'), 'prop'));
        const href = decodeURIComponent(textIn(childOf(response, 'href'))).slice(root.length);
        return [href, Object.fromEntries(properties.map((each) => [each.local, textIn(each)]))];
      }),
    );
  }

  return {
    begin,
    ask,
    status,
    list,
    names: async (path: string) =>
      Object.keys(await list(path))
        .slice(1)
        .map((href) => href.slice(path.length))
        .sort(),
    read: async (path: string) => (await ask('GET', path)).body,
    put: (path: string, content: string, headers?: Headers) => status('PUT', path, headers, content),
    move: carry('MOVE'),
    copy: carry('COPY'),
    /** Gives the headers with which to show the lock, and to end it. */
    async lock(path: string, headers: Headers = {}, scope?: string) {
      const answer = await ask('LOCK', path, headers, lockInfo(scope));
      const token = answer.headers['lock-token'] as string | undefined;
      if (!token) throw new Error(`LOCK gave ${answer.status}: ${answer.body}`);
      return {
        status: answer.status,
        shown: { if: `<${url}${root}${path}> (${token})` },
        named: { 'lock-token': token },
      };
    },
  };
}

/** A user's drive, with a new token as its password. */
export async function driveOf(
  { gateway, url }: Pick<World, 'gateway' | 'url'>,
  user: string,
  root = '/-/dav',
  permissions?: string[],
) {
  const { token, id } = await gateway.tokens.create(user, { name: 'drive', permissions });
  return {
    ...driveAt(url, root, { authorization: `Basic ${btoa(`${user}:${token}`)}` }),
    token,
    tokenId: id,
  };
}

export const ROOTS = [
  { name: 'the path URLs', root: '' },
  { name: '/-/dav/', root: '/-/dav' },
];
