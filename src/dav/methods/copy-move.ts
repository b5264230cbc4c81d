import type { Access } from '../../access/decision.js';
import { requireBits } from '../../access/rights.js';
import { FilewardenError } from '../../errors.js';
import type { Spot } from '../../files/saving/saves.js';
import { ADD, COPY, DELETE, EDIT, holds, READ } from '../../model/mask.js';
import type { StoredFile } from '../../model/stored-file.js';
import { type Address, newNameAt, parseReference } from '../address.js';
import { checkConditions, requireIf } from '../conditions.js';
import { type Admitted, type DavParts, type DavRequest, depthOf } from '../request.js';
import { accessAt, requireAt, requireCreationAt } from '../resolve.js';
import { isNameFor, namesBehind } from '../unique-names.js';
import { sendStatus } from '../xml-body.js';

/** Where something is to go, and how it gets there. */
interface Destination {
  address: Address;
  name: string;
  /** Undefined outside any folder, and when one file is written over another. */
  folder: StoredFile | undefined;
  /** What has the name now. */
  occupant: StoredFile | undefined;
}

export async function copy(parts: DavParts, request: DavRequest): Promise<Admitted> {
  const { copier, overwriter, writer } = parts;
  const { visit, address, caller } = request;
  const permit = await requireAt(parts, caller, address, READ | COPY);
  const source = permit.access.file;
  const isShallow = source.kind === 'folder' && depthOf(visit, ['0', 'infinity']) === '0';
  const { name, folder, occupant } = await authorizeDestination(parts, request, source);

  const to = { name, folder: folder && { id: folder.id } };
  const arrive = (): Promise<Access> =>
    isShallow
      ? writer.createFolder(caller, to, { team: source.team, copyOf: source.id })
      : copier.copy(caller, { id: source.id }, to);
  return {
    ...permit,
    async perform() {
      const restsOn = await checkConditions(parts, request, source);
      if (!occupant) await arrive();
      else if (areFiles(source, occupant))
        await overwriter.copyOver(caller, source.id, occupant.id, restsOn(occupant));
      else await overwriter.displace(caller, { source, target: occupant, folder, moves: false }, arrive);
      sendStatus(visit, occupant ? 204 : 201);
    },
  };
}

export async function move(parts: DavParts, request: DavRequest): Promise<Admitted> {
  const { mover, overwriter, saves } = parts;
  const { visit, address, caller } = request;
  const found = await accessAt(parts, caller, address, READ | DELETE);
  const permit = await requireAt(
    parts,
    caller,
    address,
    found ? await saves.neededToUseUp(caller, found) : READ | DELETE,
  );
  const source = permit.access.file;
  if (source.kind === 'folder') depthOf(visit, ['infinity']);
  const destination = await authorizeDestination(parts, request, source);
  const { name, folder, occupant } = destination;

  // What is shown at the top may lie in a folder that the caller cannot see, and a new name must not take it out.
  const staysPut = [address, destination.address].every(
    ({ root, names }) => root === 'held' && names.length === 1,
  );
  return {
    ...permit,
    async perform() {
      const restsOn = await requireIf(parts, request);
      const preconditions = { ...restsOn(source), ...visit.req.headers };
      const to = { name, folder: staysPut ? undefined : folder ? { id: folder.id } : null };
      const arrive = (): Promise<Access> => mover.move(caller, { id: source.id }, to, preconditions);
      if (!occupant) {
        if (!(await saves.finish(caller, permit.access, spotOf(destination), preconditions))) await arrive();
      } else if (areFiles(source, occupant))
        await saves.moveOver(caller, permit.access, occupant, [preconditions, restsOn(occupant)]);
      else await overwriter.displace(caller, { source, target: occupant, folder, moves: true }, arrive);
      sendStatus(visit, occupant ? 204 : 201);
    },
  };
}

async function authorizeDestination(
  parts: DavParts,
  request: DavRequest,
  source: StoredFile,
): Promise<Destination> {
  const { visit, caller } = request;
  const { address, overwrite } = readHeaders(parts, request);
  const name = newNameAt(address);
  const existing = await accessAt(parts, caller, address, ADD);
  const occupant = existing?.file;
  if (occupant?.id === source.id)
    throw new FilewardenError(
      'forbidden',
      `The source and the destination of a ${visit.req.method} must differ.`,
    );

  const writesInto = existing && areFiles(source, existing.file) && (overwrite || holds(existing.mask, EDIT));
  const creation = writesInto ? undefined : await requireCreationAt(parts, caller, address);
  if (existing && !overwrite)
    throw new FilewardenError('precondition-failed', 'Something has that name, and Overwrite is F.');
  if (existing) requireBits(existing.mask, writesInto ? EDIT : DELETE, parts.names);
  return { address, name, folder: creation?.access?.file, occupant };
}

function readHeaders(parts: DavParts, { visit }: DavRequest): { address: Address; overwrite: boolean } {
  const [destination, overwrite = 'T'] = [
    visit.req.get('destination'),
    visit.req.get('overwrite')?.toUpperCase(),
  ];
  if (!destination) throw new FilewardenError('invalid', 'Say where it goes, in a Destination header.');
  if (overwrite !== 'T' && overwrite !== 'F')
    throw new FilewardenError('invalid', 'Overwrite must be T or F.');
  const address = parseReference(parts, visit, destination);
  if (!address) {
    throw new FilewardenError(
      'invalid',
      'The Destination is not a WebDAV address of this gateway. Behind a proxy, publicUrl must be set.',
    );
  }
  return { address, overwrite: overwrite === 'T' };
}

/** Outside any folder, the name may carry a part of the id of the file that had it. */
function spotOf({ name, folder }: Destination): Spot {
  const composed = name.normalize('NFC');
  return folder
    ? { folder, names: [name], isNameOf: (file) => file.name.normalize('NFC') === composed }
    : { folder, names: namesBehind(composed), isNameOf: (file) => isNameFor(name, file) };
}

function areFiles(...files: StoredFile[]): boolean {
  return files.every(({ kind }) => kind === 'file');
}
