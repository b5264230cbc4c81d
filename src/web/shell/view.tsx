import type { VNode } from 'preact';
import { AccountView } from '../account/account-view.js';
import { AuditView } from '../admin/audit-view.js';
import { GroupsView } from '../admin/groups-view.js';
import { UsersView } from '../admin/users-view.js';
import { Problem } from '../api/problem.js';
import { ItemView } from '../files/item-view.js';
import { MyFilesView, SearchView, SharedView } from '../files/top-views.js';
import { usePlace } from '../state/location.js';
import { useMe } from '../state/me.js';
import { ProblemView } from '../ui/states.js';

const VIEWS: Record<string, () => VNode> = {
  '': MyFilesView,
  shared: SharedView,
  search: SearchView,
  account: AccountView,
  'admin/users': UsersView,
  'admin/groups': GroupsView,
  'admin/audit': AuditView,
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
