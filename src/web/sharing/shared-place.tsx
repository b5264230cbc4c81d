import type { ComponentChildren, VNode } from 'preact';
import { categoryOf } from '../../display/file-category.js';
import type { SharedFile } from '../../model/reports.js';
import { hereWith, navigate } from '../state/location.js';
import { IconButton } from '../ui/button.js';
import { Row } from './row.js';
import { type GrantHolder, nameOf } from './sharing.js';
import { describeGrant, describeLink, titleOf } from './wording.js';

const MOST_REASONS = 6;

interface Props {
  place: SharedFile;
  href?: string;
  lines?: (string | null | undefined)[];
  /** Set where all the grants reach one user. */
  holder?: GrantHolder;
  /** Takes the place of the button that opens the file's sharing. */
  children?: ComponentChildren;
}

/** A file or folder in a report, with the grants and links that stand on it. */
export function SharedPlace({
  place: { file, kind, grants, links },
  href,
  lines = [],
  holder,
  children,
}: Props): VNode {
  const name = file.name ?? 'Something that you can no longer see';
  const category = categoryOf({ kind, name, type: null });
  const all = [
    ...grants.map((grant) =>
      holder
        ? describeGrant(grant, holder)
        : `${nameOf(grant)}${grant.group === null ? '' : ' (group)'}: ${describeGrant(grant)}`,
    ),
    ...links.map((link) => `${titleOf(link)}: ${describeLink(link)}`),
  ];
  const reasons =
    all.length > MOST_REASONS + 1
      ? [...all.slice(0, MOST_REASONS), `And ${all.length - MOST_REASONS} more`]
      : all;
  const open = (): void => navigate(hereWith({ share: file.id, tab: grants.length === 0 ? 'links' : null }));
  return (
    <Row icon={category} tint={category} href={href} title={name} lines={lines} reasons={reasons}>
      {children || <IconButton icon="share" label={`Manage access to ${name}`} onClick={open} />}
    </Row>
  );
}

/** The server lists them by id. */
export function byName<Place extends SharedFile>(places: Place[]): Place[] {
  const keyOf = ({ file }: Place): string => file.name ?? '';
  const { compare } = new Intl.Collator(undefined, { numeric: true });
  return places.toSorted((one, other) => compare(keyOf(one), keyOf(other)));
}
