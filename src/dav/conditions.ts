import { FilewardenError } from '../errors.js';
import { checkPreconditions, hasAnyTag, type Preconditions } from '../files/preconditions.js';
import { EDIT, holds, READ } from '../model/mask.js';
import type { StoredFile } from '../model/stored-file.js';
import type { Stat } from '../upstream/client.js';
import { type Address, parentAddress, parseReference } from './address.js';
import type { DavParts, DavRequest } from './request.js';
import { accessAt } from './resolve.js';

interface State {
  file?: StoredFile;
  tokens: string[];
  stat: Stat;
}

const NOTHING: State = { tokens: [], stat: { kind: 'missing' } };

/** Throws unless the If header holds. Gives the request's preconditions for a write to check while it holds the file's path. */
export async function checkIf(
  parts: DavParts,
  request: DavRequest,
  file: StoredFile | undefined,
): Promise<Preconditions> {
  return { ...(await requireIf(parts, request))(file), ...request.visit.req.headers };
}

/** Throws unless the If header holds. What it gives says, for any file, on which of its ETags that has rested. */
export async function requireIf(
  parts: DavParts,
  request: DavRequest,
): Promise<(file: StoredFile | undefined) => Preconditions> {
  const { visit, address, conditionLists } = request;
  if (conditionLists.length === 0) return () => ({});
  const states = new Map<string | undefined, State>();

  for (const { resource, conditions } of conditionLists) {
    const state =
      states.get(resource) ??
      (await stateAt(
        parts,
        request,
        resource === undefined ? address : parseReference(parts, visit, resource),
      ));
    states.set(resource, state);
    const met = conditions.every(
      ({ negated, kind, value }) =>
        negated !== (kind === 'token' ? state.tokens.includes(value) : hasAnyTag(state.stat, [value])),
    );
    if (!met) continue;
    const etag = conditions.find(({ kind, negated }) => kind === 'etag' && !negated)?.value;
    return (file) => (etag !== undefined && state.file?.id === file?.id ? { 'if-match': etag } : {});
  }
  throw new FilewardenError(
    'precondition-failed',
    'The If header does not hold: the lock has ended, or the file has changed.',
  );
}

/** For a method that leaves the file as it is, and so never holds its path. */
export async function checkConditions(
  parts: DavParts,
  request: DavRequest,
  file: StoredFile | undefined,
): ReturnType<typeof requireIf> {
  const restsOn = await requireIf(parts, request);
  const preconditions = { ...restsOn(file), ...request.visit.req.headers };
  const asked =
    preconditions['if-match'] ?? preconditions['if-none-match'] ?? preconditions['if-unmodified-since'];
  if (asked === undefined) return restsOn;
  // The client may have taken long, and another file may have the old path by now.
  const access = file && (await parts.decisions.access(request.caller, { id: file.id }));
  checkPreconditions(preconditions, await statOf(parts, request, access?.file));
  return restsOn;
}

/** What the caller can neither read nor edit has no locks and no tag, just as what is absent. */
async function stateAt(parts: DavParts, request: DavRequest, address: Address | undefined): Promise<State> {
  const seen = async (at: Address): Promise<StoredFile | undefined> => {
    const access = await accessAt(parts, request.caller, at, READ);
    return access && (holds(access.mask, READ) || holds(access.mask, EDIT)) ? access.file : undefined;
  };
  if (!address) return NOTHING;
  const file = await seen(address);
  // Clients show a folder's lock with the URL of what they put in it, or take out of it.
  const folder = await seen(parentAddress(address));
  const locks = await parts.locks.covering([file ?? [], folder ?? []].flat());
  return { file, tokens: locks.map(({ token }) => token), stat: await statOf(parts, request, file) };
}

async function statOf(
  { server }: DavParts,
  { caller }: DavRequest,
  file: StoredFile | undefined,
): Promise<Stat> {
  return file && file.path !== null ? server.onBehalfOf(caller).stat(file.path) : NOTHING.stat;
}
