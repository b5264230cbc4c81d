import type { Decisions } from '../access/decision.js';
import { authorizeCreation, authorizeFile, fileOf, type Permit } from '../access/permit.js';
import { NoSuchFile } from '../errors.js';
import type { Anonymous, Caller, Requester } from '../model/actor.js';
import { holds, NONE, READ, toCreate } from '../model/mask.js';
import { nameOf, parentOf } from '../model/paths.js';
import { notAnId, parseId, type Target } from '../model/stored-file.js';
import { nameTaken } from '../upstream/failures.js';
import type { Match } from './route-table.js';

export async function authorizeRoute(decisions: Decisions, caller: Caller, match: Match): Promise<Permit> {
  const { route, target } = match;
  if (route.action === 'upload') return authorizeUpload(decisions, caller, match);
  if (route.action === 'register') return authorizeCreation(decisions, caller, undefined, route.needs);
  if (!target) {
    if (route.needs !== NONE) decisions.requireCap(caller, route.needs);
    return { caller, needs: route.needs, access: undefined };
  }
  try {
    if ('id' in target) return await authorizeFile(decisions, caller, target, route.needs);
    return await authorizePath(decisions, caller, match, target.path);
  } catch (error) {
    // /files/report.pdf is a path of the upstream's. With no dot and no such path, it is more likely a mistyped id.
    const { malformedId } = match;
    throw error instanceof NoSuchFile && malformedId?.includes('.') === false ? notAnId(malformedId) : error;
  }
}

/** Without credentials only a route that reads one file can be used, and only if that file is public. */
export async function authorizePublicRoute(
  decisions: Decisions,
  anonymous: Anonymous,
  match: Match,
): Promise<Permit> {
  const { route, target } = match;
  if (!target || route.needs !== READ) throw new NoSuchFile();
  return authorizeExisting(decisions, anonymous, match, target);
}

async function authorizePath(
  decisions: Decisions,
  caller: Caller,
  match: Match,
  path: string,
): Promise<Permit> {
  const { route, trailingSlash } = match;
  if (route.action === 'replace' && !trailingSlash) {
    const [existing, folder] = [await decisions.access(caller, { path }), { path: parentOf(path) }];
    if (!existing) {
      return {
        ...(await authorizeCreation(decisions, caller, folder, route.needs)),
        creates: { name: nameOf(path) },
      };
    }
    // Someone who may only add meant to create.
    const mayOnlyAdd =
      !holds(existing.mask, route.needs) &&
      holds((await decisions.access(caller, folder))?.mask ?? NONE, toCreate(route.needs));
    if (mayOnlyAdd) throw nameTaken();
  }
  return authorizeExisting(decisions, caller, match, { path });
}

async function authorizeExisting(
  decisions: Decisions,
  requester: Requester,
  { route, trailingSlash }: Match,
  target: Target,
): Promise<Permit> {
  const permit = await authorizeFile(decisions, requester, target, route.needs);
  if ('path' in target && trailingSlash && fileOf(permit).kind !== 'folder') throw new NoSuchFile();
  return permit;
}

async function authorizeUpload(
  decisions: Decisions,
  caller: Caller,
  { route, query }: Match,
): Promise<Permit> {
  // URLSearchParams would quietly turn bytes that are not UTF-8 into another name.
  decodeURIComponent(query);
  const parameters = new URLSearchParams(query);
  const [name, folder] = [parameters.get('name'), parameters.get('folder')];
  const permit = await authorizeCreation(
    decisions,
    caller,
    folder === null ? undefined : { id: parseId(folder) },
    route.needs,
  );
  return { ...permit, creates: { name: name ?? undefined } };
}
