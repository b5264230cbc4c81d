import { segmentFault } from '../model/paths.js';
import type { StoredFile } from '../model/stored-file.js';

const SHORT_ID = 8;
const EXTENSION = /(?<=.)\.[a-z]\w{0,7}$/i;
const MARK = / \([\da-f]{8}([\da-f-]{28})?\)(?=(\.[A-Za-z]\w{0,7})?$)/;

type Nameable = Pick<StoredFile, 'id' | 'name'>;

/**
 * Gives each file a name that no other has. Of those that share one, only the caller's own keeps it, and the rest
 * get a part of their id. So sharing something with a person can never take over a name that they write to.
 * @param own the ids of the caller's own files, the oldest first
 * @param yielding the ids of those whose name the caller has just used for something else
 */
export function uniqueNames<File extends Nameable>(
  files: readonly File[],
  own: readonly string[],
  yielding: ReadonlySet<string> = new Set(),
): Map<string, File> {
  const rank = new Map(own.map((id, index) => [id, index]));
  const rankOf = ({ id }: Nameable): number => rank.get(id) ?? own.length;
  const namesakes = new Map<string, File[]>();
  for (const file of files.toSorted((a, b) => rankOf(a) - rankOf(b))) {
    const group = namesakes.get(plainName(file)) ?? [];
    namesakes.set(plainName(file), group);
    group.push(file);
  }

  const named = new Map<string, File>();
  // The shorter first, so that a name which only looks marked yields to one that is.
  for (const [name, group] of [...namesakes].sort(([a], [b]) => a.length - b.length)) {
    const [first] = group;
    const keepsName =
      first !== undefined &&
      !named.has(name) &&
      (rank.has(first.id) || (group.length === 1 && !yielding.has(first.id)));
    if (keepsName) named.set(name, first);
    for (const file of group.slice(keepsName ? 1 : 0).sort((a, b) => a.id.localeCompare(b.id))) {
      const short = marked(file, file.id.slice(0, SHORT_ID));
      named.set(named.has(short) ? marked(file, file.id) : short, file);
    }
  }
  return named;
}

/** The names of all files that have a say in who is given this one. */
export function namesBehind(name: string): string[] {
  const unmarked = name.replace(MARK, '');
  return unmarked === name ? [name] : [name, ...namesBehind(unmarked)];
}

/** Whether the file can be shown under this name, with a mark or without. */
export function isNameFor(name: string, file: Nameable): boolean {
  return [plainName(file), marked(file, file.id.slice(0, SHORT_ID)), marked(file, file.id)].includes(
    name.normalize('NFC'),
  );
}

/** A server that mints its own ids allows names that no URL can hold. */
function plainName({ id, name }: Nameable): string {
  return segmentFault(name) ? id : name.normalize('NFC');
}

function marked(file: Nameable, mark: string): string {
  const name = plainName(file);
  const extension = EXTENSION.exec(name)?.[0] ?? '';
  return `${name.slice(0, name.length - extension.length)} (${mark})${extension}`;
}
