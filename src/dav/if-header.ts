// RFC 4918, section 10.4.
import { FilewardenError } from '../errors.js';

const MOST_CONDITIONS = 100;
const PIECE = /\s*(?:([()])|(not)\b|<([^<>\s]+)>|\[\s*((?:W\/)?"[^"]*")\s*\])\s*/giy;

export interface Condition {
  negated: boolean;
  kind: 'token' | 'etag';
  value: string;
}

/** It holds if all its conditions do. The header holds if any list does. */
export interface ConditionList {
  /** The URL that it is about, if that is not the request's. */
  resource: string | undefined;
  conditions: Condition[];
}

export function parseIf(header: string | undefined): ConditionList[] {
  if (header === undefined) return [];
  const lists: ConditionList[] = [];
  let [resource, open]: [string?, Condition[]?] = [];
  let [negated, ended, read, count] = [false, false, 0, 0];

  for (const [whole, bracket, not, url, etag] of header.matchAll(PIECE)) {
    read += whole.length;
    ended = bracket === ')';
    if (!open) {
      if (bracket === '(') open = [];
      else resource = url ?? malformed();
    } else if (bracket) {
      if (!ended || negated || open.length === 0) malformed();
      lists.push({ resource, conditions: open });
      open = undefined;
    } else if (not) {
      negated = !negated || malformed();
    } else {
      if (++count > MOST_CONDITIONS)
        throw new FilewardenError('invalid', `The If header has more than ${MOST_CONDITIONS} conditions.`);
      open.push({ negated, kind: url ? 'token' : 'etag', value: url ?? etag ?? '' });
      negated = false;
    }
  }
  return ended && read === header.length ? lists : malformed();
}

/** A token counts as shown wherever it stands in the header. */
export function tokensIn(lists: readonly ConditionList[]): string[] {
  return lists.flatMap(({ conditions }) =>
    conditions.flatMap(({ kind, value }) => (kind === 'token' ? value : [])),
  );
}

function malformed(): never {
  throw new FilewardenError(
    'invalid',
    'The If header must be like (<lock token> ["etag"]), with or without a <URL> before it.',
  );
}
