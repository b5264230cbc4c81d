import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import type { FileRecord } from '../../model/records.js';
import { holds } from '../sharing/roles.js';
import { learnAbilities, useOffers } from '../offers.js';
import { Button } from '../ui/button.js';
import { openDialog } from '../ui/dialog.js';
import { Heading } from '../ui/heading.js';
import { EmptyState } from '../ui/states.js';
import { fromChooser } from '../uploads/incoming.js';
import { pickFiles } from '../uploads/pick-files.js';
import { canUploadTo, upload } from '../uploads/placing.js';
import { NewFolderDialog } from './changes/name-dialogs.js';
import { nameOfFolder } from '../naming/names.js';
import { useDropsInto } from './drop-zone.js';
import { FileList } from './list/file-list.js';

/** A folder, or without one the top of the user's own files, with the ways to add to it. */
export function FolderContents({
  folder,
  children,
}: {
  folder?: FileRecord;
  children?: ComponentChildren;
}): VNode {
  const offers = useOffers();
  const [mayAdd, uploads] = [offers.mayAddTo(folder), canUploadTo(folder, offers)];
  const readable = !folder || holds(folder.permissions, 'read');
  useDropsInto(folder);
  useLayoutEffect(() => {
    if (offers.readOnly && folder && mayAdd) learnAbilities(folder.id);
  }, [offers.readOnly]);

  const choose = (what: 'files' | 'folder'): void =>
    pickFiles(what, (files) => upload(fromChooser(files), folder, offers));
  return (
    <>
      <Heading title={nameOfFolder(folder)}>
        {uploads && (
          <Button primary icon="upload" onClick={() => choose('files')}>
            Upload
          </Button>
        )}
        {uploads && offers.folders && (
          <Button icon="uploadFolder" onClick={() => choose('folder')}>
            <span class="terse">Upload a folder</span>
          </Button>
        )}
        {mayAdd && readable && offers.folders && (
          <Button icon="newFolder" onClick={() => openDialog(<NewFolderDialog parent={folder} />)}>
            <span>
              New<span class="terse"> folder</span>
            </span>
          </Button>
        )}
        {children}
      </Heading>
      {readable ? (
        <FileList
          folder={folder}
          filter={folder ? { folder: folder.id } : { owned: true }}
          empty={
            <EmptyState icon="folder" title={folder ? 'This folder is empty' : 'No files yet'}>
              {uploads
                ? 'Drop files or folders here, or choose Upload.'
                : folder
                  ? 'What others add will show up here.'
                  : 'Look under Shared with me for a folder that you can add to.'}
            </EmptyState>
          }
        />
      ) : (
        <DropBox uploads={uploads} />
      )}
    </>
  );
}

function DropBox({ uploads }: { uploads: boolean }): VNode {
  return (
    <div class="card drop-box">
      {uploads ? (
        <EmptyState icon="upload" title="This is a drop box">
          Drop files here, or choose Upload. You cannot see what is in this folder, and nothing in it is
          replaced.
        </EmptyState>
      ) : (
        <EmptyState icon="lock" title="You cannot look into this folder">
          Ask an owner for access.
        </EmptyState>
      )}
    </div>
  );
}
