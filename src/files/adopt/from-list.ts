import pLimit from 'p-limit';
import { type RowFault, rowsRefused } from '../../formats/row-fault.js';
import { findUser, type UserRow } from '../../db/account-tables.js';
import type { Sql } from '../../db/database.js';
import type { UpstreamClient } from '../../upstream/client.js';
import { readIdRecord } from '../../upstream/id-records.js';
import { nameOf, parentOf, pathFault } from '../../model/paths.js';
import { readAdoptionList } from './list-file.js';
import { fileById, type NewFile } from '../registry.js';
import { listIds } from './ids.js';
import type { KnownFile, AdoptionRun } from './adoption-run.js';
import { adoptedFile, TOP } from './walk.js';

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
export async function adoptList(source: Source, file: string): Promise<void> {
  const { database, run, idListPath } = source;
  const { entries, faults } = await readAdoptionList(file);
  const rows = entries.map((row) => ({ ...row, path: row.path?.replace(/\/$/, '') }));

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
  if (faults.length > 0) throw rowsRefused(`Nothing was adopted from ${file}. Mend these rows:`, faults);

  await run.confirm([...known.values()].map((found) => ({ file: found, size: null })));
  const added = await run.add([...fresh.values()]);
  for (const [key, adopted] of fresh) if (added.has(adopted.id)) known.set(key, adopted);
  for (const { user, keys } of owners.values()) {
    if (user)
      await run.giveTo(
        user,
        keys.flatMap((key) => known.get(key) ?? []),
      );
  }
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
  const looked = await pLimit(8).map(unknown, async ([path, line]) => ({
    path,
    line,
    found: await server.stat(path),
  }));
  for (const { path, line, found } of looked) {
    const above = parentOf(path);
    const parent = resolved.known.get(above) ?? resolved.fresh.get(above);
    // The fault of a folder further up has been noted.
    if (!parent && above !== '') continue;
    if (found.kind === 'missing') faults.push({ line, cause: `The file server has no ${path}.` });
    else if (parent?.kind === 'file') faults.push({ line, cause: `${above} is registered as a file.` });
    else {
      const size = found.kind === 'file' ? found.size : null;
      resolved.fresh.set(
        path,
        adoptedFile(parent ?? TOP, { name: nameOf(path), kind: found.kind, size, modifiedAt: null }),
      );
    }
  }
  return resolved;
}
