import type { VNode } from 'preact';
import { categoryOf } from '../../display/file-category.js';
import { formatDay, formatSize } from '../../display/format.js';
import type { ListedTrash } from '../../model/browsing.js';
import type { Page, TrashRecord } from '../../model/records.js';
import { api, get, send } from '../api/request.js';
import { useLoad } from '../state/loading.js';
import { usePlace } from '../state/location.js';
import { Button, IconButton } from '../ui/button.js';
import { confirm } from '../ui/dialog.js';
import { Heading } from '../ui/heading.js';
import { Icon } from '../ui/icon.js';
import type { MenuItem } from '../ui/menu.js';
import { Pager } from '../ui/pager.js';
import { EmptyState, Loaded } from '../ui/states.js';
import { Time } from '../ui/time.js';
import { changeEach, describeItems } from './changes/batch.js';
import { restoreAll } from './changes/remove.js';
import { RowCheckbox, SelectionBar } from './list/selection-bar.js';
import { type Selection, useSelection } from './list/selection.js';
import { Whereabouts } from './list/whereabouts.js';

export function TrashView(): VNode {
  const { cursor } = usePlace().query;
  const page = useLoad(() => get<Page<ListedTrash>>(api`trash`, { cursor, breadcrumbs: true }), [cursor]);
  const listed = page.data;
  const selection = useSelection(listed?.items ?? []);
  return (
    <>
      <Heading title="Trash">
        {!cursor && listed && listed.items.length > 0 && (
          <Button icon="trash" onClick={() => confirmEmptying(listed)}>
            Empty the trash
          </Button>
        )}
      </Heading>
      <div class="card">
        <Loaded from={page}>
          {({ items, next }) =>
            items.length === 0 ? (
              <EmptyState icon="trash" title={cursor ? 'Nothing is left on this page' : 'The trash is empty'}>
                What you delete, and what others delete from your folders, waits here for a while.
              </EmptyState>
            ) : (
              <>
                <SelectionBar
                  selection={selection}
                  actions={actionsOn(selection.chosen)}
                  paged={Boolean(cursor ?? next)}
                />
                <table class="selectable">
                  <thead class="roomy">
                    <tr>
                      <th>Name</th>
                      <th class="size">Size</th>
                      <th class="date">Deleted</th>
                      <th class="date">Kept until</th>
                      <th class="controls">
                        <span class="unseen">Actions</span>
                      </th>
                    </tr>
                  </thead>
                  <tbody>
                    {items.map((item) => (
                      <TrashRow key={item.id} item={item} selection={selection} />
                    ))}
                  </tbody>
                </table>
              </>
            )
          }
        </Loaded>
      </div>
      {listed && <Pager next={listed.next} />}
    </>
  );
}

function TrashRow({ item, selection }: { item: ListedTrash; selection: Selection<ListedTrash> }): VNode {
  const { name, trashedAt, trashedBy, expiresAt } = item;
  const category = categoryOf(item);
  const keptUntil = expiresAt ? formatDay(expiresAt) : 'further notice';
  return (
    <tr class={selection.has(item) ? 'selected' : undefined} {...selection.rowHandlers(item)}>
      <td>
        <div class="named">
          <RowCheckbox name={name} checked={selection.has(item)} />
          <span class={`tile ${category}`}>
            <Icon name={category} />
          </span>
          <div>
            <bdi>{name}</bdi>
            <Whereabouts file={item} lead="Was in" />
            <small class="cramped">Kept until {keptUntil}</small>
          </div>
        </div>
      </td>
      <td class="size roomy">{formatSize(item.size)}</td>
      <td class="date roomy">
        <Time at={trashedAt} />
        {trashedBy && (
          <small>
            by <bdi>{trashedBy}</bdi>
          </small>
        )}
      </td>
      <td class="date roomy">{keptUntil}</td>
      <td class="controls">
        {actionsOn([item]).map(({ label, icon, choose }) => (
          <IconButton key={icon} icon={icon} label={`${label}: ${name}`} onClick={choose} />
        ))}
      </td>
    </tr>
  );
}

/** The list has the latest first, which restores a folder before what was deleted from it earlier. */
function actionsOn(items: TrashRecord[]): MenuItem[] {
  const askToPurge = (): void =>
    confirm({
      title: `Delete ${describeItems(items)} for good?`,
      consequence: 'This cannot be undone.',
      action: 'Delete for good',
      change: async () => purgeAll(items),
    });
  return [
    { label: 'Restore', icon: 'restore', choose: () => void restoreAll(items) },
    { label: 'Delete for good', icon: 'trash', choose: askToPurge },
  ];
}

/** It goes on from the page that is shown, and so spares what has been deleted since. */
function confirmEmptying(first: Page<TrashRecord>): void {
  confirm({
    title: 'Empty the trash?',
    consequence:
      'All that is in it goes for good, including what others deleted from your folders. This cannot be undone.',
    action: 'Empty the trash',
    async change() {
      const all = [...first.items];
      let cursor = first.next;
      while (cursor) {
        const page: Page<TrashRecord> = await get(api`trash`, { cursor, limit: 1000 });
        all.push(...page.items);
        cursor = page.next;
      }
      purgeAll(all);
    },
  });
}

/** The oldest first, since the right to what was deleted from a folder earlier can go with that folder. */
function purgeAll(items: TrashRecord[]): void {
  void changeEach(items.toReversed(), {
    verb: ['Deleting', 'Deleted'],
    where: ' for good',
    change: (item) => send('DELETE', api`trash/${item.id}`).then(() => item),
  });
}
