import type { VNode } from 'preact';
import { categoryOf } from '../../../display/file-category.js';
import type { ListedFile } from '../../../model/browsing.js';
import type { FileRecord, Page } from '../../../model/records.js';
import { api, get, type Query } from '../../api/request.js';
import { useLoad } from '../../state/loading.js';
import { hereWith, usePlace } from '../../state/location.js';
import { useOffers } from '../../offers.js';
import { useWayBack } from '../../state/way-back.js';
import { Icon } from '../../ui/icon.js';
import { useKeys } from '../../ui/keys.js';
import { Link } from '../../ui/link.js';
import { Pager } from '../../ui/pager.js';
import { Loaded } from '../../ui/states.js';
import { actionsOn, type FileAction, outermost, type Setting } from '../file-actions.js';
import { FileRow } from './file-row.js';
import { orderIn } from './order.js';
import { SelectionBar } from './selection-bar.js';
import { useSelection } from './selection.js';

const FEWEST_PHOTOS_FOR_GRID = 4;
const FOR_MANY = new Set<FileAction['key']>(['download', 'move', 'copy', 'delete']);

interface Props {
  filter: Query;
  /** The folder that is listed, if it is one. */
  folder?: FileRecord;
  empty: VNode;
}

/** One page of files. Its order, its layout and its cursor are in the URL. */
export function FileList({ filter, folder, empty }: Props): VNode {
  const { query: here } = usePlace();
  const query = { ...filter, ...orderIn(here), cursor: here.cursor };
  const page = useLoad(() => get<Page<ListedFile>>(api`files`, query), [query]);
  const items = page.data?.items ?? [];
  useWayBack(page.data !== undefined);

  const offers = useOffers();
  const selection = useSelection(items);
  const setting: Setting = { parentOf: (file) => folder ?? likelyParentOf(file) };
  const actions = actionsOn(outermost(selection.chosen), offers, setting);
  const shortcut = (wanted: FileAction['key']) => (): void => {
    const focused = items.filter(({ id }) => document.activeElement?.closest(`[data-file="${id}"]`));
    const offered = selection.chosen.length > 0 ? actions : actionsOn(focused, offers, setting);
    offered.find(({ key }) => key === wanted)?.choose();
  };
  useKeys({ Delete: shortcut('delete'), 'Control+Backspace': shortcut('delete'), F2: shortcut('rename') });

  const grid = here.layout ? here.layout === 'grid' : folder !== undefined && isMostlyPhotos(items);
  // The head stays while a new order loads, so that the link that was used keeps the focus.
  return (
    <>
      <div class="card">
        {page.data?.items.length !== 0 && (
          <>
            <SelectionBar
              selection={selection}
              actions={actions.filter(({ key }) => FOR_MANY.has(key))}
              paged={Boolean(here.cursor ?? page.data?.next)}
            >
              <Link
                replace
                class="icon-button"
                href={hereWith({ layout: grid ? 'list' : 'grid' })}
                aria-label={grid ? 'Show as a list' : 'Show as a grid'}
                title={grid ? 'Show as a list' : 'Show as a grid'}
              >
                <Icon name={grid ? 'list' : 'grid'} />
              </Link>
            </SelectionBar>
            <table class={grid ? 'sortable selectable grid' : 'sortable selectable'}>
              <thead>
                <tr>
                  <SortingHeader by="name" label="Name" />
                  <th class="access roomy">Your access</th>
                  <SortingHeader by="size" label="Size" class="size" />
                  <SortingHeader by="updated" label="Modified" class="date" />
                  <th class="controls">
                    <span class="unseen">Actions</span>
                  </th>
                </tr>
              </thead>
              <tbody>
                {items.map((file) => (
                  <FileRow key={file.id} file={file} selection={selection} setting={setting} grid={grid} />
                ))}
              </tbody>
            </table>
          </>
        )}
        <Loaded from={page}>
          {() =>
            items.length === 0 &&
            (here.cursor ? <p class="state muted">Nothing is left on this page.</p> : empty)
          }
        </Loaded>
      </div>
      {page.data && <Pager next={page.data.next} />}
    </>
  );
}

/** A result of a search does not say what is held on its folder. Most often that is what is held on the result. */
function likelyParentOf(file: ListedFile): FileRecord | undefined {
  return file.breadcrumbs?.length ? file : undefined;
}

function isMostlyPhotos(items: FileRecord[]): boolean {
  const photos = items.filter((item) => categoryOf(item) === 'image').length;
  return photos >= FEWEST_PHOTOS_FOR_GRID && photos > items.length / 2;
}

function SortingHeader({ by, label, ...cell }: { by: string; label: string; class?: string }): VNode {
  const { sort = 'name', order = 'asc' } = usePlace().query;
  const ascending = order === 'asc';
  const active = sort === by;
  const nextAscending = active ? !ascending : by === 'name';
  return (
    <th {...cell} aria-sort={active ? (ascending ? 'ascending' : 'descending') : undefined}>
      <Link href={hereWith({ sort: by, order: nextAscending ? 'asc' : 'desc', cursor: null })}>
        {label}
        {active && <Icon name={ascending ? 'up' : 'down'} />}
      </Link>
    </th>
  );
}
