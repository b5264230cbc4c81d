import type { VNode } from 'preact';
import { categoryOf } from '../../display/file-category.js';
import { formatSize } from '../../display/format.js';
import type { FileRecord, Page } from '../../model/records.js';
import { api, get, type Query } from '../api/request.js';
import { describeAccess, holds } from '../sharing/roles.js';
import { useLoad } from '../state/loading.js';
import { hereWith, usePlace, viewUrl } from '../state/location.js';
import { useMe } from '../state/me.js';
import { IconButton } from '../ui/button.js';
import { Icon } from '../ui/icon.js';
import { Link } from '../ui/link.js';
import { Menu } from '../ui/menu.js';
import { Pager } from '../ui/pager.js';
import { Loaded } from '../ui/states.js';
import { Time } from '../ui/time.js';
import { actionsOn, share } from './file-actions.js';

/** One page of files. Its order and its cursor are in the URL. */
export function FileList({ filter, empty }: { filter: Query; empty: VNode }): VNode {
  const { sort, order, cursor } = usePlace().query;
  const query = { ...filter, sort, order, cursor };
  const page = useLoad(() => get<Page<FileRecord>>(api`files`, query), [query]);
  // The head stays while a new order loads, so that the link that was used keeps the focus.
  return (
    <>
      <div class="card">
        {page.data?.items.length !== 0 && (
          <table class="sortable">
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
              {page.data?.items.map((file) => (
                <FileRow key={file.id} file={file} nested={'folder' in filter} />
              ))}
            </tbody>
          </table>
        )}
        <Loaded from={page}>{({ items }) => items.length === 0 && empty}</Loaded>
      </div>
      {page.data && <Pager next={page.data.next} />}
    </>
  );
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

function FileRow({ file, nested }: { file: FileRecord; nested: boolean }): VNode {
  const { name, permissions } = file;
  const category = categoryOf(file);
  const label = <bdi>{name}</bdi>;
  return (
    <tr>
      <td>
        <div class="named">
          <span class={`tile ${category}`}>
            <Icon name={category} />
          </span>
          <div>
            {holds(permissions, 'read') ? <Link href={viewUrl(`files/${file.id}`)}>{label}</Link> : label}
            <small class="cramped">
              {file.size !== null && `${formatSize(file.size)} · `}
              <Time at={file.updatedAt} />
            </small>
          </div>
        </div>
      </td>
      <td class="access roomy">{describeAccess(permissions)}</td>
      <td class="size roomy">{formatSize(file.size)}</td>
      <td class="date roomy">
        <Time at={file.updatedAt} />
      </td>
      <td class="controls">
        {holds(permissions, 'share') && (
          <IconButton icon="share" label={`Share ${name}`} onClick={() => share(file)} />
        )}
        <Menu label={`Actions for ${name}`} items={actionsOn(file, useMe(), { nested })} />
      </td>
    </tr>
  );
}
