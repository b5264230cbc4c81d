import type { Access } from '../../access/decision.js';
import type { Permit } from '../../access/permit.js';
import { FilewardenError } from '../../errors.js';
import { contentFrom } from '../../files/content.js';
import type { Lock } from '../../files/locks/lock-table.js';
import type { LockRequest } from '../../files/locks/locks.js';
import type { Visit } from '../../http/visit.js';
import { EDIT } from '../../model/mask.js';
import type { StoredFile } from '../../model/stored-file.js';
import { nameTaken } from '../../upstream/failures.js';
import { newNameAt } from '../address.js';
import { checkConditions } from '../conditions.js';
import { activeLock } from '../lock-xml.js';
import { claimingName } from '../name-claims.js';
import { type Admitted, type DavParts, type DavRequest, depthOf } from '../request.js';
import { accessAt, requireAt, requireCreationAt } from '../resolve.js';
import { readXml, sendStatus, sendXml } from '../xml-body.js';
import { childOf, type Element, writeElement } from '../xml.js';

const LONGEST_OWNER = 1024;

export async function lock(parts: DavParts, request: DavRequest): Promise<Admitted> {
  const { visit, address, caller } = request;
  const exists =
    address.trailingSlash || address.names.length === 0 || (await accessAt(parts, caller, address, EDIT));
  const permit = await (exists ? requireAt : requireCreationAt)(parts, caller, address, EDIT);
  const existing = exists ? permit.access?.file : undefined;

  const send = (status: number, file: StoredFile, taken: Lock): void =>
    sendXml(
      visit,
      status,
      'prop',
      `<D:lockdiscovery>${activeLock(visit, address, file, taken)}</D:lockdiscovery>`,
    );
  return {
    ...permit,
    async perform() {
      const info = await readXml(visit, 'lockinfo');
      const wanted = info && readLockInfo(visit, info);
      await checkConditions(parts, request, existing);
      if (!wanted) {
        if (!existing || request.conditionLists.length === 0)
          throw new FilewardenError(
            'invalid',
            'LOCK needs a lockinfo body or, to renew a lock, its token in an If header.',
          );
        return send(200, existing, await parts.locks.renew(caller, existing.id, secondsOf(visit)));
      }
      const file = existing ?? (await createPlaceholder(parts, request, permit, wanted.shared));
      const taken = await parts.locks.take(caller, file.id, { ...wanted, placeholder: !existing });
      visit.res.setHeader('lock-token', `<${taken.token}>`);
      send(existing ? 200 : 201, file, taken);
    },
  };
}

export async function unlock(parts: DavParts, { visit, address, caller }: DavRequest): Promise<Admitted> {
  const permit = await requireAt(parts, caller, address, EDIT);
  return {
    ...permit,
    async perform() {
      const token = lockTokenOf(visit);
      if (!token) throw new FilewardenError('invalid', 'Name the lock, in a Lock-Token header.');
      await parts.locks.release(caller, permit.access.file, token);
      sendStatus(visit, 204);
    },
  };
}

/** Some versions of Windows leave the brackets out. */
export function lockTokenOf({ req }: Visit): string | undefined {
  return req.get('lock-token')?.replace(/^<|>$/g, '');
}

/** Locking a free name makes an empty file. */
async function createPlaceholder(
  parts: DavParts,
  request: DavRequest,
  { access }: Permit,
  shared: boolean,
): Promise<StoredFile> {
  const { locks, writer } = parts;
  const { address, caller } = request;
  await locks.requireLockableIn(caller, access?.file, shared);
  const destination = { name: newNameAt(address), folder: access && { id: access.file.id } };
  const create = (): Promise<Access> =>
    writer.createFile(caller, destination, contentFrom('', undefined, undefined));
  return (await claimingName(parts, request, create, nameTaken)).file;
}

function readLockInfo(visit: Visit, info: Element): Omit<LockRequest, 'placeholder'> {
  const [scope, ownerElement] = [childOf(info, 'lockscope'), childOf(info, 'owner')];
  const shared = childOf(scope, 'shared') !== undefined;
  if (!childOf(childOf(info, 'locktype'), 'write') || shared === (childOf(scope, 'exclusive') !== undefined))
    throw new FilewardenError('invalid', 'A lock must be a write lock, and either exclusive or shared.');
  const owner = ownerElement ? writeElement(ownerElement) : '';
  if (owner.length > LONGEST_OWNER)
    throw new FilewardenError('too-large', `The lock's owner is longer than ${LONGEST_OWNER} characters.`);
  return { shared, owner, deep: depthOf(visit, ['0', 'infinity']) === 'infinity', seconds: secondsOf(visit) };
}

/** The client's first choice. Anything else is taken for "as long as possible". */
function secondsOf({ req }: Visit): number {
  return Math.max(1, Number(/^second-(\d{1,10})\b/i.exec(req.get('timeout') ?? '')?.[1] ?? Infinity));
}
