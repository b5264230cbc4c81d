// What the paths in a list stand for on the file server, where the text alone does not say.
import pLimit from 'p-limit';
import type { RowFault } from '../../formats/row-fault.js';
import { otherSpellings } from '../../model/names.js';
import { nameOf, parentOf, pathFault } from '../../model/paths.js';
import type { Stat, UpstreamClient } from '../../upstream/client.js';
import { isRefusedRead } from '../../upstream/failures.js';
import { QUESTIONS_AT_ONCE } from '../../upstream/questioner.js';
import type { AdoptionRun } from './adoption-run.js';

interface PathRow {
  line: number;
  path?: string;
  name?: string;
}

/** A refusal of one name is that row's fault. Any other failure is the server's, and ends the run. */
export function lookAt(
  server: UpstreamClient,
  path: string,
): Promise<Stat | { kind: 'refused'; detail: string }> {
  return server.stat(path).catch((error: unknown) => {
    if (isRefusedRead(error)) return { kind: 'refused', detail: error.detail };
    throw error;
  });
}

/** Gives a row back as it is, unless the server has its path only with the accents written in another way. */
export async function asServerSpells<Row extends PathRow>(
  server: UpstreamClient,
  run: AdoptionRun,
  rows: Row[],
): Promise<Row[]> {
  const accented = rows.flatMap(({ path }) =>
    path && !pathFault(path) && otherSpellings(path).length > 0 ? path : [],
  );
  const registered = await run.known('upstream_path = ANY (:paths)', { paths: accented });
  const spelled = new Map(registered.map(({ path }) => [path ?? '', Promise.resolve(path ?? '')]));

  const spell = (path: string): Promise<string> => {
    const spelling = spelled.get(path) ?? search(path);
    spelled.set(path, spelling);
    return spelling;
  };
  const search = async (path: string): Promise<string> => {
    if (otherSpellings(path).length === 0) return path;
    const [above, name] = [await spell(parentOf(path)), nameOf(path)];
    const others = otherSpellings(name);
    for (const spelling of others.length > 0 ? [name, ...others] : [])
      if ((await lookAt(server, `${above}/${spelling}`)).kind !== 'missing') return `${above}/${spelling}`;
    return `${above}/${name}`;
  };

  const found = new Map(
    await pLimit(QUESTIONS_AT_ONCE).map(accented, async (path) => [path, await spell(path)] as const),
  );
  return rows.map((row) => {
    const path = found.get(row.path ?? '') ?? row.path;
    return path === row.path ? row : { ...row, path };
  });
}

/** Some exports give a file's folder as its path, and its name beside that. Its owner must not get the folder. */
export async function namesInsideFolders(
  server: UpstreamClient,
  rows: PathRow[],
  isFolder: (path: string) => boolean,
): Promise<RowFault[]> {
  const doubtful = rows.flatMap(({ line, path, name }) =>
    path && name && name !== nameOf(path) && isFolder(path) && !pathFault(`${path}/${name}`)
      ? { line, path, inside: `${path}/${name}` }
      : [],
  );
  const faults = await pLimit(QUESTIONS_AT_ONCE).map(doubtful, async ({ line, path, inside }) => {
    if ((await lookAt(server, inside)).kind === 'missing') return [];
    const cause = `The row may mean ${path} or ${inside}. Give the whole path in one column, or leave the name out with --ignore-column.`;
    return [{ line, cause }];
  });
  return faults.flat();
}
