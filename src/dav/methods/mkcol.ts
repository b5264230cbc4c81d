import { FilewardenError } from '../../errors.js';
import { ADD, holds, READ } from '../../model/mask.js';
import { newNameAt } from '../address.js';
import { checkConditions } from '../conditions.js';
import { claimingName } from '../name-claims.js';
import type { Admitted, DavParts, DavRequest } from '../request.js';
import { accessAt, requireCreationAt } from '../resolve.js';
import { readBytes, sendStatus } from '../xml-body.js';

export async function mkcol(parts: DavParts, request: DavRequest): Promise<Admitted> {
  const { visit, address, caller } = request;
  // Clients make each folder on their way down, and take this answer for "it is there".
  const existing =
    (await accessAt(parts, caller, address, ADD)) ?? (await accessAt(parts, caller, address, READ));
  if (address.names.length === 0 || (existing && (holds(existing.mask, READ) || holds(existing.mask, ADD))))
    throw isThere();
  const permit = await requireCreationAt(parts, caller, address);
  return {
    ...permit,
    async perform() {
      if ((await readBytes(visit)).length > 0)
        throw new FilewardenError('unsupported-type', 'MKCOL takes no body.');
      await checkConditions(parts, request, undefined);
      const folder = permit.access && { id: permit.access.file.id };
      const create = (): Promise<unknown> =>
        parts.writer.createFolder(caller, { name: newNameAt(address), folder });
      await claimingName(parts, request, create, isThere);
      sendStatus(visit, 201);
    },
  };
}

function isThere(): FilewardenError {
  return new FilewardenError('not-supported', 'Something has this name already.');
}
