import { type Caller, isCaller, type Requester } from '../model/actor.js';
import { type Mask, NONE, toCreate } from '../model/mask.js';
import type { StoredFile, Target } from '../model/stored-file.js';
import type { Access, Decisions } from './decision.js';

/** What a caller has been allowed to do, and what the allowance rests on. */
export interface Permit {
  caller: Requester;
  needs: Mask;
  /** The file that the request is about or, when it creates one, the folder. */
  access: Access | undefined;
  /** Set when the request creates a file. It has the name if the URL gives one. */
  creates?: { name: string | undefined };
}

export async function authorizeFile(
  decisions: Decisions,
  caller: Requester,
  target: Target,
  needs: Mask,
): Promise<Permit> {
  return { caller, needs, access: await decisions.require(caller, target, needs) };
}

/** For use after a wait. The file may have been moved meanwhile, and another may have its old path. */
export async function renew(decisions: Decisions, permit: Permit): Promise<Permit> {
  const { caller, needs, access } = permit;
  return access
    ? { ...permit, access: await decisions.require(caller, { id: access.file.id }, needs) }
    : permit;
}

export async function authorizeCreation(
  decisions: Decisions,
  caller: Caller,
  folder: Target | undefined,
  alsoNeeds: Mask = NONE,
): Promise<Permit> {
  return {
    caller,
    needs: toCreate(alsoNeeds),
    access: await decisions.requireCreation(caller, folder, alsoNeeds),
  };
}

/** For what is only ever done in a user's name. */
export function callerOf({ caller }: Permit): Caller {
  if (!isCaller(caller)) throw new Error('The permit is for the public, who can only read');
  return caller;
}

export function fileOf({ access }: Permit): StoredFile {
  if (!access) throw new Error('The route names no file');
  return access.file;
}
