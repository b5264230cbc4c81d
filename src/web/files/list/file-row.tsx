import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { categoryOf } from '../../../display/file-category.js';
import { formatSize } from '../../../display/format.js';
import type { ListedFile } from '../../../model/browsing.js';
import type { FileRecord } from '../../../model/records.js';
import { contentUrl } from '../../api/request.js';
import { describeAccess, holds } from '../../sharing/roles.js';
import { ShareMark } from '../../sharing/share-mark.js';
import { navigate, type Place, usePlace, viewUrl } from '../../state/location.js';
import { type Offers, useOffers } from '../../offers.js';
import { useStore } from '../../state/store.js';
import { IconButton } from '../../ui/button.js';
import { Icon } from '../../ui/icon.js';
import { Link } from '../../ui/link.js';
import { Menu, type MenuItem } from '../../ui/menu.js';
import { Time } from '../../ui/time.js';
import { dropTarget, hovered, startDrag } from '../dragging.js';
import { actionsOn, mayAddBeside, outermost, type Setting, share } from '../file-actions.js';
import { handedOn } from './order.js';
import { RowCheckbox } from './selection-bar.js';
import type { Selection } from './selection.js';
import { Whereabouts } from './whereabouts.js';

/** A tile shows the photo itself, since the file server makes no small ones. */
const LARGEST_THUMBNAIL = 25_000_000;

interface Props {
  file: ListedFile;
  selection: Selection<ListedFile>;
  setting: Setting;
  grid: boolean;
}

export function FileRow({ file, selection, setting, grid }: Props): VNode {
  const { id, name, kind, permissions } = file;
  const offers = useOffers();
  const href = urlToOpen(file, offers, usePlace());
  const selected = selection.has(file);
  const isTarget = useStore(hovered)?.folder?.id === id;

  function drag(event: DragEvent): void {
    const files = selected ? outermost(selection.chosen) : [file];
    const can = new Set(actionsOn(files, offers, setting).map(({ key }) => key));
    const mayReturn = files.every((each) => mayAddBeside(each, offers, setting));
    if (can.has('move') || can.has('copy'))
      startDrag(event, { files, movable: can.has('move'), copyable: can.has('copy'), mayReturn });
  }
  const label = <bdi>{name}</bdi>;
  return (
    <tr
      data-file={id}
      class={[selected && 'selected', isTarget && 'drop-target'].filter(Boolean).join(' ')}
      draggable
      onDragStart={drag}
      onDblClick={(event) => href && !isOnControl(event) && navigate(href)}
      onContextMenu={openMenu}
      {...selection.rowHandlers(file)}
      {...(kind === 'folder' && dropTarget(file, offers))}
    >
      <td>
        <div class="named">
          <RowCheckbox name={name} checked={selected} />
          <Tile file={file} route={grid ? offers.urls.download : undefined} />
          <div>
            {href ? (
              <Link href={href} title={grid ? name : undefined}>
                {label}
              </Link>
            ) : (
              label
            )}
            <ShareMark file={file} />
            <Whereabouts file={file} lead="In" />
            {file.updatedAt && (
              <small class="cramped">
                {file.size !== null && `${formatSize(file.size)} · `}
                <Time at={file.updatedAt} />
              </small>
            )}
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
        <Menu
          label={`Actions for ${name}`}
          items={[...wayToFolder(file), ...actionsOn([file], offers, setting)]}
        />
      </td>
    </tr>
  );
}

function Tile({ file, route }: { file: FileRecord; route: string | undefined }): VNode {
  const [failed, setFailed] = useState(false);
  const category = categoryOf(file);
  const isShown =
    category === 'image' &&
    !failed &&
    holds(file.permissions, 'read') &&
    (file.size ?? 0) <= LARGEST_THUMBNAIL;
  return (
    <span class={`tile ${category}`}>
      <Icon name={category} />
      {route && isShown && (
        <img
          loading="lazy"
          decoding="async"
          src={contentUrl(route, file)}
          alt=""
          draggable={false}
          onError={() => setFailed(true)}
        />
      )}
    </span>
  );
}

function urlToOpen(file: FileRecord, { mayAddTo }: Offers, { query }: Place): string | undefined {
  const view = `files/${file.id}`;
  // With the search, next and previous go through its results.
  if (holds(file.permissions, 'read'))
    return viewUrl(view, { ...handedOn(query), q: file.kind === 'file' ? query.q : null });
  return file.kind === 'folder' && mayAddTo(file) ? viewUrl(view, { dropbox: true }) : undefined;
}

function wayToFolder({ breadcrumbs }: ListedFile): MenuItem[] {
  const above = breadcrumbs?.at(-1);
  return above
    ? [{ label: 'Open its folder', icon: 'folder', choose: () => navigate(viewUrl(`files/${above.id}`)) }]
    : [];
}

function isOnControl({ target }: MouseEvent): boolean {
  return (target as Element).closest('a, button, label') !== null;
}

/** A link keeps the browser's own menu, for a new tab. */
function openMenu(event: MouseEvent): void {
  const trigger = (event.currentTarget as Element).querySelector<HTMLElement>('[aria-haspopup]');
  if (!trigger || isOnControl(event)) return;
  event.preventDefault();
  trigger.click();
}
