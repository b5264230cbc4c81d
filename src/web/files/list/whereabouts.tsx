import type { VNode } from 'preact';
import type { ListedFile } from '../../../model/browsing.js';
import { holds } from '../../sharing/roles.js';

/** The folders that a file is in, as far as the user can read them, or else the list that holds it. */
export function Whereabouts({ file, lead }: { file: ListedFile; lead: string }): VNode | null {
  if (!file.breadcrumbs) return null;
  const names = file.breadcrumbs.map(({ name }) => name);
  if (names.length === 0) names.push(holds(file.permissions, 'owner') ? 'My files' : 'Shared with me');
  return (
    <small class="whereabouts">
      {lead}
      {names.map((name, depth) => (
        <span key={depth}>
          {depth === 0 ? ' ' : ' / '}
          <bdi>{name}</bdi>
        </span>
      ))}
    </small>
  );
}
