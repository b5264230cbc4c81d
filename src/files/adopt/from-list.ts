import pLimit from 'p-limit';
import { findUser, type UserRow } from '../../db/account-tables.js';
import type { Sql } from '../../db/database.js';
import { inWords } from '../../formats/lines.js';
import { type RowFault, rowsRefused } from '../../formats/row-fault.js';
import type { ListOptions, ListReading } from '../../model/lists.js';
import { nameOf, parentOf, pathFault } from '../../model/paths.js';
import type { Stat, UpstreamClient } from '../../upstream/client.js';
import { readIdRecord } from '../../upstream/id-records.js';
import { exactTime } from '../../upstream/listing/entry.js';
import { QUESTIONS_AT_ONCE } from '../../upstream/questioner.js';
import { adoptedFile } from '../found-files.js';
import { fileById, type NewFile, type Sighting } from '../registry.js';
import type { AdoptionRun, KnownFile } from './adoption-run.js';
import { listIds } from './ids.js';
import { readAdoptionList } from './list-file.js';
import { asServerSpells, lookAt, namesInsideFolders } from './list-paths.js';

type Row = Awaited<ReturnType<typeof readAdoptionList>>['entries'][number];

interface Source {
  database: Sql;
  server: UpstreamClient;
  run: AdoptionRun;
  /** Set for an upstream that mints its own ids. */
  idListPath: string | undefined;
}

/** What the rows stand for, by path or id, with folders before what is in them. */
interface Resolved {
  known: Map<string, KnownFile>;
  fresh: Map<string, NewFile>;
}

/** Registers the listed files and the folders above them, or nothing if a row is wrong. */
export async function adoptList(source: Source, file: string, options: ListOptions): Promise<void> {
  const { database, run, idListPath } = source;
  const { entries, faults, reading: asRead } = await readAdoptionList(file, options);
  const reading = ignoring(asRead, idListPath ? ['path'] : ['id', 'name']);
  run.report.reading = reading;
  const written = entries.map((row) => ({ ...row, path: row.path?.replace(/\/$/, '') }));
  const rows = idListPath ? written : await asServerSpells(source.server, run, written);
  const respelled = rows.filter((row, at) => row !== written[at]);
  if (respelled.length > 0)
    reading.notes.push(`Took the file server's way to write the accents: ${inWords(respelled)}.`);

  const owners = new Map<string, { user: UserRow | undefined; keys: string[] }>();
  for (const { line, owner, id, path } of rows) {
    if (owner === undefined) continue;
    const claim = owners.get(owner) ?? { user: await findUser(database, owner), keys: [] };
    owners.set(owner, claim);
    claim.keys.push((idListPath ? id : path) ?? '');
    if (!claim.user) faults.push({ line, cause: `There is no user named ${JSON.stringify(owner)}.` });
  }
  const { known, fresh } = await (idListPath
    ? resolveIds(source, idListPath, rows, faults)
    : resolvePaths(source, rows, faults));
  if (faults.length > 0)
    throw rowsRefused(`Nothing was adopted from ${file}. Mend these rows:`, faults, reading);

  await run.confirm(
    await pLimit(QUESTIONS_AT_ONCE).map(known.values(), (found) => sightingOf(source.server, found)),
  );
  const added = await run.add([...fresh.values()]);
  const registered = new Map<string, { id: string }>(known);
  for (const [key, adopted] of fresh) {
    if (added.has(adopted.id)) registered.set(key, adopted);
    else
      run.report.skipped.push({
        path: key,
        cause: 'It, or a folder above it, was registered or changed meanwhile. Run the list again.',
      });
  }
  for (const { user, keys } of owners.values()) {
    if (user)
      await run.giveTo(
        user,
        keys.flatMap((key) => registered.get(key) ?? []),
      );
  }
}

/** @param columns those that were read, and mean nothing to this kind of server */
function ignoring(reading: ListReading, columns: string[]): ListReading {
  const idle = reading.used.filter(({ as }) => columns.includes(as));
  return {
    ...reading,
    used: reading.used.filter((column) => !idle.includes(column)),
    ignored: [...reading.ignored, ...idle.map(({ heading }) => heading)],
  };
}

async function resolveIds(
  { server, run }: Source,
  listPath: string,
  rows: Row[],
  faults: RowFault[],
): Promise<Resolved> {
  const listed = await listIds(server, listPath, run);
  const registered = await run.known('id = ANY (:ids::uuid[])', {
    ids: rows.flatMap((row) => row.id ?? []),
  });
  const resolved: Resolved = { known: new Map(registered.map((file) => [file.id, file])), fresh: new Map() };
  for (const { line, id, name } of rows) {
    const found = id === undefined ? undefined : listed.get(id);
    const record = found && readIdRecord({ ...found, name: name ?? found.name });
    if (!record)
      faults.push({
        line,
        cause: id ? `The file server does not list ${id}.` : 'This upstream needs an id, not a path.',
      });
    else if (!resolved.known.has(record.id)) resolved.fresh.set(record.id, fileById(record));
  }
  return resolved;
}

async function resolvePaths({ server, run }: Source, rows: Row[], faults: RowFault[]): Promise<Resolved> {
  const lineOf = new Map<string, number>();
  for (const { line, path } of rows) {
    const fault = path ? pathFault(path) : 'is missing: this upstream stores by path';
    if (fault) faults.push({ line, cause: `The path ${fault}.` });
    else
      for (let step = path ?? ''; step !== '' && !lineOf.has(step); step = parentOf(step))
        lineOf.set(step, line);
  }
  const registered = await run.known('upstream_path = ANY (:paths)', { paths: [...lineOf.keys()] });
  const resolved: Resolved = {
    known: new Map(registered.map((file) => [file.path ?? '', file])),
    fresh: new Map(),
  };

  const unknown = [...lineOf]
    .filter(([path]) => !resolved.known.has(path))
    .toSorted(([a], [b]) => a.length - b.length);
  const looked = await pLimit(QUESTIONS_AT_ONCE).map(unknown, async ([path, line]) => ({
    path,
    line,
    found: await lookAt(server, path),
  }));
  for (const { path, line, found } of looked) {
    const above = parentOf(path);
    const parent = resolved.known.get(above) ?? resolved.fresh.get(above);
    // The fault of a folder further up has been noted.
    if (!parent && above !== '') continue;
    if (found.kind === 'refused')
      faults.push({ line, cause: `${path} cannot be looked at. ${found.detail}` });
    else if (found.kind === 'missing') faults.push({ line, cause: `The file server has no ${path}.` });
    else if (parent?.kind === 'file') faults.push({ line, cause: `${above} is registered as a file.` });
    else {
      run.notePath(path);
      resolved.fresh.set(
        path,
        adoptedFile(parent ?? run.top, { name: nameOf(path), kind: found.kind, ...factsOf(found) }),
      );
    }
  }
  const isFolder = (path: string): boolean =>
    (resolved.known.get(path) ?? resolved.fresh.get(path))?.kind === 'folder';
  for (const fault of await namesInsideFolders(server, rows, isFolder)) faults.push(fault);
  return resolved;
}

/** A registered file keeps its record whatever the server says now, so a failure changes nothing. */
async function sightingOf(server: UpstreamClient, file: KnownFile): Promise<Sighting> {
  const asked = file.kind === 'file' && file.path !== null ? server.stat(file.path) : undefined;
  return { file, ...factsOf(await asked?.catch(() => undefined)) };
}

function factsOf(found: Stat | undefined): Omit<Sighting, 'file'> {
  return found?.kind === 'file'
    ? { size: found.size, modifiedAt: exactTime(found.modifiedAt) }
    : { size: null, modifiedAt: null };
}
