import type { Decisions } from '../access/decision.js';
import { authorizeFile, fileOf, type Permit } from '../access/permit.js';
import { FilewardenError, NoSuchFile } from '../errors.js';
import type { Caller } from '../model/actor.js';
import { NONE } from '../model/mask.js';
import { nameOf, parentOf } from '../model/paths.js';
import { notAnId, parseId } from '../model/stored-file.js';
import type { Match } from './route-table.js';

export async function authorizeRoute(decisions: Decisions, caller: Caller, match: Match): Promise<Permit> {
  const { route, target } = match;
  if (route.action === 'upload') return authorizeUpload(decisions, caller, match);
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

async function authorizePath(
  decisions: Decisions,
  caller: Caller,
  match: Match,
  path: string,
): Promise<Permit> {
  const { route, trailingSlash } = match;
  if (route.action === 'replace' && !trailingSlash && !(await decisions.access(caller, { path }))) {
    const access = await decisions.requireCreation(caller, { path: parentOf(path) }, route.needs);
    return { caller, needs: route.needs, access, creates: nameOf(path) };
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
  const access = await decisions.requireCreation(
    caller,
    folder === null ? undefined : { id: parseId(folder) },
    route.needs,
  );
  if (name === null) throw new FilewardenError('invalid', 'Give the file a name, as in ?name=report.pdf.');
  return { caller, needs: route.needs, access, creates: name };
}
