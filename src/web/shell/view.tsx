import type { FunctionComponent, VNode } from 'preact';
import { Problem } from '../api/problem.js';
import { ItemView } from '../files/item-view.js';
import { MyFilesView, SearchView, SharedView } from '../files/top-views.js';
import { usePlace } from '../state/location.js';
import { useMe } from '../state/me.js';
import { lazy } from '../ui/lazy.js';
import { ProblemView } from '../ui/states.js';

const VIEWS: Record<string, FunctionComponent> = {
  '': MyFilesView,
  shared: SharedView,
  search: SearchView,
  trash: lazy(async () => (await import('../files/trash-view.js')).TrashView),
  account: lazy(async () => (await import('../account/account-view.js')).AccountView),
  'admin/users': lazy(async () => (await import('../admin/users-view.js')).UsersView),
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
