import pLimit from 'p-limit';
import { segmentFault } from '../../model/paths.js';
import { dismiss, type Reply } from '../connection.js';
import { hasOwnIndexPage, isRefusedRead } from '../failures.js';
import { type Questioner, QUESTIONS_AT_ONCE } from '../questioner.js';
import { type Entry, exactTime, type FolderIndex } from './entry.js';
import { readIndex } from './index-page.js';
import { propfind, readMultistatus } from './multistatus.js';
import { type Stat, statListed } from './stat.js';

const QUESTIONS_QUEUED = 1000;

/** What the file server says that a folder holds. A listing that fails throws: it is never taken as empty. */
export async function listFolder(server: Questioner, path: string): Promise<Entry[]> {
  const { sure, unsure, mentioned } = await readListing(server, path);
  const strangers = new Map(mentioned.map((entry) => [entry.name, entry]));
  if (strangers.size > 0)
    for (const rows of [sure, unsure]) for (const { name } of rows) strangers.delete(name);

  const askAbout = async (entries: Entry[], isOwnRow: boolean): Promise<void> => {
    for (let start = 0; start < entries.length; start += QUESTIONS_QUEUED) {
      const batch = entries.slice(start, start + QUESTIONS_QUEUED);
      const found = await pLimit(QUESTIONS_AT_ONCE).map(batch, (entry) => confirmEntry(server, path, entry));
      for (const [index, entry] of batch.entries()) {
        const answer = found[index];
        if (typeof answer === 'object') sure.push(answer);
        else if (answer === 'unknown' && isOwnRow) sure.push(entry);
      }
    }
  };
  await askAbout(unsure, true);
  await askAbout([...strangers.values()], false);
  return sure;
}

/**
 * Asks for the size and date of each file whose listing leaves them out. That also finds out links to nothing.
 * @param onMissing hears of each entry that is left out because the server does not serve it
 */
export async function completeEntries(
  server: Questioner,
  folder: string,
  entries: Entry[],
  onMissing?: (name: string) => void,
): Promise<Entry[]> {
  const lacking = entries.filter(
    ({ kind, size, modifiedAt }) => kind === 'file' && (size === null || modifiedAt === null),
  );
  const answers = new Map(
    await pLimit(QUESTIONS_AT_ONCE).map(
      lacking,
      async (entry) =>
        [entry, await confirmEntry(server, folder, entry).catch(() => 'unknown' as const)] as const,
    ),
  );
  return entries.flatMap((entry) => {
    const answer = answers.get(entry) ?? 'unknown';
    if (answer !== 'missing') return answer === 'unknown' ? entry : answer;
    onMissing?.(entry.name);
    return [];
  });
}

export function entryOf(name: string, found: Stat): Entry | 'missing' {
  if (found.kind === 'file')
    return { name, kind: 'file', size: found.size, modifiedAt: exactTime(found.modifiedAt) };
  return found.kind === 'folder' ? { name, kind: 'folder', size: null, modifiedAt: null } : 'missing';
}

/** A listed entry as the server itself describes it. 'unknown' if it will not say, or cannot be asked. */
export async function confirmEntry(
  server: Questioner,
  folder: string,
  { name, modifiedAt }: Entry,
): Promise<Entry | 'missing' | 'unknown'> {
  if (segmentFault(name)) return 'unknown';
  try {
    const found = entryOf(name, await statListed(server, `${folder}/${name}`));
    return found !== 'missing' && found.kind === 'folder' ? { ...found, modifiedAt } : found;
  } catch (error) {
    if (isRefusedRead(error)) return 'unknown';
    throw error;
  }
}

async function readListing(server: Questioner, path: string): Promise<FolderIndex> {
  const reply = await propfind(server, `${path}/`, 1);
  if (reply.statusCode === 207) return readMembers(server, reply);
  dismiss(reply);
  try {
    return await readIndex(server, path, reply.statusCode);
  } catch (error) {
    if (!hasOwnIndexPage(error) || path === '' || reply.statusCode !== 405) throw error;
    // Apache hands even PROPFIND to a folder's index.html, but with DirectorySlash Off only after a slash.
    const withoutSlash = await propfind(server, path, 1);
    if (withoutSlash.statusCode === 207) return readMembers(server, withoutSlash);
    dismiss(withoutSlash);
    throw error;
  }
}

function readMembers(server: Questioner, reply: Reply): Promise<FolderIndex> {
  return readMultistatus(reply, (entry) => server.observed.isLighttpd && hasSizeOfLink(entry));
}

/** lighttpd describes a symbolic link as a file, as long as the path that it points to. */
function hasSizeOfLink({ name, size }: Entry): boolean {
  return size !== null && size > 0 && size < (name.includes('.') ? 256 : 4096);
}
