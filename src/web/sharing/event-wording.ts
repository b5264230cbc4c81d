import type { AuditRecord } from '../../model/records.js';
import { describeMethod } from '../../display/login-methods.js';
import { describeAccess } from './roles.js';
import type { IconName } from '../ui/icon.js';

/** The first part of an action's name, by which the trail can be filtered. */
export const FAMILIES: Record<string, { label: string; icon: IconName }> = {
  download: { label: 'Downloads', icon: 'download' },
  file: { label: 'Files', icon: 'file' },
  folder: { label: 'Folders', icon: 'folder' },
  grant: { label: 'Sharing', icon: 'share' },
  link: { label: 'Links', icon: 'link' },
  site: { label: 'Sites', icon: 'folder' },
  refused: { label: 'Refusals', icon: 'lock' },
  login: { label: 'Logins', icon: 'user' },
  logout: { label: 'Logouts', icon: 'leave' },
  session: { label: 'Sessions', icon: 'device' },
  password: { label: 'Passwords', icon: 'key' },
  factor: { label: 'Second factors', icon: 'lock' },
  token: { label: 'Tokens', icon: 'key' },
  user: { label: 'Users', icon: 'user' },
  group: { label: 'Groups', icon: 'group' },
  key: { label: 'Signing keys', icon: 'key' },
  adopt: { label: 'Adoption', icon: 'folder' },
};

/** Braces name a member of the event's detail. */
const SENTENCES: Record<string, string> = {
  download: 'Opened or downloaded',
  refused: 'Was refused a {method} request',
  login: 'Logged in{how}',
  logout: 'Logged out',
  'login.failed': 'Failed to log in as {user}{failed}',
  'login.refused': 'A login through the provider was refused. {reason}',
  'login.link': 'Made a login link for {user}',
  'logout.provider': 'Logged {user} out',
  'session.end': 'Ended a session',
  'file.create': 'Added the file',
  'file.replace': 'Replaced the content',
  'file.copy': 'Made a copy',
  'folder.copy': 'Made a copy',
  'file.move': 'Moved or renamed the file',
  'folder.move': 'Moved or renamed the folder',
  'file.trash': 'Put the file in the trash',
  'folder.trash': 'Put the folder in the trash',
  'file.restore': 'Restored the file',
  'folder.restore': 'Restored the folder',
  'file.purge': 'Removed the file from the trash',
  'folder.purge': 'Removed the folder from the trash',
  'folder.team': 'Made it {kind}',
  'file.delete': 'Deleted the file',
  'folder.create': 'Created the folder',
  'folder.delete': 'Deleted the folder',
  'site.add': 'Made it a web site',
  'site.remove': 'Made the web site an ordinary folder',
  'grant.set': 'Shared with {grantee}: {access}',
  'grant.revoke': 'Stopped sharing with {grantee}',
  'link.create': 'Created {link}',
  'link.reveal': 'Copied {link} again',
  'link.revoke': 'Revoked a link',
  'link.failed': 'Gave a wrong password for a link',
  'token.create': 'Created the token “{name}”',
  'token.revoke': 'Revoked a token',
  'user.create': 'Added the user {user}',
  'user.import': 'Imported the user {user}',
  'user.register': 'Registered as {user}',
  'user.arrive': 'Made an account for {user}, at their first visit',
  'user.tie': 'Connected {user} to the identity provider',
  'user.untie': 'Disconnected {user} from the identity provider',
  'user.rename': 'Renamed {from} to {user}',
  'user.promote': 'Made {user} an admin',
  'user.demote': 'Took admin rights from {user}',
  'user.disable': 'Disabled {user}',
  'user.enable': 'Enabled {user}',
  'password.change': 'Changed their password',
  'password.reset': 'Reset the password of {user}',
  'password.link': 'Made a reset link for {user}',
  'password.set': 'Set the password of {user} through a link',
  'user.invite': 'Invited {user}',
  'user.uninvite': 'Withdrew the invitation or reset link of {user}',
  'factor.add': 'Added {factor}',
  'factor.remove': 'Removed {factor}',
  'factor.codes': 'Made new recovery codes',
  'factor.reset': 'Reset the second factors of {user}',
  'user.remove': 'Removed the user {user}',
  'group.create': 'Created the group {group}',
  'group.remove': 'Removed the group {group}',
  'group.join': 'Added {user} to {group}',
  'group.leave': 'Removed {user} from {group}',
  'group.tie': 'Made {group} follow the identity provider',
  'group.untie': 'Stopped {group} from following the identity provider',
  'key.rotate': 'Rotated the signing key',
  'key.revoke': 'Withdrew all signing keys, and made new ones',
  'adopt.owner': 'Adopted from the file server',
  'adopt.follow': 'Began to follow the file server, for {user}',
  'adopt.unfollow': 'Stopped following the file server',
  'adopt.prune': 'Dropped the record of a vanished file',
};

const AUDIENCES: Record<string, string> = { everyone: 'everyone', public: 'the public' };

export function describeEvent({ action, detail, count }: AuditRecord): string {
  const text = (name: string): string | undefined =>
    typeof detail[name] === 'string' ? detail[name] : undefined;
  const derived: Record<string, string> = {
    grantee: text('user') ?? AUDIENCES[text('audience') ?? ''] ?? `the group ${text('group')}`,
    how: text('method') ? ` by ${describeMethod(text('method') ?? '')}` : '',
    failed: text('factor') ? `: the ${text('factor')} was refused` : '',
    factor: detail.factor === 'totp' ? 'an authenticator app' : `the passkey “${text('name')}”`,
    link: `${Array.isArray(detail.permissions) ? 'an upload link' : 'a link'}${text('label') ? ` (“${text('label')}”)` : ''}`,
    kind: detail.team ? 'a team folder' : 'a plain folder',
    access: describeAccess(Array.isArray(detail.permissions) ? detail.permissions.map(String) : []),
  };
  if (action === 'refused' && detail.summary) return `Was refused ${count} more request(s)`;
  const sentence = SENTENCES[action] ?? (text('user') ? `${action}: {user}` : action);
  const filled = sentence.replace(
    /\{(\w+)\}/g,
    (_, name: string) => derived[name] ?? text(name) ?? 'someone unknown',
  );
  return count > 1 ? `${filled} (${count} times)` : filled;
}

export function actorOf({ actor, via, detail }: AuditRecord): string {
  if (detail.by === 'provider') return 'The identity provider';
  if (actor)
    return via === 'token'
      ? `${actor}, by token${typeof detail.tokenName === 'string' ? ` “${detail.tokenName}”` : ''}`
      : actor;
  return via === 'link' ? 'Someone with a link' : via === 'operator' ? 'The operator' : 'Not logged in';
}

export function iconOf({ action }: AuditRecord): IconName {
  return FAMILIES[action.replace(/\..*/, '')]?.icon ?? 'clock';
}
