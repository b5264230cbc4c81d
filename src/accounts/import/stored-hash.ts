import { NO_PASSWORD } from '../../db/account-tables.js';
import { RowRefusal } from '../../formats/row-fault.js';
import { LEGACY_SCHEMES } from '../login/legacy/schemes.js';

const MAX_LENGTH = 128;
const MAX_ARGON2_KIB = 256 * 1024;
const MAX_ARGON2_KIB_OVER_ALL_PASSES = 4 * 1024 * 1024;
const MAX_ARGON2_LANES = 64;

/** How other programs start a hash, and the stored form's start that replaces the match. */
const FOREIGN_PREFIXES: [RegExp, string][] = [
  [/^(?=\$argon2(?:id|i|d)\$)/, 'argon2'],
  [/^(?=\$2[aby]\$)/, 'bcrypt$'],
  [/^(?=\$[56]\$)/, 'shacrypt'],
  [/^\$apr1\$/, 'apr1$'],
  [/^\{SHA\}/, 'htpasswd_sha1$'],
];

const UNSUPPORTED_SHAPES: [RegExp, string][] = [
  [/^(?:\$1|md5|unsalted_md5)\$.*\$/, 'an MD5 hash'],
  [/^(?:sha1|unsalted_sha1)\$.*\$/, "one of Django's old SHA-1 hashes"],
  [/^(?:crypt\$.*\$)?[./A-Za-z\d]{12}[.26AEIMQUYcgkosw]$/, 'a DES crypt hash'],
  [/^(?:\*|0x|\\x|md5)?(?:[\da-f]{8}){4,}(?::\S+)?$/i, 'a hexadecimal digest, such as MD5'],
  [/^(?=.{24})(?:[A-Za-z\d+/]{4})+[A-Za-z\d+/]{2}[A-Za-z\d+/=]=$|^AQAAAA\S{60,}$/, 'a Base64 digest'],
  [/^\{[\w.-]+\}\S{13,}$|^\$\w[\w-]*[$,]\S{20,}$|^[\w:-]+\$\S*\$\S{20,}$/, 'a hash of another kind'],
];

// Django's mark for "no password", and the marks of a locked Unix account.
const NO_PASSWORD_MARK = /^(?:[!*]{1,2}|![A-Za-z\d]{40}|!{1,2}\$\w+\$\S{20,})$/;

/** Whether a value that might be a plain password has the shape of a hash, supported or not. */
export function looksLikeHash(value: string, extraAlgorithms: string[]): boolean {
  const { algorithm } = split(withStoredPrefix(value));
  return (
    algorithm === 'argon2' ||
    LEGACY_SCHEMES.has(algorithm) ||
    extraAlgorithms.includes(algorithm) ||
    NO_PASSWORD_MARK.test(value) ||
    UNSUPPORTED_SHAPES.some(([shape]) => shape.test(value))
  );
}

/** The form in which another program's hash is stored. Refuses the row if no login could check the hash. */
export function toStoredHash(foreign: string, extraAlgorithms: string[]): string {
  if (foreign === '' || foreign === '*' || foreign.startsWith(NO_PASSWORD)) return NO_PASSWORD;
  const stored = withStoredPrefix(foreign);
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

function withStoredPrefix(hash: string): string {
  const known = FOREIGN_PREFIXES.find(([start]) => start.test(hash));
  return known ? hash.replace(known[0], () => known[1]) : hash;
}

function split(hash: string): { algorithm: string; body: string } {
  const end = hash.indexOf('$');
  return { algorithm: hash.slice(0, Math.max(end, 0)), body: hash.slice(end + 1) };
}

function whyUnsupported(hash: string): string {
  const kind = UNSUPPORTED_SHAPES.find(([shape]) => shape.test(hash))?.[1];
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
