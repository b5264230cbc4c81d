import type { FileRecord, MeRecord, Page } from '../../model/records.js';
import { api, get, routeUrl, send } from '../api/request.js';
import { holds } from '../sharing/roles.js';
import { hereWith, navigate } from '../state/location.js';
import { confirm, openDialog } from '../ui/dialog.js';
import type { MenuItem } from '../ui/menu.js';
import { toast } from '../ui/toast.js';
import { pickFiles } from '../uploads/pick-files.js';
import { enqueue } from '../uploads/queue.js';
import { CopyDialog } from './copy-dialog.js';

interface Setting {
  /** Seen inside its folder, whose grants it has. */
  nested: boolean;
  /** Where to go once the file is gone, if the view is the file's own. */
  exit?: string;
}

/** What the mask allows and the route table has. */
export function actionsOn(
  file: FileRecord,
  { username, server }: MeRecord,
  { nested, exit }: Setting,
): MenuItem[] {
  const offer = (
    pattern: string | undefined,
    needs: string[],
    item: (url: string) => MenuItem,
  ): MenuItem[] => (pattern && holds(file.permissions, ...needs) ? [item(routeUrl(pattern, file.id))] : []);
  const forContent = file.kind === 'file' ? server.urls : {};

  const actions = [
    ...offer(forContent.download, ['read'], (url) => ({
      label: 'Download',
      icon: 'download',
      choose: () => download(url),
    })),
    ...offer(forContent.replace, ['edit'], (url) => ({
      label: 'Replace',
      icon: 'upload',
      choose: () => replace(file, url, server.maxUploadSize),
    })),
    ...offer(forContent.copy, ['read', 'copy'], (url) => ({
      label: 'Make a copy',
      icon: 'copy',
      choose: () => openDialog(<CopyDialog file={file} url={url} />),
    })),
    ...offer(server.urls.delete, ['delete'], (url) => ({
      label: 'Delete',
      icon: 'trash',
      danger: true,
      choose: () => confirmDelete(file, url, exit),
    })),
  ];
  if (!nested && !holds(file.permissions, 'owner')) {
    actions.push({
      label: 'Remove my access',
      icon: 'leave',
      danger: true,
      choose: () => confirmLeave(file, username, exit),
    });
  }
  return actions;
}

export function share({ id }: { id: string }): void {
  navigate(hereWith({ share: id }));
}

function download(url: string): void {
  // Unlike a navigation, this does not count as leaving the page while uploads run.
  Object.assign(document.createElement('a'), { href: `${url}?download`, download: '' }).click();
}

function replace({ name }: FileRecord, url: string, sizeLimit: number | null): void {
  pickFiles({ multiple: false }, ([file]) => {
    if (!file) return;
    confirm({
      title: `Replace “${name}”?`,
      consequence: `Its content will be lost, and that of “${file.name}” takes its place. The name, the sharing and the links stay.`,
      action: 'Replace',
      change: async () => enqueue({ name, file, method: 'PUT', url, sizeLimit }),
    });
  });
}

function confirmDelete({ name, kind }: FileRecord, url: string, exit: string | undefined): void {
  confirm({
    title: `Delete “${name}”?`,
    consequence: `It will be gone for everyone, and cannot be restored.${kind === 'folder' ? ' A folder must be empty first.' : ''}`,
    action: 'Delete',
    async change() {
      await send('DELETE', url);
      toast(`Deleted “${name}”.`);
      if (exit) navigate(exit, { replace: true });
    },
  });
}

function confirmLeave({ id, name }: FileRecord, username: string, exit: string | undefined): void {
  confirm({
    title: `Remove your access to “${name}”?`,
    consequence: 'It stays there for others. To get it back, someone must share it with you again.',
    action: 'Remove my access',
    async change() {
      await send('DELETE', api`files/${id}/permissions/users/${username}`);
      const { items } = await get<Page<FileRecord>>(api`files`, { q: name, limit: 1000 });
      const remains = items.some((item) => item.id === id);
      toast(
        remains
          ? `You still have “${name}” through a group or a folder above it.`
          : `Removed your own access to “${name}”.`,
      );
      if (exit && !remains) navigate(exit, { replace: true });
    },
  });
}
