import type { ListedFile } from '../../model/browsing.js';
import type { FileRecord } from '../../model/records.js';
import { api, routeUrl } from '../api/request.js';
import { holds } from '../sharing/roles.js';
import { hereWith, navigate } from '../state/location.js';
import type { Offers } from '../offers.js';
import { confirm, openDialog } from '../ui/dialog.js';
import { lazyDialog } from '../ui/lazy.js';
import type { MenuItem } from '../ui/menu.js';
import { pickFiles } from '../uploads/pick-files.js';
import { replaceContent } from '../uploads/placing.js';
import { RenameDialog } from './changes/name-dialogs.js';
import { confirmDelete, confirmLeave, confirmTrash } from './changes/remove.js';

const MoveDialog = lazyDialog(async () => (await import('./changes/destination-dialogs.js')).MoveDialog);
const CopyDialog = lazyDialog(async () => (await import('./changes/destination-dialogs.js')).CopyDialog);

export interface Setting {
  /** What the user holds on the folder that a file is in, if they can read it. */
  parentOf: (file: FileRecord) => Pick<FileRecord, 'permissions'> | undefined;
  /** Leaves the view once the file is gone, if the view is the file's own. */
  exit?: () => void;
}

export type FileAction = MenuItem & {
  key: 'download' | 'rename' | 'move' | 'copy' | 'replace' | 'delete' | 'leave';
};

/** What can be done to all of these files: the masks allow it, the route table has it and the file server can do it. */
export function actionsOn(files: FileRecord[], offers: Offers, setting: Setting): FileAction[] {
  const { urls, moves, root } = offers;
  const { parentOf, exit } = setting;
  const only = files.length === 1 ? files[0] : undefined;
  const allHold = (...needs: string[]): boolean =>
    files.every(({ permissions }) => holds(permissions, ...needs));
  const loose = !files.some(({ id }) => id === root);
  const movable = moves && loose && allHold('read', 'delete');
  const address = allHold('read') && downloadUrl(files, offers);
  const { copy, replace, delete: remove } = urls;
  const mayReturn = files.every((file) => mayAddBeside(file, offers, setting));

  const actions: (FileAction | false | '' | undefined)[] = [
    address && { key: 'download', label: 'Download', icon: 'download', choose: () => download(address) },
    only &&
      movable &&
      mayReturn && {
        key: 'rename',
        label: 'Rename',
        icon: 'edit',
        choose: () => openDialog(<RenameDialog file={only} />),
      },
    // Taking something from a folder that one cannot see would take it from that folder's owners.
    movable &&
      files.every((file) => file.folder === null || parentOf(file) || holds(file.permissions, 'owner')) && {
        key: 'move',
        label: 'Move',
        icon: 'move',
        choose: () => openDialog(<MoveDialog files={files} mayReturn={mayReturn} />),
      },
    copy &&
      loose &&
      allHold('read', 'copy') && {
        key: 'copy',
        label: only ? 'Make a copy' : 'Copy',
        icon: 'copy',
        choose: () => openDialog(<CopyDialog files={files} route={copy} />),
      },
    replace &&
      only?.kind === 'file' &&
      allHold('edit') && {
        key: 'replace',
        label: 'Replace',
        icon: 'upload',
        choose: () => askToReplace(only, offers),
      },
    remove &&
      loose &&
      allHold('delete') && {
        key: 'delete',
        label: 'Delete',
        icon: 'trash',
        danger: true,
        choose: () => (moves ? confirmTrash(files, exit) : confirmDelete(files, remove, exit)),
      },
    only &&
      !parentOf(only) &&
      !allHold('owner') && {
        key: 'leave',
        label: 'Remove my access',
        icon: 'leave',
        danger: true,
        choose: () => confirmLeave(only, offers.username, exit),
      },
  ];
  return files.length === 0 ? [] : actions.flatMap((action) => action || []);
}

/** A search can list a folder beside what is in it, and that goes wherever the folder goes. */
export function outermost(files: ListedFile[]): ListedFile[] {
  const ids = new Set(files.map(({ id }) => id));
  return files.filter(({ breadcrumbs }) => !breadcrumbs?.some(({ id }) => ids.has(id)));
}

/** Renaming takes this, and so does undoing a move. */
export function mayAddBeside(file: FileRecord, { mayAddTo }: Offers, { parentOf }: Setting): boolean {
  const parent = parentOf(file);
  return parent ? mayAddTo(parent) : file.folder === null;
}

export function share({ id }: { id: string }): void {
  navigate(hereWith({ share: id }));
}

function downloadUrl(files: FileRecord[], { urls, archives }: Offers): string | undefined {
  const [first] = files;
  if (!urls.download || !first) return undefined;
  if (files.length === 1 && first.kind === 'file') return `${routeUrl(urls.download, first.id)}?download`;
  return archives ? `${api`archive`}?${files.map(({ id }) => `id=${id}`).join('&')}` : undefined;
}

function download(href: string): void {
  // Unlike a navigation, this does not count as leaving the page while uploads run.
  Object.assign(document.createElement('a'), { href, download: '' }).click();
}

function askToReplace(old: FileRecord, offers: Offers): void {
  pickFiles('file', ([file]) => {
    if (!file) return;
    confirm({
      title: `Replace “${old.name}”?`,
      consequence: `Its content will be lost, and that of “${file.name}” takes its place. The name, the sharing and the links stay.`,
      action: 'Replace',
      change: async () => replaceContent(old, file, offers),
    });
  });
}
