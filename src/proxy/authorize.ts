import type { Decisions } from '../access/decision.js';
import { authorizeCreation, authorizeFile, type Permit } from '../access/permit.js';
import { NoSuchFile } from '../errors.js';
import type { Locator } from '../files/locator.js';
import type { Anonymous, Caller, Requester } from '../model/actor.js';
import { holds, type Mask, NONE, READ, toCreate } from '../model/mask.js';
import { nameOf, parentOf } from '../model/paths.js';
import { notAnId, parseId, type Target } from '../model/stored-file.js';
import { nameTaken } from '../upstream/failures.js';
import { strictParameters } from './request-target.js';
import type { Match } from './route-table.js';

export interface AuthorizeParts {
  decisions: Decisions;
  locator: Locator;
}

export async function authorizeRoute(parts: AuthorizeParts, caller: Caller, match: Match): Promise<Permit> {
  const { decisions } = parts;
  const { route, target, trailingSlash } = match;
  if (route.action === 'upload') return authorizeUpload(decisions, caller, match);
  if (route.action === 'register') return authorizeCreation(decisions, caller, undefined, route.needs);
  if (!target) {
    if (route.needs !== NONE) decisions.requireCap(caller, route.needs);
    return { caller, needs: route.needs, access: undefined };
  }
  try {
    const mayCreate = 'path' in target && route.action === 'replace' && !trailingSlash;
    return await (mayCreate
      ? authorizePut(parts, caller, target.path, route.needs)
      : authorizeExisting(parts, caller, match, target));
  } catch (error) {
    // /files/report.pdf is a path of the upstream's. With no dot and no such path, it is more likely a mistyped id.
    const { malformedId } = match;
    throw error instanceof NoSuchFile && malformedId?.includes('.') === false ? notAnId(malformedId) : error;
  }
}

/** Without credentials only a route that reads one file can be used, and only if that file is public. */
export async function authorizePublicRoute(
  parts: AuthorizeParts,
  anonymous: Anonymous,
  match: Match,
): Promise<Permit> {
  const { route, target } = match;
  if (!target || route.needs !== READ) throw new NoSuchFile();
  return authorizeExisting(parts, anonymous, match, target);
}

async function authorizeExisting(
  { decisions, locator }: AuthorizeParts,
  caller: Requester,
  { route: { needs }, trailingSlash }: Match,
  target: Target,
): Promise<Permit> {
  if ('id' in target) return authorizeFile(decisions, caller, target, needs);
  let access = await locator.require(caller, target.path, needs);
  if (trailingSlash && access.file.kind === 'file' && (await locator.isOutdated(access.file))) {
    access = await locator.require(caller, target.path, needs);
  }
  if (trailingSlash && access.file.kind === 'file') throw new NoSuchFile();
  return { caller, needs, access };
}

/** A PUT by path replaces what is there, and otherwise creates. */
async function authorizePut(
  { decisions, locator }: AuthorizeParts,
  caller: Caller,
  path: string,
  needs: Mask,
): Promise<Permit> {
  const existing = await locator.access(caller, path, toCreate(needs));
  // A new file must not get the grants and links of one that is gone.
  const isGone =
    existing && holds(existing.mask, toCreate(needs)) && (await locator.hasVanished(existing.file));
  if (existing && !isGone && holds(existing.mask, needs)) return { caller, needs, access: existing };

  const folder = await locator.access(caller, parentOf(path), toCreate(needs));
  const mayCreate = holds(folder?.mask ?? NONE, toCreate(needs));
  if (existing && !(isGone && mayCreate)) {
    // Someone who may only add meant to create.
    if (mayCreate) throw nameTaken();
    return authorizeFile(decisions, caller, { id: existing.file.id }, needs);
  }
  const { file } = folder ?? (await locator.require(caller, parentOf(path), toCreate(needs)));
  return {
    ...(await authorizeCreation(decisions, caller, { id: file.id }, needs)),
    creates: { name: nameOf(path) },
  };
}

async function authorizeUpload(
  decisions: Decisions,
  caller: Caller,
  { route, query }: Match,
): Promise<Permit> {
  const parameters = strictParameters(query);
  const [name, folder] = [parameters.get('name'), parameters.get('folder')];
  const permit = await authorizeCreation(
    decisions,
    caller,
    folder === null ? undefined : { id: parseId(folder) },
    route.needs,
  );
  return { ...permit, creates: { name: name ?? undefined } };
}
