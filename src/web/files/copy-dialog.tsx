import type { VNode } from 'preact';
import type { FileDetails, FileRecord, Page } from '../../model/records.js';
import { api, get, send } from '../api/request.js';
import { holds } from '../sharing/roles.js';
import { useLoad } from '../state/loading.js';
import { useMe } from '../state/me.js';
import { FormDialog } from '../ui/dialog.js';
import { Field } from '../ui/fields.js';
import type { Values } from '../ui/form.js';
import { Loaded } from '../ui/states.js';
import { toast } from '../ui/toast.js';

export function CopyDialog({ file, url }: { file: FileRecord; url: string }): VNode {
  const { looseFiles } = useMe().server;
  const destinations = useLoad(() => destinationsFor(file, looseFiles), [file.id]);

  async function copy({ name, folder }: Values): Promise<void> {
    const made = await send<FileRecord>('POST', url, { name, folder: folder || null });
    toast(`Made the copy “${made.name}”.`);
  }
  return (
    <FormDialog title={`Copy “${file.name}”`} action="Make a copy" onSubmit={copy}>
      <Field
        label="Name"
        name="name"
        defaultValue={file.name.replace(/(?<=.)(\.\w+)?$/, ' (copy)$1')}
        required
      />
      <Loaded from={destinations}>
        {(places) =>
          places.length === 0 ? (
            <p class="muted">You have no folder to put a copy in. Ask an owner to let you edit one.</p>
          ) : (
            <label class="field">
              Put it in
              <select name="folder">
                {places.map(({ id, name }) => (
                  <option key={id} value={id}>
                    {name}
                  </option>
                ))}
              </select>
            </label>
          )
        }
      </Loaded>
    </FormDialog>
  );
}

/** The file's own folder, the top level, then the topmost folders: those of them that the user can add to. */
async function destinationsFor(
  file: FileRecord,
  looseFiles: boolean,
): Promise<{ id: string; name: string }[]> {
  const [{ breadcrumbs }, topmost] = await Promise.all([
    get<FileDetails>(api`files/${file.id}`),
    get<Page<FileRecord>>(api`files`, { has: 'edit', limit: 1000 }),
  ]);
  const above = breadcrumbs.at(-1);
  const parent = above && (await get<FileRecord>(api`files/${above.id}`));
  return [
    ...(parent && holds(parent.permissions, 'edit') ? [parent] : []),
    ...(looseFiles ? [{ id: '', name: 'My files' }] : []),
    ...topmost.items.filter(({ id, kind }) => kind === 'folder' && id !== parent?.id),
  ];
}
