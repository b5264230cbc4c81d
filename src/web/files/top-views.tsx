import type { VNode } from 'preact';
import { usePlace } from '../state/location.js';
import { Heading } from '../ui/heading.js';
import { EmptyState } from '../ui/states.js';
import { FileList } from './list/file-list.js';
import { FolderContents } from './folder-contents.js';

export function MyFilesView(): VNode {
  return <FolderContents />;
}

export function SharedView(): VNode {
  return (
    <>
      <Heading title="Shared with me" />
      <FileList
        filter={{ owned: false }}
        empty={
          <EmptyState icon="share" title="Nothing is shared with you yet">
            What others share with you or your groups will show up here.
          </EmptyState>
        }
      />
    </>
  );
}

export function SearchView(): VNode {
  const { q } = usePlace().query;
  return (
    <>
      <Heading title={q ? `Results for “${q}”` : 'All files'} />
      <FileList
        filter={{ q, breadcrumbs: true }}
        empty={
          <EmptyState icon="search" title="Nothing matches">
            Search looks at the names of all that you can open. Try a shorter part of the name.
          </EmptyState>
        }
      />
    </>
  );
}
