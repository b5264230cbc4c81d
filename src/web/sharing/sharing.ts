import type { FileDetails, GrantRecord, MeRecord, Page } from '../../model/records.js';
import { api, get } from '../api/request.js';
import { holds } from './roles.js';

export type GrantHolder = Pick<GrantRecord, 'user' | 'group' | 'audience'>;

/** A file's grants, and what the user may do about them. */
export interface Sharing {
  id: string;
  name: string;
  grants: GrantRecord[];
  /** An owner or an admin, who may change any grant. */
  manages: boolean;
  /** What the user may hand out. */
  grantable: string[];
  canLink: boolean;
}

/** Works from the grants, since an admin manages files whose record they cannot read. */
export async function loadSharing(id: string, me: MeRecord): Promise<Sharing> {
  const { items: grants } = await get<Page<GrantRecord>>(api`files/${id}/permissions`);
  const mine = grants.filter(
    ({ user, group, audience }) => audience || user === me.username || (group && me.groups.includes(group)),
  );
  const held = mine.flatMap(({ effective }) => effective.permissions);
  const fromOwners = mine.filter(({ resharedBy }) => !resharedBy).flatMap(({ permissions }) => permissions);
  const manages = me.admin || holds(held, 'owner');
  const name =
    grants.find(({ inherited }) => !inherited)?.from.name ??
    (holds(held, 'read') ? (await get<FileDetails>(api`files/${id}`)).name : id);
  return {
    id,
    name,
    grants,
    manages,
    grantable: manages ? ['owner'] : fromOwners.filter((permission) => permission !== 'share'),
    canLink: holds(held, 'read', 'share'),
  };
}

export function grantUrl(id: string, { user, group, audience }: GrantHolder): string {
  if (audience) return api`files/${id}/permissions/${audience}`;
  return user === null
    ? api`files/${id}/permissions/groups/${group ?? ''}`
    : api`files/${id}/permissions/users/${user}`;
}

export function nameOf({ user, group, audience }: GrantHolder): string {
  if (audience) return audience === 'public' ? 'The public' : 'Everyone with an account';
  return user ?? group ?? '';
}
