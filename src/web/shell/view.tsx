import type { FunctionComponent, VNode } from 'preact';
import { Problem } from '../api/problem.js';
import { ItemView } from '../files/item-view.js';
import { MyFilesView, SearchView, SharedView } from '../files/top-views.js';
import { usePlace } from '../state/location.js';
import { useMe } from '../state/me.js';
import { lazy, lazyDialog } from '../ui/lazy.js';
import { ProblemView } from '../ui/states.js';

const NextSteps = lazyDialog(async () => (await import('../admin/next-steps.js')).NextSteps);

const VIEWS: Record<string, FunctionComponent> = {
  '': Home,
  shared: SharedView,
  'shared-by-me': lazy(async () => (await import('../sharing/shared-by-me-view.js')).SharedByMeView),
  search: SearchView,
  trash: lazy(async () => (await import('../files/trash-view.js')).TrashView),
  account: lazy(async () => (await import('../account/account-view.js')).AccountView),
  'admin/users': lazy(async () => (await import('../admin/users-view.js')).UsersView),
  'admin/access': lazy(async () => (await import('../sharing/user-access-view.js')).UserAccessView),
  'admin/groups': lazy(async () => (await import('../admin/groups-view.js')).GroupsView),
  'admin/audit': lazy(async () => (await import('../admin/audit-view.js')).AuditView),
};

export function View(): VNode {
  const { view } = usePlace();
  const { admin } = useMe();
  if (view.startsWith('files/')) return <ItemView id={view.slice('files/'.length)} />;
  if (view.startsWith('admin/') && !admin)
    return <ProblemView problem={new Problem(403, 'This page is for admins.')} />;
  const Chosen = VIEWS[view];
  return Chosen ? <Chosen /> : <ProblemView problem={new Problem(404, 'There is no such page.')} />;
}

function Home(): VNode {
  return (
    <>
      {useMe().admin && <NextSteps />}
      <MyFilesView />
    </>
  );
}
