import type { PEOPLE } from './million.js';

/** Who asks. `read` and `edit` are tokens of `all` and `many` with only that bit. */
export type Asker = keyof typeof PEOPLE | 'owner' | 'all:read' | 'many:edit';

export interface Group {
  name: string;
  cases: [Asker, path: string][];
}

/** Stands in a path for the id of that file. */
const named = (name: string): string => `<${name}>`;

/** Every asker with every way to take one item from each list. */
function cross(askers: Asker[], path: string, ...lists: string[][]): Group['cases'] {
  const queries = lists.reduce((heads, list) =>
    heads.flatMap((head) => list.map((item) => `${head}&${item}`)),
  );
  return askers.flatMap((asker) =>
    queries.map((query): [Asker, string] => [asker, `${path}?${query.split('&').filter(Boolean).join('&')}`]),
  );
}

const files = (askers: Asker[], ...lists: string[][]): Group['cases'] =>
  cross(askers, '/-/api/files', ...lists);
const trail = (askers: Asker[], ...lists: string[][]): Group['cases'] =>
  cross(askers, '/-/api/audit', ...lists);
const each = (name: string, ...values: string[]): string[] => values.map((value) => `${name}=${value}`);
const folder = (...names: string[]): string[] => each('folder', ...names.map(named));

const ORDERS = [
  '',
  'order=desc',
  'sort=natural',
  'sort=size',
  'sort=size&order=desc',
  'sort=updated',
  'sort=updated&order=desc',
];
const SOME_ORDERS = ['', 'sort=natural', 'sort=size', 'sort=updated&order=desc'];
const TEXTS = each('q', 'e', 'zep', 'img_', 'qqq');
const RIGHTS = ['has=edit', 'has=add,share', 'owned=true', 'owned=false'];
const FILTERS = [
  '',
  ...each('user', 'leaver', 'ten', 'unknown'),
  ...each('action', 'download', 'link.revoke', 'none'),
  'user=sharer&action=grant',
  'since=2001-01-01&action=link',
];

export const SEARCHES: Group[] = [
  { name: 'Search, common text', cases: files(['all', 'tenth'], each('q', 'e', 'df', '.pdf'), SOME_ORDERS) },
  {
    name: 'Search, rare text',
    cases: files(['all', 'tenth'], each('q', 'z', 'ze', 'zeppelin', 'img_000012'), SOME_ORDERS),
  },
  {
    name: 'Search, absent text',
    cases: files(['all', 'tenth'], each('q', 'q', 'qq', 'qqq', 'report.pdf', '0000000000'), ['']),
  },
  {
    name: 'Search, text that clusters in the order',
    cases: files(['all', 'half'], each('q', 'img_', 'video', 'dsc', 'report'), ORDERS),
  },
  {
    name: 'Search, not in Latin letters',
    cases: files(['all'], each('q', 'ё', '報告', 'προσφορά'), SOME_ORDERS),
  },
  {
    name: 'Search by someone who sees half, or a tenth',
    cases: files(['half', 'tenth'], each('q', '.', 'img_'), ORDERS),
  },
  {
    name: 'Search by someone who sees little',
    cases: files(['project', 'ten', 'nobody'], TEXTS, ['', 'sort=size']),
  },
  {
    name: 'Search in a folder',
    cases: files(['all'], folder('root', 'team7', 'camera', 'folder7'), TEXTS, ['sort=updated']),
  },
  {
    name: 'Search with has or owned, and with capped tokens',
    cases: files(['all', 'all:read', 'tenth', 'many', 'many:edit'], ['q=f'], RIGHTS),
  },
  {
    name: 'Search with 10,000 grants',
    cases: files(['many', 'loose', 'folders'], TEXTS, ['', 'sort=size&order=desc']),
  },
  { name: 'Search with 10,000 reshares, live or dormant', cases: files(['reshared', 'dormant'], TEXTS) },
  {
    name: 'Folder of 100,000 files, and one of 20',
    cases: files(['all'], folder('camera', 'folder7'), [...ORDERS, ...RIGHTS]),
  },
  {
    name: 'Topmost listing',
    cases: files(
      ['all', 'ten', 'many', 'many:edit', 'loose', 'folders', 'reshared', 'dormant'],
      [...SOME_ORDERS, 'has=edit', 'owned=false'],
    ),
  },
];

export const TRAILS: Group[] = [
  { name: 'Trail, for an admin', cases: trail(['owner'], FILTERS) },
  {
    name: 'Trail, for the owner of all, a tenth, a subfolder or nothing',
    cases: trail(['all', 'tenth', 'project', 'nobody'], FILTERS),
  },
  { name: 'Trail, busy long ago and quiet since', cases: trail(['half'], FILTERS) },
  {
    name: 'Trail, for the owner of 10,000 loose files or 5,000 folders',
    cases: trail(['loose', 'folders'], FILTERS),
  },
  {
    name: 'Trail of one folder or file',
    cases: trail(['all'], each('file', ...['half0', 'project321', 'file7'].map(named)), [
      '',
      'user=all',
      'action=link',
    ]),
  },
];

/** Beyond what the target names. */
export const EXTREMES: Group[] = [
  {
    name: 'Listings and trail with 100,000 grants of one’s own',
    cases: [...files(['uploader'], ['', 'q=dsc', 'q=qqq', 'q=e&owned=false']), ...trail(['uploader'], [''])],
  },
  {
    name: 'Pages of 1,000',
    cases: [
      ...files(['all', 'many'], ['limit=1000'], each('q', 'e', 'video')),
      ...trail(['half'], ['limit=1000']),
    ],
  },
  {
    name: 'Access reports, 1,000 files to a page',
    cases: [
      ...['root', 'half0', 'camera', 'project321', 'file7'].map((name): [Asker, string] => [
        'all',
        `/-/api/files/${named(name)}/access`,
      ]),
      ['all', '/-/api/me/shares'],
      ['ten', '/-/api/me/shares'],
      ['owner', '/-/api/users/uploader/access'],
      ['owner', '/-/api/users/dormant/access'],
    ],
  },
];
