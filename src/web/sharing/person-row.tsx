import type { VNode } from 'preact';
import { routeUrl } from '../api/request.js';
import { useMe } from '../state/me.js';
import { IconButton } from '../ui/button.js';
import { describeAccess, holds } from './roles.js';
import { Row } from './row.js';
import { directGrantOf, isSame, nameOf, type Person, type Sharing } from './sharing.js';
import { abilities, describeGrant, joined } from './wording.js';

interface Props {
  sharing: Sharing;
  person: Person;
  onChange: () => void;
  onRemove: () => void;
}

/** All that a user, a group or an audience can do, and where each part comes from. */
export function PersonRow({ sharing, person, onChange, onRemove }: Props): VNode {
  const { username, server } = useMe();
  const { user, group, audience, permissions } = person;
  const name = nameOf(person);
  const own = user === username;
  const direct = directGrantOf(person);
  const changeable = direct && audience !== 'public' && (sharing.manages || direct.resharedBy === username);
  const removable = own ? direct : sharing.manages || direct?.resharedBy === username;

  // Nothing adds to what an owner can do.
  const sources = person.sources.filter(
    (source) => isSame(source, person) || !holds(permissions, 'owner') || holds(source.permissions, 'owner'),
  );
  const reasons = sources.map((source) =>
    joined(describeGrant(source, person), source === direct && sources.length > 1 && 'Given here'),
  );
  const disabled = person.mask === '0' && sources.some(({ effective }) => effective.mask !== '0');
  const isPlain = sources.length === 1 && !disabled;
  const total = disabled
    ? 'Can do nothing while the account is disabled'
    : `${describeAccess(permissions)}: ${abilities(permissions, sharing.kind)}`;

  return (
    <Row
      icon={audience === 'public' ? 'globe' : user === null ? 'group' : undefined}
      title={name}
      badge={own ? 'You' : group !== null && 'Group'}
      lines={[
        isPlain ? reasons[0] : total,
        isPlain &&
          !holds(permissions, 'read') &&
          person.mask !== '0' &&
          `They ${abilities(permissions, sharing.kind)}`,
        audience === 'public' && 'Anyone who can reach this server, without a login',
        audience === 'public' &&
          server.urls.download &&
          `At ${location.origin}${routeUrl(server.urls.download, sharing.id)}`,
      ]}
      reasons={isPlain ? [] : reasons}
    >
      {changeable && <IconButton icon="edit" label={`Change access of ${name}`} onClick={onChange} />}
      {removable && <IconButton icon="trash" label={`Remove ${name}`} onClick={onRemove} />}
    </Row>
  );
}
