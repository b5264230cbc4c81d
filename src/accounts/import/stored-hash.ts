import { NO_PASSWORD } from '../../db/account-tables.js';
import { RowRefusal } from '../../formats/row-fault.js';
import { LEGACY_SCHEMES } from '../login/legacy/schemes.js';
import { inStoredForm } from './foreign-hashes.js';
import { hashShapeOf } from './hash-shapes.js';

const MAX_LENGTH = 128;
const MAX_ARGON2_KIB = 256 * 1024;
const MAX_ARGON2_KIB_OVER_ALL_PASSES = 4 * 1024 * 1024;
const MAX_ARGON2_LANES = 64;

// Django's mark for "no password", the marks of a locked Unix account, and what exports put in a secret's place.
const NO_PASSWORD_MARK =
  /^(?:!{1,2}|![A-Za-z\d]{40}|!\*|\*[A-Z]{2,6}\*|[*•]+|-+|[[<(](?:redacted|filtered|hidden|blob)[\]>)]|REDACTED|BLOB)$/;
// What programs print for bytes that they do not show or that are empty, and for a cell that they could not work out.
const UNSHOWN_VALUE =
  /^(?:[[<(](?:blob|binary|memory at|object)\b[^\]>)]*[\]>)](?: [\d.,]+ \w+)?|System\.(?:Byte\[\]|Security\.SecureString|DBNull)|\[B@[\da-f]+|\\x|0x|b?''|#(?:name\?|num!|div\/0!|error!))$/i;
const LOCKED_HASH = /^(?:!{1,2}|\*[A-Z]{2,6}\*)[${]\S{20,}$/;

/** Whether a value that might be a plain password has the shape of a hash, supported or not. */
export function looksLikeHash(value: string, extraAlgorithms: string[]): boolean {
  const algorithm = algorithmOf(value);
  return (
    algorithm === 'argon2' ||
    LEGACY_SCHEMES.has(algorithm) ||
    extraAlgorithms.includes(algorithm) ||
    meansNoPassword(value) ||
    hashShapeOf(value) !== undefined
  );
}

export function algorithmOf(foreign: string): string {
  return split(inStoredForm(foreign)).algorithm;
}

/** As `passwd -l` leaves it. Its user was shut out on purpose. */
export function isLockedHash(value: string): boolean {
  return LOCKED_HASH.test(value);
}

function meansNoPassword(value: string): boolean {
  return (
    NO_PASSWORD_MARK.test(value.toLowerCase()) ||
    NO_PASSWORD_MARK.test(value) ||
    UNSHOWN_VALUE.test(value) ||
    isLockedHash(value)
  );
}

/** The form in which another program's hash is stored. Refuses the row if no login could check the hash. */
export function toStoredHash(foreign: string, extraAlgorithms: string[]): string {
  if (foreign === '' || foreign.startsWith(NO_PASSWORD) || meansNoPassword(foreign)) return NO_PASSWORD;
  const stored = inStoredForm(foreign);
  const { algorithm, body } = split(stored);

  if (!extraAlgorithms.includes(algorithm)) {
    const parse = algorithm === 'argon2' ? parseArgon2 : LEGACY_SCHEMES.get(algorithm);
    if (!parse) throw new RowRefusal(whyUnsupported(foreign));
    const parsed = parse(body);
    if (!parsed) throw new RowRefusal(`The ${algorithm} hash is malformed or cut short.`);
    if (parsed.tooCostly) {
      throw new RowRefusal(`The ${algorithm} hash has a cost so high that one login would stall the server.`);
    }
  }
  if (stored.length > MAX_LENGTH) {
    throw new RowRefusal(
      `The ${algorithm} hash is longer than the ${MAX_LENGTH} characters that can be stored.`,
    );
  }
  return stored;
}

function split(hash: string): { algorithm: string; body: string } {
  const end = hash.indexOf('$');
  return { algorithm: hash.slice(0, Math.max(end, 0)), body: hash.slice(end + 1) };
}

function whyUnsupported(hash: string): string {
  const kind = hashShapeOf(hash);
  return kind
    ? `The password looks like ${kind}, which is not supported.`
    : 'The password is not a supported hash. If it is plain text, list it in the "password" column of a CSV file.';
}

function parseArgon2(body: string): { tooCostly: boolean } | undefined {
  const [, settings] =
    /^argon2(?:id|i|d)\$(?:v=(?:16|19)\$)?([mtp]=\d+(?:,[mtp]=\d+){2})\$[A-Za-z\d+/]{11,}\$[A-Za-z\d+/]{22,}$/.exec(
      body,
    ) ?? [];
  // Programs differ in the order of the three.
  const parameters = new URLSearchParams(settings?.replaceAll(',', '&'));
  const [kib, passes, lanes] = ['m', 't', 'p'].map((name) => Number(parameters.get(name)));
  if (!kib || !passes || !lanes || kib < 8 * lanes) return undefined;
  return {
    tooCostly:
      kib > MAX_ARGON2_KIB || kib * passes > MAX_ARGON2_KIB_OVER_ALL_PASSES || lanes > MAX_ARGON2_LANES,
  };
}
