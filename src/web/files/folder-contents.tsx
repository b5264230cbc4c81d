import type { ComponentChildren, VNode } from 'preact';
import type { FileRecord } from '../../model/records.js';
import { api, routeUrl, send, withQuery } from '../api/request.js';
import { canAddTo } from '../sharing/roles.js';
import { useMe } from '../state/me.js';
import { Button } from '../ui/button.js';
import { FormDialog, openDialog } from '../ui/dialog.js';
import { Field } from '../ui/fields.js';
import { Heading } from '../ui/heading.js';
import { EmptyState } from '../ui/states.js';
import { DropZone } from '../uploads/drop-zone.js';
import { pickFiles } from '../uploads/pick-files.js';
import { enqueue } from '../uploads/queue.js';
import { FileList } from './file-list.js';

/** A folder, or without one the top of the user's own files, with the ways to add to it. */
export function FolderContents({
  folder,
  children,
}: {
  folder?: FileRecord;
  children?: ComponentChildren;
}): VNode {
  const { urls, folders, looseFiles, maxUploadSize, permissions } = useMe().server;
  const title = folder?.name ?? 'My files';
  const canAdd = folder ? canAddTo(folder.permissions, permissions) : looseFiles;
  const uploadRoute = canAdd && (urls.upload ?? urls.multipartUpload);

  function upload(files: File[]): void {
    if (!uploadRoute) return;
    const multipart = urls.upload === undefined;
    for (const file of files) {
      const url = withQuery(routeUrl(uploadRoute), multipart ? {} : { name: file.name, folder: folder?.id });
      enqueue({ name: file.name, file, method: 'POST', url, multipart, sizeLimit: maxUploadSize });
    }
  }
  return (
    <>
      <Heading title={title}>
        {uploadRoute && (
          <Button primary icon="upload" onClick={() => pickFiles({ multiple: true }, upload)}>
            Upload
          </Button>
        )}
        {canAdd && folders && (
          <Button icon="newFolder" onClick={() => askForFolder(folder)}>
            New folder
          </Button>
        )}
        {children}
      </Heading>
      <FileList
        filter={folder ? { folder: folder.id } : { owned: true }}
        empty={
          <EmptyState icon="folder" title={folder ? 'This folder is empty' : 'No files yet'}>
            {uploadRoute
              ? 'Drop files here, or choose Upload.'
              : folder
                ? 'What others add will show up here.'
                : 'Look under Shared with me for a folder that you can add to.'}
          </EmptyState>
        }
      />
      {uploadRoute && <DropZone destination={title} onDrop={upload} />}
    </>
  );
}

function askForFolder(parent: FileRecord | undefined): void {
  openDialog(
    <FormDialog
      title="New folder"
      action="Create"
      onSubmit={({ name, team }) =>
        send('POST', api`folders`, { name, folder: parent?.id, team: Boolean(team) })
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
    </FormDialog>,
  );
}
