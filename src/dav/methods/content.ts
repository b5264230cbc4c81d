// GET, HEAD, PUT and DELETE, which the pipeline's own decision and actions carry out.
import { authorizeCreation, fileOf, type Permit, renew } from '../../access/permit.js';
import { FilewardenError, hasCode, NoSuchFile } from '../../errors.js';
import { isHeldBy } from '../../files/locks/lock-table.js';
import type { Preconditions } from '../../files/preconditions.js';
import { setOwnHeaders } from '../../http/own-headers.js';
import { EDIT, NONE } from '../../model/mask.js';
import type { StoredFile } from '../../model/stored-file.js';
import { download } from '../../proxy/actions/download.js';
import { replace } from '../../proxy/actions/write.js';
import { authorizeRoute } from '../../proxy/authorize.js';
import type { Route } from '../../proxy/route-file.js';
import type { Match } from '../../proxy/route-table.js';
import { notSupported } from '../../upstream/failures.js';
import { newNameAt } from '../address.js';
import { checkIf } from '../conditions.js';
import { type Admitted, type DavParts, type DavRequest, depthOf } from '../request.js';
import { targetAt, withoutFolder } from '../resolve.js';
import { sendStatus } from '../xml-body.js';

export async function get(parts: DavParts, request: DavRequest): Promise<Admitted> {
  const { visit, address, caller } = request;
  if (address.names.length === 0) {
    const perform = async (): Promise<void> => {
      setOwnHeaders(visit);
      visit.res
        .type('text')
        .send(
          'This is a WebDAV drive. Connect to this address with a file manager, and use a token as the password.\n',
        );
    };
    return { caller, needs: NONE, access: undefined, perform };
  }
  const match = await matchFor(parts, request, parts.routes.contentRoute);
  const permit = await authorize(parts, request, match);
  return {
    ...permit,
    async perform() {
      // The client chooses how long its If header takes to check.
      parts.transfers.watch(visit.res, permit);
      await checkIf(parts, request, fileOf(permit));
      const current = request.conditionLists.length > 0 ? await renew(parts.decisions, permit) : permit;
      await download(parts, { visit, match, permit: current });
    },
  };
}

export async function put(parts: DavParts, request: DavRequest): Promise<Admitted> {
  const { visit } = request;
  const match = await matchFor(parts, request, parts.routes.pathRoute('replace'));
  const permit = await authorizePut(parts, request, match);
  return {
    ...permit,
    async perform() {
      const file = permit.creates ? undefined : fileOf(permit);
      const { headers } = visit.req;
      Object.assign(headers, await checkIf(parts, request, file));
      if (file && headers['if-none-match'] === '*' && (await isOwnPlaceholder(parts, request, file)))
        delete headers['if-none-match'];
      parts.transfers.watch(visit.res, permit);
      await replace(parts, { visit, match, permit });
    },
  };
}

export async function remove(parts: DavParts, request: DavRequest): Promise<Admitted> {
  const { visit } = request;
  const permit = await authorize(
    parts,
    request,
    await matchFor(parts, request, parts.routes.pathRoute('delete')),
  );
  return {
    ...permit,
    async perform() {
      const file = fileOf(permit);
      await discard(parts, request, file, await checkIf(parts, request, file));
      sendStatus(visit, 204);
    },
  };
}

async function discard(
  parts: DavParts,
  { visit, address, caller }: DavRequest,
  file: StoredFile,
  preconditions: Preconditions,
): Promise<void> {
  const { followedRoot, trash, writer } = parts;
  const target = { id: file.id };
  const toTrash = (): Promise<void> => {
    if (file.kind === 'folder') depthOf(visit, ['infinity']);
    return trash.put(caller, target, preconditions);
  };
  if (address.root === 'held') return toTrash();
  try {
    await writer.delete(caller, target, { preconditions, mayBeSaving: true });
  } catch (error) {
    const isFull = file.kind === 'folder' && file.path !== '' && hasCode(error, 'conflict');
    if (!isFull || !(await followedRoot.covers(file))) throw error;
    // A server without MOVE has no trash, and there the folder stays refused for being full.
    await toTrash().catch((failure: unknown) =>
      Promise.reject(hasCode(failure, 'not-supported') ? error : failure),
    );
  }
}

async function matchFor(
  parts: DavParts,
  { visit, address, caller }: DavRequest,
  route: Route | undefined,
): Promise<Match> {
  if (address.root === 'paths') return parts.routes.match(visit.req.method, visit.req.url);
  if (!route) throw notSupported(`This gateway's routes have no ${visit.req.method}.`);
  const { query, trailingSlash } = address;
  return {
    route,
    target: await targetAt(parts, caller, address),
    parameters: {},
    query,
    trailingSlash,
    malformedId: undefined,
    outOfPlace: true,
  };
}

async function authorize(parts: DavParts, { caller }: DavRequest, match: Match): Promise<Permit> {
  if (!match.target) throw new NoSuchFile();
  return authorizeRoute(parts, caller, match);
}

async function authorizePut(parts: DavParts, request: DavRequest, match: Match): Promise<Permit> {
  const { address, caller } = request;
  if (address.root === 'paths') return authorize(parts, request, match);
  if (address.trailingSlash)
    throw new FilewardenError('not-supported', 'A folder has no content to write. Use MKCOL.');
  if (address.names.length > 1 || match.target) return authorize(parts, request, match).catch(withoutFolder);
  return {
    ...(await authorizeCreation(parts.decisions, caller, undefined, EDIT)),
    creates: { name: newNameAt(address) },
  };
}

/** davfs2 locks a free name, which makes an empty file, and then uploads only if no file is there. */
async function isOwnPlaceholder(
  { locks }: DavParts,
  { caller }: DavRequest,
  file: StoredFile,
): Promise<boolean> {
  const isOwn = (await locks.covering([file])).some(
    (lock) => lock.placeholder && lock.fileId === file.id && isHeldBy(caller, lock),
  );
  return isOwn && file.size === 0;
}
