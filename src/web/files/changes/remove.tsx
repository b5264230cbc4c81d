import type { FileRecord, Page } from '../../../model/records.js';
import { isNameTaken } from '../../api/problem.js';
import { api, get, routeUrl, send } from '../../api/request.js';
import { learnAbilities } from '../../offers.js';
import { confirm, FormDialog, openDialog } from '../../ui/dialog.js';
import { toast } from '../../ui/toast.js';
import { changeEach, describeItems } from './batch.js';
import { clashAsker } from '../../naming/clash.js';
import { underFreeName } from '../../naming/names.js';

/** @param exit leaves a view that is the file's own, before it has nothing to show */
export function confirmTrash(files: FileRecord[], exit?: () => void): void {
  const [it, goes] = files.length === 1 ? ['It', 'goes'] : ['They', 'go'];
  const contents = files.some(({ kind }) => kind === 'folder')
    ? ' A folder takes along all that is in it.'
    : '';
  openDialog(
    <FormDialog
      danger
      focused
      title={`Delete ${describeItems(files)}?`}
      action="Delete"
      onSubmit={async () => void trashAll(files, exit)}
    >
      <p class="muted">
        {it} {goes} to the trash, for everyone, and can be restored from there.{contents}
      </p>
    </FormDialog>,
  );
}

async function trashAll(files: FileRecord[], exit?: () => void): Promise<void> {
  exit?.();
  const trashed = await changeEach(files, {
    verb: ['Deleting', 'Deleted'],
    async change(file) {
      await send('POST', api`files/${file.id}/trash`);
      return file;
    },
    undo: (done) => () => void restoreAll(done.toReversed()),
  });
  // The file server may have turned out to have no MOVE.
  if (trashed.length === 0) learnAbilities();
}

export async function restoreAll(files: FileRecord[]): Promise<void> {
  const ask = clashAsker();
  await changeEach(files, {
    verb: ['Restoring', 'Restored'],
    async change(file, isLast) {
      const restore = (name?: string): Promise<FileRecord> =>
        send('POST', api`trash/${file.id}/restore`, { name });
      try {
        return await restore();
      } catch (error) {
        if (!isNameTaken(error)) throw error;
      }
      if ((await ask({ name: file.name, more: !isLast })) === 'skip') return undefined;
      // The user may not be able to read its folder, so names are tried without asking.
      return underFreeName(file, { id: file.folder ?? '', name: '', permissions: [] }, restore);
    },
  });
}

/** For a file server without a trash. */
export function confirmDelete(files: FileRecord[], route: string, exit?: () => void): void {
  const folders = files.some(({ kind }) => kind === 'folder') ? ' A folder must be empty first.' : '';
  async function change(file: FileRecord): Promise<FileRecord> {
    await send('DELETE', routeUrl(route, file.id));
    return file;
  }
  confirm({
    title: `Delete ${describeItems(files)} for good?`,
    consequence: `This file server has no trash. What you delete is gone for everyone, and cannot be restored.${folders}`,
    action: 'Delete for good',
    async change() {
      exit?.();
      void changeEach(files, { verb: ['Deleting', 'Deleted'], change });
    },
  });
}

export function confirmLeave({ id, name }: FileRecord, username: string, exit?: () => void): void {
  confirm({
    title: `Remove your access to “${name}”?`,
    consequence: 'It stays there for others. To get it back, someone must share it with you again.',
    action: 'Remove my access',
    async change() {
      await send('DELETE', api`files/${id}/permissions/users/${username}`);
      const [readable, topmost] = await Promise.all(
        [name, undefined].map((q) => get<Page<FileRecord>>(api`files`, { q, limit: 1000 })),
      );
      const remains = [readable, topmost].some((page) => page?.items.some((item) => item.id === id));
      toast(
        remains
          ? `You still have “${name}” through a group or a folder above it, or because everyone has.`
          : `Removed your own access to “${name}”.`,
      );
      if (!remains) exit?.();
    },
  });
}
