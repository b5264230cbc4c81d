import type { Caller } from '../access/actor.js';
import type { Decisions, Holding } from '../access/decision.js';
import { type Mask, NONE } from '../access/mask.js';
import { NoSuchFile } from '../access/standing.js';
import { notAnId, parseId, type StoredFile, type Target } from '../access/stored-file.js';
import { FilewardenError } from '../errors.js';
import { nameOf, parentOf } from '../upstream/paths.js';
import type { Match } from './route-table.js';

/** What a caller has been allowed to do, and what the allowance rests on. */
export interface Permit {
  caller: Caller;
  needs: Mask;
  /** The file that the request is about or, when it creates one, the folder. */
  holding: Holding | undefined;
  /** Set when the request creates a file, to that file's name. */
  creates?: string;
}

export async function authorizeFile(
  decisions: Decisions,
  caller: Caller,
  target: Target,
  needs: Mask,
): Promise<Permit> {
  return { caller, needs, holding: await decisions.require(caller, target, needs) };
}

export async function authorizeRoute(decisions: Decisions, caller: Caller, match: Match): Promise<Permit> {
  const { route, target } = match;
  if (route.action === 'upload') return authorizeUpload(decisions, caller, match);
  if (!target) {
    if (route.needs !== NONE) decisions.requireCap(caller, route.needs);
    return { caller, needs: route.needs, holding: undefined };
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

async function authorizePath(
  decisions: Decisions,
  caller: Caller,
  match: Match,
  path: string,
): Promise<Permit> {
  const { route, trailingSlash } = match;
  if (route.action === 'replace' && !trailingSlash && !(await decisions.holding(caller, { path }))) {
    const holding = await decisions.requireCreation(caller, { path: parentOf(path) }, route.needs);
    return { caller, needs: route.needs, holding, creates: nameOf(path) };
  }
  const permit = await authorizeFile(decisions, caller, { path }, route.needs);
  if (trailingSlash && fileOf(permit).kind !== 'folder') throw new NoSuchFile();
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
  const holding = await decisions.requireCreation(
    caller,
    folder === null ? undefined : { id: parseId(folder) },
    route.needs,
  );
  if (name === null) throw new FilewardenError('invalid', 'Give the file a name, as in ?name=report.pdf.');
  return { caller, needs: route.needs, holding, creates: name };
}

export function fileOf({ holding }: Permit): StoredFile {
  if (!holding) throw new Error('The route names no file');
  return holding.file;
}
