import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { FileRecord, Page } from '../../../model/records.js';
import { api, get, send } from '../../api/request.js';
import { holds } from '../../sharing/roles.js';
import { useAction } from '../../state/action.js';
import { useLoad } from '../../state/loading.js';
import { useOffers } from '../../offers.js';
import { Button, IconButton } from '../../ui/button.js';
import { Icon } from '../../ui/icon.js';
import { Loaded, ProblemNotice } from '../../ui/states.js';

const PAGE = 200;

/** Where the picker stands: in a folder, or in one of the two lists at the top. */
export interface Spot {
  folder?: FileRecord;
  /** The folders above it, from the top down. */
  above: Pick<FileRecord, 'id' | 'name'>[];
  shared: boolean;
}

interface Props {
  spot: Spot;
  onChange: (spot: Spot) => void;
  /** What is being moved or copied, and so cannot be entered. */
  without: readonly FileRecord[];
}

export function FolderPicker({ spot, onChange, without }: Props): VNode {
  const { folder, above, shared } = spot;
  const { problem, run } = useAction();
  const here = useRef<HTMLElement>(null);
  const first = useRef(spot).current;
  // The button that led here is gone, and Tab should go on with this folder's own.
  useLayoutEffect(() => {
    if (spot !== first) here.current?.focus();
  }, [folder?.id]);
  const enter = (next: FileRecord): void =>
    onChange({ folder: next, above: folder ? [...above, folder] : [], shared });
  const climb = (id: string, depth: number): void =>
    run(async () => onChange({ folder: await get(api`files/${id}`), above: above.slice(0, depth), shared }));
  return (
    <div class="folder-picker">
      <nav class="tabs" aria-label="Places">
        {[false, true].map((list) => (
          <button
            key={list}
            type="button"
            aria-current={list === shared}
            onClick={() => onChange({ above: [], shared: list })}
          >
            {list ? 'Shared with me' : 'My files'}
          </button>
        ))}
      </nav>
      {folder && (
        <nav class="breadcrumbs" aria-label="Chosen folder">
          {above.map(({ id, name }, depth) => (
            <span key={id}>
              <button type="button" onClick={() => climb(id, depth)}>
                <bdi>{name}</bdi>
              </button>
            </span>
          ))}
          <strong ref={here} tabIndex={-1}>
            <bdi>{folder.name}</bdi>
          </strong>
        </nav>
      )}
      <ProblemNotice problem={problem} />
      <Subfolders key={folder?.id ?? shared} spot={spot} without={without} onChoose={enter} />
    </div>
  );
}

function Subfolders({
  spot,
  without,
  onChoose,
}: Omit<Props, 'onChange'> & { onChoose: (folder: FileRecord) => void }): VNode {
  const { folder, shared } = spot;
  const { mayAddTo } = useOffers();
  const [pages, setPages] = useState(1);
  const listed = useLoad(() => loadFolders(spot, pages), [pages]);
  return (
    <>
      <div class="choices">
        <Loaded from={listed}>
          {({ items, next }) => {
            const open = items.filter((item) => !without.some(({ id }) => id === item.id));
            return (
              <>
                {open.length === 0 && <p class="muted">{describeEmpty(folder)}</p>}
                <ul>
                  {open.map((item) => (
                    <li key={item.id}>
                      <button type="button" onClick={() => onChoose(item)}>
                        <Icon name="folder" />
                        <bdi>{item.name}</bdi>
                        <Icon name="next" />
                      </button>
                    </li>
                  ))}
                </ul>
                {next && <Button onClick={() => setPages(pages + 1)}>Show more</Button>}
              </>
            );
          }}
        </Loaded>
      </div>
      {(folder || !shared) && mayAddTo(folder) && <NewFolder parent={folder} onMade={onChoose} />}
    </>
  );
}

function describeEmpty(folder: FileRecord | undefined): string {
  return folder && !holds(folder.permissions, 'read')
    ? 'You cannot see what is in this folder.'
    : 'No folders here.';
}

/** Folders come first in a listing, so the first file ends them. */
async function loadFolders({ folder, shared }: Spot, pages: number): Promise<Page<FileRecord>> {
  const found: Page<FileRecord> = { items: [], next: null };
  if (folder && !holds(folder.permissions, 'read')) return found;
  const query = { ...(folder ? { folder: folder.id } : { owned: !shared }), sort: 'natural', limit: PAGE };
  do {
    const { items, next } = await get<Page<FileRecord>>(api`files`, { ...query, cursor: found.next });
    found.items.push(...items.filter(({ kind }) => kind === 'folder'));
    found.next = items.at(-1)?.kind === 'folder' ? next : null;
  } while (found.next && found.items.length < pages * PAGE);
  return found;
}

/** It stands inside the dialog's form, and so cannot be a form itself. */
function NewFolder({
  parent,
  onMade,
}: {
  parent: FileRecord | undefined;
  onMade: (folder: FileRecord) => void;
}): VNode {
  const [naming, setNaming] = useState(false);
  const input = useRef<HTMLInputElement>(null);
  const { busy, problem, run } = useAction();
  useLayoutEffect(() => input.current?.focus(), [naming]);

  function create(): void {
    const body = { name: input.current?.value.trim(), folder: parent?.id, team: true };
    if (!busy) run(async () => onMade(await send('POST', api`folders`, body)));
  }
  function createOnEnter(event: KeyboardEvent): void {
    if (event.key !== 'Enter') return;
    event.preventDefault();
    create();
  }
  return (
    <>
      <div class="new-folder">
        {naming ? (
          <>
            <input
              ref={input}
              aria-label="New folder"
              placeholder="Name of the new folder"
              onKeyDown={createOnEnter}
            />
            <IconButton icon="check" label="Create the folder" onClick={create} />
          </>
        ) : (
          <Button icon="newFolder" onClick={() => setNaming(true)}>
            New folder
          </Button>
        )}
      </div>
      <ProblemNotice problem={problem} />
    </>
  );
}
