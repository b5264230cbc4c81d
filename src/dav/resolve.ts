// From an address to a file, by the decision. What is hidden is never told from what is absent.
import type { Access, Decisions } from '../access/decision.js';
import { authorizeCreation, type Permit } from '../access/permit.js';
import { FilewardenError, NoSuchFile } from '../errors.js';
import type { FollowedRoot } from '../files/follow/followed-root.js';
import type { Locator } from '../files/locator.js';
import type { Caller } from '../model/actor.js';
import { ADD, holds, type Mask } from '../model/mask.js';
import type { Target } from '../model/stored-file.js';
import type { UpstreamClient } from '../upstream/client.js';
import { type Address, parentAddress } from './address.js';
import { findHolding, type HoldingParts } from './holdings.js';

export interface ResolveParts extends HoldingParts {
  decisions: Decisions;
  locator: Locator;
  followedRoot: FollowedRoot;
  server: UpstreamClient;
}

/** Undefined where nothing can be: under a name that the caller does not hold, or at the top of /-/dav/. */
export async function targetAt(
  parts: ResolveParts,
  caller: Caller,
  { root, names }: Address,
): Promise<Target | undefined> {
  if (root === 'paths') return { path: ['', ...names].join('/') };
  const [first, ...below] = names;
  const top = first === undefined ? undefined : await findHolding(parts, caller, first);
  if (!top || below.length === 0) return top && { id: top.id };
  return top.kind === 'folder' && top.path !== null ? { path: [top.path, ...below].join('/') } : undefined;
}

/** What is there, if the caller holds anything on it. @param needs what they must hold for a followed server to be asked */
export async function accessAt(
  parts: ResolveParts,
  caller: Caller,
  address: Address,
  needs: Mask,
): Promise<Access | undefined> {
  const { decisions, locator } = parts;
  const target = await targetAt(parts, caller, address);
  const access = await (target &&
    ('id' in target ? decisions.access(caller, target) : locator.access(caller, target.path, needs)));
  return access && holds(access.mask, needs) ? current(parts, caller, access, needs) : access;
}

/** As `Decisions.require`. */
export async function requireAt(
  parts: ResolveParts,
  caller: Caller,
  address: Address,
  needs: Mask,
): Promise<Permit & { access: Access }> {
  const { decisions, locator } = parts;
  const target = await targetAt(parts, caller, address);
  if (!target) throw new NoSuchFile();
  const recorded = await ('id' in target
    ? decisions.require(caller, target, needs)
    : locator.require(caller, target.path, needs));
  const access = await current(parts, caller, recorded, needs);
  if (!access || !holds(access.mask, needs) || (address.trailingSlash && access.file.kind === 'file'))
    throw new NoSuchFile();
  return { caller, needs, access };
}

/** The right to create something at this address. At the top of /-/dav/ that is outside any folder. */
export async function requireCreationAt(
  parts: ResolveParts,
  caller: Caller,
  address: Address,
  needs = ADD,
): Promise<Permit> {
  if (address.root === 'held' && address.names.length === 1) {
    parts.decisions.requireCap(caller, needs);
    return authorizeCreation(parts.decisions, caller, undefined);
  }
  const folder = await requireAt(parts, caller, parentAddress(address), needs).catch(withoutFolder);
  if (folder.access.file.kind === 'file') withoutFolder(new NoSuchFile());
  return authorizeCreation(parts.decisions, caller, { id: folder.access.file.id });
}

/** WebDAV has its own status for a folder that is not there. */
export function withoutFolder(error: unknown): never {
  if (!(error instanceof NoSuchFile)) throw error;
  throw new FilewardenError('conflict', 'There is no folder to put it in, or that is not shared with you.');
}

/** On a followed server a record can outlive its file, and must not keep a name taken. */
async function current(
  parts: ResolveParts,
  caller: Caller,
  access: Access,
  needs: Mask,
): Promise<Access | undefined> {
  const { followedRoot, locator, server } = parts;
  const { file } = access;
  if (file.path === null || !(await followedRoot.covers(file))) return access;
  const { kind } = await server.onBehalfOf(caller).stat(file.path);
  if (kind === file.kind) return access;
  return kind !== 'missing' && (await locator.isOutdated(file))
    ? locator.access(caller, file.path, needs)
    : undefined;
}
