import pLimit from 'p-limit';
import { FilewardenError } from '../../errors.js';
import { isOwnName, pathFault, segmentFault } from '../../model/paths.js';
import type { Stat, UpstreamClient } from '../../upstream/client.js';
import { isUnlistedFolder } from '../../upstream/failures.js';
import type { Entry } from '../../upstream/listing/entry.js';
import { completeEntries, listFolder } from '../../upstream/listing/list-folder.js';
import { adoptedFile } from '../found-files.js';
import type { NewFile, Sighting } from '../registry.js';
import { pathBeforeSetAside } from '../set-aside.js';
import type { AdoptionRun, KnownFile } from './adoption-run.js';

type Folder = Pick<KnownFile, 'path' | 'lineage'>;

const FOLDERS_AT_ONCE = 4;
const ENTRIES_AT_ONCE = 2000;
const askServer = { concurrency: 8 };

/** Registers all that a file server lists, level by level. */
export async function adoptTree(server: UpstreamClient, run: AdoptionRun): Promise<void> {
  let level = await adoptFolder(server, run, run.top);
  while (level.length > 0) {
    const below = await pLimit(FOLDERS_AT_ONCE).map(level, (folder) =>
      adoptFolder(server, run, folder).catch((error: unknown) => {
        if (!(error instanceof FilewardenError) || !error.code.startsWith('upstream')) throw error;
        (isUnlistedFolder(error) ? run.report.warnings : run.report.failed).push({
          path: folder.path ?? '',
          cause: error.detail,
        });
        return [];
      }),
    );
    level = below.flat();
  }
}

/** Gives the folders in it. */
async function adoptFolder(server: UpstreamClient, run: AdoptionRun, folder: Folder): Promise<Folder[]> {
  // Read before the listing, so that what is deleted meanwhile does not come back as new.
  const children = await run.childrenOf(folder);
  const entries = (await listFolder(server, folder.path ?? '')).filter(({ name }) => {
    const path = `${folder.path}/${name}`;
    if (isOwnName(name)) return false;
    const fault = segmentFault(name) ?? pathFault(path);
    if (fault) run.report.skipped.push({ path: path.replace(/\p{Cs}/gu, ''), cause: `The name ${fault}.` });
    if (fault || run.isIgnored(path)) return false;
    run.notePath(path);
    return true;
  });

  const unmatched = new Map(
    (await withReturned(run, folder, children, entries)).map((file) => [file.path, file]),
  );
  const subfolders: Folder[][] = [];
  for (let start = 0; start < entries.length; start += ENTRIES_AT_ONCE) {
    const batch = await completeEntries(
      server,
      folder.path ?? '',
      entries.slice(start, start + ENTRIES_AT_ONCE),
      (name) =>
        run.report.skipped.push({
          path: `${folder.path}/${name}`,
          cause: 'The file server lists it, but does not serve it.',
        }),
    );
    subfolders.push(await adoptEntries(server, run, folder, batch, unmatched));
  }
  // Not being listed is no proof: servers hide dotfiles, and what was made outside any folder may be elsewhere.
  await pLimit(askServer).map([...unmatched.values()], async (file) => {
    if (file.lineage.length > 1 && run.isIgnoredByChoice(file.path ?? '')) run.noteIgnored(file);
    else if ((await statIfPossible(server, file))?.kind === 'missing')
      run.noteVanished(file, () => isGone(server, file));
  });
  return subfolders.flat();
}

/** The folder's records, once those that were set aside have been given back to the files that are there again. */
async function withReturned(
  run: AdoptionRun,
  folder: Folder,
  children: KnownFile[],
  entries: Entry[],
): Promise<KnownFile[]> {
  const waiting = children.filter(({ path }) => path !== null && pathBeforeSetAside(path) !== path);
  const folderId = folder.lineage.at(-1);
  if (waiting.length === 0 || !folderId) return children;
  const paths = new Set(waiting.map(({ path }) => pathBeforeSetAside(path ?? '')));
  const returned = entries.filter(({ name }) => paths.has(`${folder.path}/${name}`));
  await run.bringBack(
    folderId,
    returned.map((entry) => adoptedFile(folder, entry)),
  );
  const now = await run.known('id = ANY (:ids::uuid[])', { ids: waiting.map(({ id }) => id) });
  const byId = new Map(now.map((file) => [file.id, file]));
  return children.map((file) => byId.get(file.id) ?? file);
}

/** Takes what it finds out of `unmatched`. */
async function adoptEntries(
  server: UpstreamClient,
  run: AdoptionRun,
  folder: Folder,
  entries: Entry[],
  unmatched: Map<string | null, KnownFile>,
): Promise<Folder[]> {
  // What was made outside any folder is registered at the top, wherever it is stored.
  const paths = entries.map(({ name }) => `${folder.path}/${name}`).filter((path) => !unmatched.has(path));
  const others = paths.length > 0 ? await run.known('upstream_path = ANY (:paths)', { paths }) : [];
  const elsewhere = new Map(others.map((file) => [file.path, file]));

  const fresh: NewFile[] = [];
  const confirmed: (Sighting & { file: KnownFile })[] = [];
  for (const entry of entries) {
    const path = `${folder.path}/${entry.name}`;
    const file = unmatched.get(path) ?? elsewhere.get(path);
    unmatched.delete(path);
    if (!file) fresh.push(adoptedFile(folder, entry));
    else if (file.kind === entry.kind)
      confirmed.push({ file, size: entry.size, modifiedAt: entry.modifiedAt });
    // Its grants were made for something else, so they must not pass to what stands there now.
    else run.noteVanished(file, () => isGone(server, file));
  }

  await run.confirm(confirmed);
  const added = await run.add(fresh);
  return [...confirmed.map(({ file }) => file), ...fresh.filter(({ id }) => added.has(id))].filter(
    (file) => file.kind === 'folder',
  );
}

/** Whether nothing of its kind is at its path. */
async function isGone(server: UpstreamClient, file: KnownFile): Promise<boolean> {
  const found = await statIfPossible(server, file);
  return found !== undefined && found.kind !== file.kind;
}

/** One file that the server will not speak of is no reason to give up its folder. */
function statIfPossible(
  server: UpstreamClient,
  { path }: Pick<KnownFile, 'path'>,
): Promise<Stat | undefined> {
  return server.stat(path ?? '').catch(() => undefined);
}
