import type { FileRecord } from '../../../model/records.js';
import { isNameTaken } from '../../api/problem.js';
import { api, routeUrl, send } from '../../api/request.js';
import { holds } from '../../sharing/roles.js';
import { changeEach } from './batch.js';
import { clashAsker } from '../../naming/clash.js';
import { type Folder, lookUp, nameOfFolder, underFreeName } from '../../naming/names.js';

type Put = (file: FileRecord, name: string) => Promise<FileRecord>;

/** @param mayReturn whether the user may add to where they come from, which Undo takes */
export async function moveAll(files: FileRecord[], to: Folder, mayReturn: boolean): Promise<void> {
  const before = new Map(files.map((file) => [file.id, file]));
  // A name is sent only where a clash has changed it, so as not to undo what someone has renamed meanwhile.
  const numbered = new Set<string>();
  const put: Put = async (file, name) => {
    const moved = await move(file, name === file.name ? undefined : name, to?.id ?? null);
    if (name !== file.name) numbered.add(file.id);
    return moved;
  };
  const moveBack = (moved: FileRecord[]): Promise<unknown> =>
    changeEach(moved, {
      verb: ['Moving', 'Moved'],
      where: ' back',
      change(file) {
        const { name, folder } = before.get(file.id) ?? file;
        return move(file, numbered.has(file.id) ? name : undefined, folder);
      },
    });
  await changeEach(
    files.filter(({ folder }) => folder !== (to?.id ?? null)),
    {
      verb: ['Moving', 'Moved'],
      where: ` to “${nameOfFolder(to)}”`,
      change: askingOnClash(to, put),
      undo: (moved) =>
        mayReturn && moved.every(({ permissions }) => holds(permissions, 'read', 'delete'))
          ? () => void moveBack(moved)
          : undefined,
    },
  );
}

export async function copyAll(files: FileRecord[], to: Folder, route: string): Promise<void> {
  const put: Put = (file, name) => send('POST', routeUrl(route, file.id), { name, folder: to?.id ?? null });
  const elsewhere = askingOnClash(to, put);
  await changeEach(files, {
    verb: ['Copying', 'Copied'],
    where: ` to “${nameOfFolder(to)}”`,
    change: (file, isLast) =>
      file.folder === (to?.id ?? null)
        ? underFreeName(file, to, (name) => put(file, name))
        : elsewhere(file, isLast),
  });
}

export function move(
  { id }: FileRecord,
  name: string | undefined,
  folder?: string | null,
): Promise<FileRecord> {
  return send('POST', api`files/${id}/move`, { name, folder });
}

function askingOnClash(
  to: Folder,
  put: Put,
): (file: FileRecord, isLast: boolean) => Promise<FileRecord | undefined> {
  const ask = clashAsker();
  return async (file, isLast) => {
    try {
      if (!(await lookUp(to, [file.name]))(file.name)) return await put(file, file.name);
    } catch (error) {
      if (!isNameTaken(error)) throw error;
    }
    const choice = await ask({ name: file.name, place: nameOfFolder(to), more: !isLast });
    return choice === 'keep' ? underFreeName(file, to, (name) => put(file, name)) : undefined;
  };
}
