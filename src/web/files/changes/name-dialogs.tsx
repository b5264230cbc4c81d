import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { FileRecord } from '../../../model/records.js';
import { api, send } from '../../api/request.js';
import { FormDialog } from '../../ui/dialog.js';
import { Field } from '../../ui/fields.js';
import { toast } from '../../ui/toast.js';
import { changeEach } from './batch.js';
import { splitName } from '../../naming/names.js';
import { move } from './relocate.js';

export function RenameDialog({ file }: { file: FileRecord }): VNode {
  const around = useRef<HTMLDivElement>(null);
  // Typing then replaces the name, and spares its extension.
  useLayoutEffect(
    () => around.current?.querySelector('input')?.setSelectionRange(0, splitName(file)[0].length),
    [],
  );

  async function rename(name: string): Promise<void> {
    if (name === file.name) return;
    const renamed = await move(file, name);
    const back = { verb: ['Renaming', 'Renamed'] as [string, string], where: ' back' };
    toast(
      `Renamed “${file.name}” to “${renamed.name}”.`,
      () => void changeEach([renamed], { ...back, change: () => move(file, file.name) }),
    );
  }
  return (
    <FormDialog
      title={`Rename “${file.name}”`}
      action="Rename"
      onSubmit={({ name = '' }) => rename(name.trim())}
    >
      <div ref={around}>
        <Field label="New name" name="name" defaultValue={file.name} required />
      </div>
    </FormDialog>
  );
}

export function NewFolderDialog({ parent }: { parent: FileRecord | undefined }): VNode {
  return (
    <FormDialog
      title="New folder"
      action="Create"
      onSubmit={({ name = '', team }) =>
        send('POST', api`folders`, {
          name: name.trim(),
          folder: parent?.id,
          team: Boolean(team ?? parent?.team),
        })
      }
    >
      <Field label="Name" name="name" required />
      {!parent?.team && (
        <div class="field">
          <label class="check">
            <input type="checkbox" name="team" aria-describedby="team-hint" defaultChecked />
            Team folder
          </label>
          <small id="team-hint">
            What people add belongs to the folder’s owners, so someone who leaves keeps nothing.
          </small>
        </div>
      )}
    </FormDialog>
  );
}
