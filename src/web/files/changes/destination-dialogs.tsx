import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { FileRecord } from '../../../model/records.js';
import { Problem } from '../../api/problem.js';
import { routeUrl, send } from '../../api/request.js';
import { holds } from '../../sharing/roles.js';
import { useLoad } from '../../state/loading.js';
import { type Offers, useOffers } from '../../offers.js';
import { FormDialog } from '../../ui/dialog.js';
import { Loaded } from '../../ui/states.js';
import { toast } from '../../ui/toast.js';
import { loadItem } from '../item.js';
import { describeItems } from './batch.js';
import { FolderPicker, type Spot } from './folder-picker.js';
import { nameOfFolder, withMark } from '../../naming/names.js';
import { copyAll, moveAll } from './relocate.js';

type Folder = FileRecord | undefined;

export function MoveDialog({ files, mayReturn }: { files: FileRecord[]; mayReturn: boolean }): VNode {
  function objection(to: Folder): string | undefined {
    if (files.every((file) => isIn(file, to))) return 'Choose another folder than the present one.';
    const ownsAll = files.every(({ permissions }) => holds(permissions, 'owner'));
    return to || ownsAll ? undefined : 'Only an owner can move something to My files. Choose a folder.';
  }
  return (
    <DestinationDialog
      title={`Move ${describeItems(files)}`}
      action="Move here"
      files={files}
      objection={objection}
      note="Whoever can open that folder can open what you move there."
      onChoose={async (to) => void moveAll(files, to, mayReturn)}
    />
  );
}

export function CopyDialog({ files, route }: { files: FileRecord[]; route: string }): VNode {
  const [typed, setTyped] = useState<string>();
  const only = files.length === 1 ? files[0] : undefined;
  const nameIn = (file: FileRecord, to: Folder): string =>
    typed ?? (isIn(file, to) ? withMark(file, 'copy') : file.name);

  async function copy(to: Folder): Promise<void> {
    if (!only) return void copyAll(files, to, route);
    const body = { name: nameIn(only, to).trim(), folder: to?.id ?? null };
    const made = await send<FileRecord>('POST', routeUrl(route, only.id), body);
    toast(`Made the copy “${made.name}” in “${nameOfFolder(to)}”.`);
  }
  return (
    <DestinationDialog
      title={`Copy ${describeItems(files)}`}
      action={only ? 'Make a copy' : 'Copy here'}
      files={files}
      onChoose={copy}
    >
      {(to) =>
        only && (
          <label class="field">
            Name
            <input
              value={nameIn(only, to)}
              onInput={({ currentTarget }) => setTyped(currentTarget.value)}
              autocomplete="off"
              required
            />
          </label>
        )
      }
    </DestinationDialog>
  );
}

interface Props {
  title: string;
  action: string;
  files: FileRecord[];
  note?: string;
  objection?: (to: Folder) => string | undefined;
  onChoose: (to: Folder) => Promise<void>;
  children?: (to: Folder) => ComponentChildren;
}

function DestinationDialog({ title, action, files, note, objection, onChoose, children }: Props): VNode {
  const offers = useOffers();
  const start = useLoad(() => startFor(files, offers), [], { once: true });
  const [chosen, setChosen] = useState<Spot>();
  const spot = chosen ?? start.data;
  const reason = spot && (whyNot(spot, files, offers) ?? objection?.(spot.folder));

  async function choose(): Promise<void> {
    const { folder } = spot ?? (await startFor(files, offers));
    // Sent before the picker was there, it has not been looked at yet.
    const early = objection?.(folder);
    if (early) throw new Problem(409, early);
    await onChoose(folder);
  }
  return (
    <FormDialog title={title} action={action} unready={Boolean(reason)} onSubmit={choose}>
      {children?.(spot?.folder)}
      <Loaded from={start}>
        {(first) => <FolderPicker spot={chosen ?? first} onChange={setChosen} without={files} />}
      </Loaded>
      <small role="status">{reason ?? note}</small>
    </FormDialog>
  );
}

function isIn(file: FileRecord, folder: Folder): boolean {
  return file.folder === (folder?.id ?? null);
}

function whyNot(
  { folder, above, shared }: Spot,
  files: FileRecord[],
  { mayAddTo }: Offers,
): string | undefined {
  if (!folder) return shared || !mayAddTo(undefined) ? 'Choose a folder.' : undefined;
  if ([...above, folder].some(({ id }) => files.some((file) => file.id === id)))
    return 'A folder cannot go into itself.';
  return mayAddTo(folder) ? undefined : 'You cannot add to this folder. Choose another.';
}

/** The folder that the files are in or, if nothing can be added there, My files. */
async function startFor([first]: FileRecord[], { mayAddTo }: Offers): Promise<Spot> {
  const { file, parent, shared = false } = first ? await loadItem(first.id) : {};
  return file && parent && mayAddTo(parent)
    ? { folder: parent, above: file.breadcrumbs.slice(0, -1), shared }
    : { above: [], shared: false };
}
