import type { IncomingMessage } from 'node:http';
import { FilewardenError } from '../errors.js';
import { admit } from '../http/admit.js';
import type { Visit } from '../http/visit.js';
import type { RouteTable } from '../proxy/route-table.js';
import { HELD_URL, parseAddress } from './address.js';
import { parseIf, tokensIn } from './if-header.js';
import { get, put, remove } from './methods/content.js';
import { copy, move } from './methods/copy-move.js';
import { lock, lockTokenOf, unlock } from './methods/lock.js';
import { mkcol } from './methods/mkcol.js';
import { propfind } from './methods/propfind.js';
import { proppatch } from './methods/proppatch.js';
import type { Admitted, DavParts, Method } from './request.js';
import { sendStatus } from './xml-body.js';

const READING = new Map(Object.entries<Method>({ GET: get, HEAD: get, PROPFIND: propfind }));
const ALL = new Map([
  ...READING,
  ...Object.entries<Method>({
    PUT: put,
    DELETE: remove,
    MKCOL: mkcol,
    COPY: copy,
    MOVE: move,
    PROPPATCH: proppatch,
    LOCK: lock,
    UNLOCK: unlock,
  }),
]);
const WITHOUT_COPY = new Map([...ALL].filter(([name]) => name !== 'COPY'));

/** On a path URL, a download stays with the pipeline, and so does an upload that shows no lock. */
export function isForWebdav(
  routes: RouteTable,
  { method = '', url = '', headers }: IncomingMessage,
): boolean {
  if (HELD_URL.test(url)) return true;
  const showsLock = (headers.if ?? headers['lock-token']) !== undefined;
  if (method === 'GET' || method === 'HEAD' || (method === 'PUT' && !showsLock)) return false;
  return (method === 'OPTIONS' || ALL.has(method)) && routes.isPathUrl(url);
}

/** A WebDAV request, from start to end. */
export async function serveWebdav(parts: DavParts, visit: Visit): Promise<void> {
  const { req, res } = visit;
  const address = parseAddress(req.url);
  const methods = methodsUnder(parts);
  const allow = ['OPTIONS', ...methods.keys()].join(', ');
  // Windows and Office ask before they log in. The answer is the same for every address, so it tells nothing.
  if (req.method === 'OPTIONS') {
    res.set({ allow, dav: methods.has('LOCK') ? '1, 2' : '1', 'ms-author-via': 'DAV' });
    return sendStatus(visit, 200);
  }
  const method = methods.get(req.method);
  if (!method)
    throw new FilewardenError('not-supported', `${req.method} is not allowed here.`, { headers: { allow } });
  visit.target = {
    path: (address.root === 'held' ? '/-/dav' : '') + address.names.map((name) => `/${name}`).join(''),
  };

  let admitted: Admitted | undefined;
  await admit(
    parts,
    visit,
    () => parts.authenticator.authenticate(visit),
    async (caller) => {
      const conditionLists = parseIf(req.get('if'));
      // Some versions of Word show their lock on a PUT as they would on an UNLOCK.
      const named = (req.method === 'PUT' && lockTokenOf(visit)) || [];
      const holder = { ...caller, lockTokens: tokensIn(conditionLists).concat(named) };
      return (admitted = await method(parts, { visit, address, caller: holder, conditionLists }));
    },
  );
  await admitted?.perform();
}

/** A drive must be no way around the route table. */
function methodsUnder({ routes, capabilities }: DavParts): Map<string, Method> {
  if (!routes.takesWebdav) return READING;
  return capabilities.routeNeeds.copy === undefined ? WITHOUT_COPY : ALL;
}
