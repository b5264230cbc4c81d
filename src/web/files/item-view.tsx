import type { VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import { holds } from '../sharing/roles.js';
import { useLoad } from '../state/loading.js';
import { navigate, usePlace } from '../state/location.js';
import { useOffers } from '../offers.js';
import { openItemSection } from '../state/open-item.js';
import { urlBackTo } from '../state/way-back.js';
import { Button } from '../ui/button.js';
import { Heading } from '../ui/heading.js';
import { lazy } from '../ui/lazy.js';
import { Menu } from '../ui/menu.js';
import { Placeholder, ProblemView } from '../ui/states.js';
import { Breadcrumbs, trailOf } from './breadcrumbs.js';
import { actionsOn, share } from './file-actions.js';
import { FolderContents } from './folder-contents.js';
import { type Item, loadItem } from './item.js';

const FilePage = lazy(async () => (await import('./preview/file-page.js')).FilePage);

/** A file or a folder, by its id. */
export function ItemView({ id }: { id: string }): VNode {
  const { dropbox } = usePlace().query;
  const { data: item, problem } = useLoad(() => loadItem(id, Boolean(dropbox)), [id]);
  const trail = item ? trailOf(item) : [];
  const section = trail[0]?.view;
  useLayoutEffect(() => {
    openItemSection.set(section);
    return () => openItemSection.set(undefined);
  }, [section]);

  if (problem) return <ProblemView problem={problem} />;
  if (!item) return <Placeholder />;
  const { file } = item;
  const exit = (): void => navigate(urlBackTo(trail.at(-1)?.view ?? ''), { replace: true, returning: true });
  const controls = <Controls item={item} exit={exit} />;
  return (
    <>
      <Breadcrumbs trail={trail} />
      {file.kind === 'folder' ? (
        <FolderContents folder={file}>{controls}</FolderContents>
      ) : (
        <>
          <Heading title={file.name}>{controls}</Heading>
          <FilePage item={item} />
        </>
      )}
    </>
  );
}

function Controls({ item: { file, parent }, exit }: { item: Item; exit: () => void }): VNode {
  const actions = actionsOn([file], useOffers(), { parentOf: () => parent, exit });
  const download = actions.find(({ key }) => key === 'download' && file.kind === 'file');
  return (
    <>
      {download && (
        <Button primary icon="download" onClick={download.choose}>
          Download
        </Button>
      )}
      {holds(file.permissions, 'share') && (
        <Button icon="share" onClick={() => share(file)}>
          <span class={file.kind === 'folder' ? 'terse' : undefined}>Share</span>
        </Button>
      )}
      <Menu label="More actions" items={actions.filter((action) => action !== download)} />
    </>
  );
}
