import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { type Permit, renew } from '../../access/permit.js';
import { masksOn } from '../../access/rights.js';
import { FilewardenError, NoSuchFile } from '../../errors.js';
import type { Lock } from '../../files/locks/lock-table.js';
import { holds, NONE, READ } from '../../model/mask.js';
import type { StoredFile } from '../../model/stored-file.js';
import { hrefOf } from '../address.js';
import { checkIf } from '../conditions.js';
import { asksFor, describe, type Question } from '../describe.js';
import { activeLock } from '../lock-xml.js';
import { type Member, membersOfFolder, membersOfRoot } from '../members.js';
import { type Admitted, type DavParts, type DavRequest, depthOf } from '../request.js';
import { accessAt, requireAt } from '../resolve.js';
import { Versions } from '../versions.js';
import { beginXml, MULTISTATUS_END, MULTISTATUS_START, readXml, sendXml } from '../xml-body.js';
import { childOf, type Element, elementsIn, keyOf } from '../xml.js';

const MOST_ASKED = 100;
const CHUNK_LENGTH = 65_536;
const TOO_DEEP =
  '<D:propfind-finite-depth/><D:responsedescription>A folder is listed one level at a time. Send Depth: 0 or Depth: 1.</D:responsedescription>';

export async function propfind(parts: DavParts, request: DavRequest): Promise<Admitted> {
  const permit = await authorize(parts, request);
  return { ...permit, perform: () => answer(parts, request, permit) };
}

/** A root is there for everyone, and shows each what they hold. */
async function authorize(parts: DavParts, { address, caller }: DavRequest): Promise<Permit> {
  if (address.names.length > 0) return requireAt(parts, caller, address, READ);
  const access = await accessAt(parts, caller, address, READ);
  return access && holds(access.mask, READ)
    ? { caller, needs: READ, access }
    : { caller, needs: NONE, access: undefined };
}

async function answer(parts: DavParts, request: DavRequest, permit: Permit): Promise<void> {
  const { visit, address, caller } = request;
  const kind = permit.access?.file.kind ?? 'folder';
  const depth = depthOf(visit, ['0', '1', 'infinity']);
  const question = questionIn(await readXml(visit, 'propfind'));
  if (depth === 'infinity' && kind === 'folder') return sendXml(visit, 403, 'error', TOO_DEEP);
  // The client chose how long its body took.
  if (!(await parts.recheck.stillAllowed(permit))) throw new NoSuchFile();
  parts.transfers.watch(visit.res, permit);
  await checkIf(parts, request, permit.access?.file);
  const file = (await renew(parts.decisions, permit)).access?.file;

  const describeAll = describer(parts, request, question, file);
  const self = await describeAll([{ name: address.names.at(-1) ?? '', kind, file }], () => address.names);
  const pages =
    depth === '0' || kind === 'file'
      ? undefined
      : file
        ? membersOfFolder(parts, caller, file)
        : membersOfRoot(parts, caller, address.root);
  // Read before the status is sent, so that a folder which cannot be opened gets its own error.
  let page = await pages?.next();

  async function* body(): AsyncGenerator<string> {
    yield MULTISTATUS_START;
    yield* self;
    while (page && !page.done) {
      const described = describeAll(page.value, (name) => [...address.names, name]);
      const [chunks, next] = await Promise.all([described, pages?.next()]);
      page = next;
      yield* chunks;
    }
    yield MULTISTATUS_END;
  }
  beginXml(visit, 207);
  // If a later page fails, the connection breaks, so that no short listing looks whole.
  await pipeline(Readable.from(body(), { highWaterMark: 1 }), visit.res);
}

/** Gives a function that describes a page of files, at the cost of a few queries. */
function describer(
  { database, locks, properties, routes, server, turns }: DavParts,
  { visit, address, caller }: DavRequest,
  question: Question,
  opened: StoredFile | undefined,
): (members: Member[], namesOf: (name: string) => string[]) => Promise<Iterable<string>> {
  const versions = new Versions(database, server.onBehalfOf(caller));
  return async (members, namesOf) => {
    const files = members.flatMap(({ file }) => file ?? []);
    const ids = files.map(({ id }) => id);
    const [known, [custom, covering, masks]] = await Promise.all([
      asksFor(question, 'getetag', 'getcontentlength', 'getlastmodified')
        ? versions.of(files, opened?.path ?? undefined)
        : undefined,
      turns.take(
        caller,
        async () =>
          [
            await properties.of(ids),
            asksFor(question, 'lockdiscovery') ? await locks.covering(files) : [],
            // No permit covers what a root shows, and the client chooses when a later page is read.
            opened || ids.length === 0 ? undefined : await masksOn(database, caller, ids),
          ] as const,
      ),
    ]);
    const locksOn = new Map<string, Lock[]>();
    for (const lock of covering) locksOn.set(lock.fileId, [...(locksOn.get(lock.fileId) ?? []), lock]);

    return inChunks(members, (member) => {
      const { file } = member;
      const at = { root: address.root, names: namesOf(member.name) };
      const href = hrefOf(visit, at, member.kind === 'folder');
      if (!file || (masks && !holds(masks.get(file.id) ?? NONE, READ)))
        return describe({ ...member, file: undefined, href }, question);
      const active = file.lineage.flatMap(
        (id) => locksOn.get(id)?.filter(({ deep }) => deep || id === file.id) ?? [],
      );
      const activeLocks = routes.takesWebdav
        ? active.map((lock) => activeLock(visit, at, file, lock)).join('')
        : undefined;
      return describe(
        { ...member, href, activeLocks, version: known?.get(file.id), custom: custom.get(file.id) },
        question,
      );
    });
  };
}

/** A page with many locks or properties is never held as one text. */
function* inChunks(members: Member[], write: (member: Member) => string): Generator<string> {
  let chunk = '';
  for (const member of members) {
    chunk += write(member);
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}

function questionIn(body: Element | undefined): Question {
  if (!body) return { all: true, namesOnly: false, keys: [] };
  const [all, names, some] = ['allprop', 'propname', 'prop'].map((name) => childOf(body, name));
  if ([all, names, some].filter(Boolean).length !== 1)
    throw new FilewardenError('invalid', 'A propfind must hold one of prop, allprop and propname.');
  const keys = [...new Set(elementsIn(some ?? childOf(body, 'include')).map(keyOf))];
  if (keys.length > MOST_ASKED)
    throw new FilewardenError('invalid', `No more than ${MOST_ASKED} properties can be asked for at once.`);
  return { all: !some, namesOnly: names !== undefined, keys };
}
