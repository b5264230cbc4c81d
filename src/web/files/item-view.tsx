import type { VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import { formatSize } from '../../display/format.js';
import type { FileDetails } from '../../model/records.js';
import { api, get } from '../api/request.js';
import { describeAccess, holds } from '../sharing/roles.js';
import { useLoad } from '../state/loading.js';
import { viewUrl } from '../state/location.js';
import { useMe } from '../state/me.js';
import { openItemSection } from '../state/open-item.js';
import { Button } from '../ui/button.js';
import { Heading } from '../ui/heading.js';
import { Link } from '../ui/link.js';
import { Menu } from '../ui/menu.js';
import { Placeholder, ProblemView } from '../ui/states.js';
import { Time } from '../ui/time.js';
import { actionsOn, share } from './file-actions.js';
import { FolderContents } from './folder-contents.js';
import { Preview } from './preview.js';

interface Crumb {
  view: string;
  name: string;
}

/** A file or a folder, by its id. */
export function ItemView({ id }: { id: string }): VNode {
  const { data, problem } = useLoad(() => loadItem(id), [id]);
  const section = data?.trail[0]?.view;
  useLayoutEffect(() => {
    openItemSection.set(section);
    return () => openItemSection.set(undefined);
  }, [section]);

  if (problem) return <ProblemView problem={problem} />;
  if (!data) return <Placeholder />;
  const { file, trail } = data;
  const controls = <Controls file={file} exit={viewUrl(trail.at(-1)?.view ?? '')} />;
  return (
    <>
      <nav class="breadcrumbs" aria-label="Breadcrumbs">
        {trail.map(({ view, name }) => (
          <span key={view}>
            <Link href={viewUrl(view)}>
              <bdi>{name}</bdi>
            </Link>
          </span>
        ))}
      </nav>
      {file.kind === 'folder' ? (
        <FolderContents folder={file}>{controls}</FolderContents>
      ) : (
        <>
          <Heading title={file.name}>{controls}</Heading>
          <p class="muted facts">
            {file.size !== null && `${formatSize(file.size)} · `}Modified <Time at={file.updatedAt} /> ·{' '}
            {describeAccess(file.permissions)}
          </p>
          <Preview key={file.updatedAt} file={file} />
        </>
      )}
    </>
  );
}

function Controls({ file, exit }: { file: FileDetails; exit: string }): VNode {
  const actions = actionsOn(file, useMe(), { nested: false, exit });
  const download = actions.find(({ icon }) => icon === 'download');
  return (
    <>
      {download && (
        <Button primary icon="download" onClick={download.choose}>
          Download
        </Button>
      )}
      {holds(file.permissions, 'share') && (
        <Button icon="share" onClick={() => share(file)}>
          Share
        </Button>
      )}
      <Menu label="More actions" items={actions.filter((action) => action !== download)} />
    </>
  );
}

/** The trail starts at the list that holds its topmost folder, whoever owns the item itself. */
async function loadItem(id: string): Promise<{ file: FileDetails; trail: Crumb[] }> {
  const file = await get<FileDetails>(api`files/${id}`);
  const [top] = file.breadcrumbs;
  // Ownership passes down, so what is not the user's has no folder of theirs above it.
  const { permissions } =
    top && holds(file.permissions, 'owner') ? await get<FileDetails>(api`files/${top.id}`) : file;
  const list = holds(permissions, 'owner')
    ? { view: '', name: 'My files' }
    : { view: 'shared', name: 'Shared with me' };
  return {
    file,
    trail: [list, ...file.breadcrumbs.map((above) => ({ view: `files/${above.id}`, name: above.name }))],
  };
}
