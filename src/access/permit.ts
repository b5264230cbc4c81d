import type { Caller } from '../model/actor.js';
import type { Mask } from '../model/mask.js';
import type { StoredFile, Target } from '../model/stored-file.js';
import type { Access, Decisions } from './decision.js';

/** What a caller has been allowed to do, and what the allowance rests on. */
export interface Permit {
  caller: Caller;
  needs: Mask;
  /** The file that the request is about or, when it creates one, the folder. */
  access: Access | undefined;
  /** Set when the request creates a file, to that file's name. */
  creates?: string;
}

export async function authorizeFile(
  decisions: Decisions,
  caller: Caller,
  target: Target,
  needs: Mask,
): Promise<Permit> {
  return { caller, needs, access: await decisions.require(caller, target, needs) };
}

export function fileOf({ access }: Permit): StoredFile {
  if (!access) throw new Error('The route names no file');
  return access.file;
}
