// Grants, links and the reports on them, as lines of text.
import { counted } from '../display/counted.js';
import type { Explanation, GrantRecord, LinkRecord, MaskRecord } from '../model/records.js';
import type { FileAccess, Revocation, SharedFile, UserAccess } from '../model/reports.js';
import { table } from './output.js';

const WHILE_DISABLED =
  'A disabled user holds nothing, and their tokens and links do not work. "filewarden user enable" brings all of it back.';

export function describeGrant(grant: GrantRecord): string {
  const { from, inherited, resharedBy, expiresAt } = grant;
  return joined(
    `${granteeOf(grant)} on ${inherited ? 'the folder ' : ''}${from.name}`,
    resharedBy && `reshared by ${resharedBy}`,
    expiresAt && `until ${expiresAt}`,
    tokenNote(grant),
  );
}

export function explanationLines({
  user,
  disabled,
  file,
  permissions,
  bits,
  dormant,
}: Explanation): string[] {
  const sources = [
    ...bits.flatMap(({ permission, grants }) =>
      grants.map((grant) => [`  ${permission}`, describeGrant(grant)]),
    ),
    ...dormant.map((grant) => ['  (nothing)', describeGrant(grant)]),
  ];
  const holder = disabled ? `${user} is disabled, and` : user;
  return [
    `${holder} holds ${permissions.join(', ') || 'nothing'} on ${file.path ?? file.name}`,
    ...table(sources),
  ];
}

export function revocationLines(who: string, { revoked, removedBelow, remaining }: Revocation): string[] {
  const lines = [revoked ? 'Revoked.' : 'There was no such grant on this file.'];
  if (removedBelow) {
    const { grants, reshares, links } = removedBelow;
    lines.push(
      `Removed ${counted(grants, 'grant')} below it, ${counted(reshares, 'reshare')} and ${counted(links, 'link')}.`,
    );
  }
  if (!remaining) return [...lines, 'What is left could not be read. See "filewarden access".'];

  const { permissions, grantsBelow, grantsMade, links } = remaining;
  const left = [
    permissions.length > 0 &&
      `${who} still holds ${permissions.join(', ')} by other grants. See "filewarden explain".`,
    grantsBelow > 0 && `${who} is still reached by ${counted(grantsBelow, 'grant')} further down.`,
    grantsMade > 0 &&
      `${who} made ${counted(grantsMade, 'grant')} to others here or below, which ${grantsMade === 1 ? 'is' : 'are'} kept. A reshare gives nothing while its maker lacks share.`,
    links > 0 &&
      `${who} has ${counted(links, 'link')} here or below. A link works whenever its maker holds read and share.`,
  ].filter((line) => line !== false);
  if (grantsBelow + grantsMade + links > 0) {
    left.push(
      `"filewarden access" lists them${removedBelow ? '' : ", and --below removes the grantee's own grants, reshares and links"}.`,
    );
  }
  return [...lines, ...(left.length > 0 ? left : [`${who} holds nothing here or below.`])];
}

export function fileAccessLines({ grantees, links, below }: FileAccess): string[] {
  const here = grantees.flatMap((grantee) => [
    `${granteeOf(grantee)}: ${grantee.permissions.join(', ') || 'nothing'}`,
    ...table(grantee.sources.map(grantRow)),
  ]);
  return [
    ...here,
    ...links.map(
      (link) => `link on ${link.inherited ? 'the folder ' : ''}${link.from.name}: ${describeLink(link)}`,
    ),
    ...(below?.items.length ? ['', 'Below:', ...sharedFileLines(below.items)] : []),
  ];
}

export function userAccessLines({ user, groups, tokens, items }: UserAccess): string[] {
  const role = user.admin ? 'an admin, who can grant themself anything' : 'a user';
  return [
    `${user.username} is ${role}${user.disabled ? ', and disabled' : ''}. Groups: ${groups.join(', ') || 'none'}.`,
    ...(user.disabled ? [WHILE_DISABLED] : []),
    ...tokens.map(({ id, name, permissions, expiresAt }) =>
      joined(
        `token ${JSON.stringify(name)} (${id}): ${permissions.join(', ')}`,
        expiresAt && `until ${expiresAt}`,
      ),
    ),
    ...(items.length > 0 ? sharedFileLines(items) : ['No grant reaches them, and they have no link.']),
  ];
}

export function sharedFileLines(items: readonly (SharedFile & Partial<MaskRecord>)[]): string[] {
  const placeOf = ({ file }: SharedFile): string => file.path ?? file.name ?? file.id;
  return items
    .toSorted((a, b) => (placeOf(a) < placeOf(b) ? -1 : 1))
    .flatMap((item) => [
      item.permissions ? `${placeOf(item)}: ${item.permissions.join(', ') || 'nothing'}` : placeOf(item),
      ...table([...item.grants.map(grantRow), ...item.links.map((link) => ['  link', describeLink(link)])]),
    ]);
}

function grantRow(grant: GrantRecord): string[] {
  return [`  ${grant.effective.permissions.join(',') || '(nothing)'}`, describeGrant(grant)];
}

function describeLink(link: LinkRecord): string {
  const { id, label, createdBy, hasPassword, expiresAt, dormant, received } = link;
  return joined(
    `${id} by ${createdBy}`,
    label && JSON.stringify(label),
    received && 'for uploads',
    hasPassword && 'with a password',
    expiresAt && `until ${expiresAt}`,
    tokenNote(link),
    dormant && 'dormant',
  );
}

function granteeOf({ user, group, audience }: Pick<GrantRecord, 'user' | 'group' | 'audience'>): string {
  if (audience) return audience === 'public' ? 'the public' : audience;
  return user === null ? `group ${group}` : `user ${user}`;
}

function tokenNote({ madeByToken }: Pick<GrantRecord, 'madeByToken'>): string | undefined {
  return madeByToken && `made with the token ${JSON.stringify(madeByToken.name)}`;
}

function joined(...parts: (string | false | null | undefined)[]): string {
  return parts.filter(Boolean).join(', ');
}
