// Grants and links in plain words.
import { counted } from '../../display/counted.js';
import { formatSize } from '../../display/format.js';
import type { GrantRecord, LinkRecord } from '../../model/records.js';
import { describeExpiry } from '../ui/time.js';
import { describeAccess, holds } from './roles.js';
import { type GrantHolder, isSame } from './sharing.js';

const VERBS: Record<string, string[]> = { read: ['open'], edit: ['add', 'replace'], 'builtin-add': ['add'] };
const inWords = new Intl.ListFormat('en-GB');

export function joined(...facts: (string | false | null | undefined)[]): string {
  return facts.filter(Boolean).join(' · ');
}

export { counted };

/** As in "can open, add and delete". */
export function abilities(permissions: readonly string[], kind: 'file' | 'folder'): string {
  if (holds(permissions, 'owner')) return 'can do everything';
  const verbs = new Set(permissions.flatMap((name) => (Object.hasOwn(VERBS, name) && VERBS[name]) || name));
  if (kind === 'file') verbs.delete('add');
  if (verbs.size === 0) return 'can do nothing';
  return `can ${inWords.format(verbs)}${holds(permissions, 'read') ? '' : ', but not open'}`;
}

export function placeOf({ name }: { name: string | null }): string {
  return name === null ? 'a folder above' : `“${name}”`;
}

/** The grantee, within a sentence. */
export function mention({ user, group, audience }: GrantHolder): string {
  if (audience) return audience === 'public' ? 'the public' : 'everyone with an account';
  return user ?? `the group ${group}`;
}

/** What a grant gives, and how it reaches `holder`. */
export function describeGrant(grant: GrantRecord, holder: GrantHolder = grant): string {
  const { permissions, mask, effective, inherited, from, resharedBy, expiresAt, audience, group } = grant;
  const way = audience ? `Since it is shared with ${mention(grant)}` : `Through the group ${group}`;
  return joined(
    describeAccess(permissions),
    !isSame(grant, holder) && way,
    inherited && `From ${placeOf(from)}`,
    resharedBy && `Shared by ${resharedBy}`,
    effective.mask !== mask && `Now gives ${effective.permissions.join(', ') || 'nothing'}`,
    describeExpiry(expiresAt),
  );
}

export function titleOf({ label, received, hasPassword }: LinkRecord): string {
  return label ?? (received ? 'Upload link' : hasPassword ? 'Link with a password' : 'Open link');
}

export function describeHolder({ hasPassword, received }: LinkRecord): string {
  return `Anyone with the link${hasPassword ? ' and its password' : ''} can ${received ? 'send files' : 'open'}`;
}

export function describeLink(link: LinkRecord): string {
  const { received, maxSize = 0, dormant, createdBy, expiresAt } = link;
  return joined(
    dormant ? `Paused: ${createdBy} may no longer share this` : describeHolder(link),
    received &&
      `${counted(received.files, 'file')} received, ${formatSize(received.size)} of ${formatSize(maxSize)}`,
    describeExpiry(expiresAt),
  );
}
