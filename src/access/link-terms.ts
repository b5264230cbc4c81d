import type { Settings } from '../config/settings.js';
import { FilewardenError, notAFolder } from '../errors.js';
import type { Expiry } from '../model/expiry.js';
import { ADD, type Mask, type PermissionNames, READ } from '../model/mask.js';
import type { StoredFile } from '../model/stored-file.js';

const LONGEST_LABEL = 100;
const DEFAULT_MAX_SIZE = 10_000_000_000;

export interface LinkInput {
  password?: string;
  expiresAt?: Expiry;
  /** Tells links apart. Whoever opens the link does not see it. */
  label?: string | null;
  /** `["read"]`, or for an upload link to a folder `["add"]`. */
  permissions?: readonly string[];
  /** How many bytes an upload link takes in all. */
  maxSize?: number;
  /** Keeps the URL, encrypted, so that it can be shown again. */
  keepUrl?: boolean;
  /** A browser that opens a link to a file gets a page about it. */
  page?: boolean;
}

export interface LinkTerms {
  cap: Mask;
  label: string | null;
  maxSize: number | null;
  keepUrl: boolean;
  page: boolean;
}

/** What decides whether a gateway takes uploads by link. */
export interface UploadPolicy {
  routes: { takesUploadLinks: boolean };
  settings: Pick<Settings, 'trustedContent'>;
}

export function readLinkTerms(input: LinkInput, names: PermissionNames): LinkTerms {
  const { permissions = ['read'], maxSize, keepUrl = false, page = false } = input;
  const cap = names.parse(permissions);
  if (cap !== READ && cap !== ADD)
    throw invalid(`A link gives either read or ${names.of(ADD).join()}, and nothing else.`);
  if (typeof keepUrl !== 'boolean' || typeof page !== 'boolean')
    throw invalid('keepUrl and page must be true or false.');
  if (maxSize !== undefined && cap !== ADD) throw invalid('Only an upload link has a maxSize.');
  if (maxSize !== undefined && !(Number.isSafeInteger(maxSize) && maxSize > 0))
    throw invalid('maxSize must be a whole number of bytes, above 0.');
  return {
    cap,
    label: readLabel(input.label ?? ''),
    maxSize: cap === ADD ? (maxSize ?? DEFAULT_MAX_SIZE) : null,
    keepUrl,
    page,
  };
}

/** Asked when an upload link is made, and again at each upload. */
export function requireOpenToOutsiders({ routes, settings }: UploadPolicy, folder: StoredFile): void {
  if (folder.kind !== 'folder') throw notAFolder(folder.name);
  if (!routes.takesUploadLinks) {
    throw new FilewardenError(
      'not-supported',
      "This gateway's routes take no uploads, or ask more for one than an upload link gives.",
    );
  }
  if (!folder.site && !settings.trustedContent) return;
  const subject = folder.site ? 'A site' : 'A gateway with trustedContent';
  throw new FilewardenError(
    'conflict',
    `${subject} cannot have an upload link: a page that an outsider sent would run its scripts as whoever views it.`,
  );
}

function readLabel(label: string): string | null {
  if (typeof label !== 'string' || label.length > LONGEST_LABEL)
    throw invalid(`A label is text of at most ${LONGEST_LABEL} characters.`);
  if (/\p{Cc}/u.test(label) || !label.isWellFormed())
    throw invalid('The label holds a control character, or is not valid Unicode.');
  return label.trim() || null;
}

function invalid(detail: string): FilewardenError {
  return new FilewardenError('invalid', detail);
}
