import type { FileRecord, Page } from '../../model/records.js';
import { isNameTaken, Problem } from '../api/problem.js';
import { api, send } from '../api/request.js';
import { holds } from '../sharing/roles.js';

/** Undefined is outside any folder. */
export type Folder = Pick<FileRecord, 'id' | 'name' | 'permissions'> | undefined;
type Named = Pick<FileRecord, 'name' | 'kind'>;

/** What has a name. Outside any folder several things can have the same, and it then does not say which is meant. */
export type Holder = FileRecord & { hasNamesake: boolean };

const NAMES_PER_REQUEST = 50;
const HIGHEST_NUMBER = 500;

export function nameOfFolder(folder: Folder): string {
  return folder?.name ?? 'My files';
}

/** A name as its stem and its extension. */
export function splitName({ name, kind }: Named): [string, string] {
  const extension = (kind === 'file' && /(?<=.)(\.tar)?\.\w{1,12}$/i.exec(name)?.[0]) || '';
  return [name.slice(0, name.length - extension.length), extension];
}

/** As in `report (2).pdf`. */
export function withMark(item: Named, mark: string | number): string {
  return splitName(item).join(` (${mark})`);
}

/** Gives what has each of these names there. A drop box tells nothing, and a clash then shows only by trying. */
export async function lookUp(folder: Folder, names: string[]): Promise<(name: string) => Holder | undefined> {
  const found = new Map<string, Holder | undefined>();
  // One name that nothing can have must not fail the question for the others.
  const asked =
    !folder || holds(folder.permissions, 'read') ? names.filter((name) => /^\P{Cc}{1,256}$/u.test(name)) : [];
  for (let from = 0; from < asked.length; from += NAMES_PER_REQUEST) {
    const body = { folder: folder?.id, names: asked.slice(from, from + NAMES_PER_REQUEST) };
    const { items } = await send<Page<FileRecord>>('POST', api`lookup`, body);
    for (const name of body.names) found.set(name, holderAmong(items, name));
  }
  return (name) => found.get(name);
}

/** A server can hold one name in two Unicode spellings. The very spelling wins. */
function holderAmong(items: FileRecord[], name: string): Holder | undefined {
  const alike = items.filter((item) => item.name.normalize() === name.normalize());
  const exact = alike.filter((item) => item.name === name);
  const [first, second] = exact.length > 0 ? exact : alike;
  return first && { ...first, hasNamesake: second !== undefined };
}

/** Makes the attempt with `name (2)`, `name (3)` and so on, until one is free. */
export async function underFreeName<Result>(
  item: Named,
  folder: Folder,
  attempt: (name: string) => Promise<Result>,
): Promise<Result> {
  for (let first = 2; first < HIGHEST_NUMBER; first += NAMES_PER_REQUEST) {
    const names = Array.from({ length: NAMES_PER_REQUEST }, (_item, step) => withMark(item, first + step));
    const holderOf = await lookUp(folder, names);
    for (const name of names.filter((candidate) => !holderOf(candidate))) {
      try {
        return await attempt(name);
      } catch (error) {
        if (!isNameTaken(error)) throw error;
      }
    }
  }
  throw new Problem(409, 'Too many things there have this name. Give it another.');
}
