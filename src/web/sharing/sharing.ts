import type { GrantRecord, MeRecord } from '../../model/records.js';
import type { FileAccess } from '../../model/reports.js';
import { api, get } from '../api/request.js';
import { holds } from './roles.js';

const LOOKED_AT_BELOW = 200;

export type GrantHolder = Pick<GrantRecord, 'user' | 'group' | 'audience'>;
export type Person = FileAccess['grantees'][number];
export type PlacedLink = FileAccess['links'][number];

/** Who can reach a file, and what the user may do about that. */
export interface Sharing extends Omit<FileAccess, 'file'> {
  id: string;
  name: string;
  /** What the user holds on it. An admin may hold nothing. */
  held: string[];
  /** An owner or an admin, who may change any grant. */
  manages: boolean;
  /** What the user may hand out. */
  grantable: string[];
}

export async function loadSharing(id: string, me: MeRecord): Promise<Sharing> {
  const { file, links, ...report } = await get<FileAccess>(api`files/${id}/access`, {
    limit: LOOKED_AT_BELOW,
  });
  const mine = report.grantees
    .filter(
      ({ user, group, audience }) => audience || user === me.username || (group && me.groups.includes(group)),
    )
    .flatMap(ownGrantsOf);
  const held = mine.flatMap(({ effective }) => effective.permissions);
  const fromOwners = mine.filter(({ resharedBy }) => !resharedBy).flatMap(({ permissions }) => permissions);
  const manages = me.admin || holds(held, 'owner');
  return {
    ...report,
    id,
    name: file.name ?? id,
    // An upload link reaches nothing that is in its folder.
    links: links.filter((link) => !(link.inherited && link.received)),
    held,
    manages,
    grantable: manages ? ['owner'] : fromOwners.filter((permission) => permission !== 'share'),
  };
}

export function isSame(one: GrantHolder, other: GrantHolder): boolean {
  return one.user === other.user && one.group === other.group && one.audience === other.audience;
}

function ownGrantsOf(person: Person): GrantRecord[] {
  return person.sources.filter((source) => isSame(source, person));
}

/** The one grant of theirs that stands on the file itself. */
export function directGrantOf(person: Person | undefined): GrantRecord | undefined {
  return person && ownGrantsOf(person).find(({ inherited }) => !inherited);
}

/** What would still give them something without that grant. */
export function otherSourcesOf(person: Person | undefined): GrantRecord[] {
  const direct = directGrantOf(person);
  return person?.sources.filter((source) => source !== direct && source.effective.mask !== '0') ?? [];
}

/** How many links, of anyone's, may open the file now. */
export function countOpenLinks({ links, otherLinks }: Sharing): number {
  return links.filter(({ dormant, received }) => !dormant && !received).length + otherLinks;
}

export function isPublic({ grantees }: Sharing): boolean {
  return grantees.some(({ audience }) => audience === 'public');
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
