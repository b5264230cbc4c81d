import { createHash, createHmac, pbkdf2, scrypt, type ScryptOptions } from 'node:crypto';
import { promisify } from 'node:util';
import { hashInWorker } from './worker.js';

/** A well-formed stored hash, taken apart. */
export interface ParsedHash {
  /** Whether checking one password would stall the server. */
  tooCostly: boolean;
  /** For a scheme whose every round reads the whole password. */
  maxPasswordBytes?: number;
  digest: string;
  /** What `digest` would be for this password. */
  digestOf(password: string): Promise<string>;
}

/** Takes apart what follows `{algorithm}$`, or answers undefined if that is malformed. */
type Scheme = (body: string) => ParsedHash | undefined;

// Each limit is above the defaults of Django, htpasswd and passlib, and costs a few seconds of one core.
const MAX_PBKDF2_ITERATIONS = 5_000_000;
const MAX_BCRYPT_COST = 15;
const MAX_PHPASS_COST = 19;
const MAX_SCRYPT_BYTES = 256 * 2 ** 20;
const MAX_SCRYPT_BYTES_OVER_ALL_PASSES = 2 ** 30;
const MAX_SHA_CRYPT_ROUNDS = 700_000;
// Enough for 512 bytes of password at the most rounds, and for any password at the usual 5,000.
const MAX_SHA_CRYPT_BYTES_OVER_ALL_ROUNDS = 512 * MAX_SHA_CRYPT_ROUNDS;

const CRYPT_ALPHABET = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';

const derivePbkdf2 = promisify(pbkdf2);
const deriveScrypt = promisify<string, string, number, ScryptOptions, Buffer>(scrypt);

export const LEGACY_SCHEMES: ReadonlyMap<string, Scheme> = new Map<string, Scheme>([
  ['pbkdf2_sha256', (body) => parsePbkdf2(body, 'sha256', 32)],
  ['pbkdf2_sha1', (body) => parsePbkdf2(body, 'sha1', 20)],
  ['bcrypt', (body) => parseBcrypt(body, (password) => password)],
  ['bcrypt_sha256', (body) => parseBcrypt(body, (password) => hashOnce('sha256', password, 'hex'))],
  ['scrypt', parseScrypt],
  ['apr1', (body) => parseMd5Crypt(body, 'apr1')],
  ['shacrypt', parseShaCrypt],
  ['htpasswd_sha1', parseSha1],
  ['md5crypt', (body) => parseMd5Crypt(body, '1')],
  ['pbkdf2_raw', parseRawPbkdf2],
  ['phpass', parsePhpass],
  ['wordpress', (body) => parseBcrypt(body, asWordPressDoes)],
  ['ldap_sha', parseLdapSha],
]);

function parsePbkdf2(body: string, hash: string, length: number): ParsedHash | undefined {
  const [, count, salt, digest] = /^([1-9]\d*)\$([^$\p{Cc}]+)\$([^$]+)$/u.exec(body) ?? [];
  if (!salt || !digest || !isBase64(digest, length)) return undefined;
  const iterations = Number(count);
  return {
    tooCostly: iterations > MAX_PBKDF2_ITERATIONS,
    digest,
    digestOf: async (password) =>
      (await derivePbkdf2(password, salt, iterations, length, hash)).toString('base64'),
  };
}

/** Unlike in Django's form, the salt is bytes. */
function parseRawPbkdf2(body: string): ParsedHash | undefined {
  const [, hash, count, salt, digest] =
    /^(sha1|sha256|sha512)\$([1-9]\d*)\$([A-Za-z\d+/=]+)\$([^$]+)$/.exec(body) ?? [];
  const length = [20, 32].find((bytes) => isBase64(digest ?? '', bytes));
  if (!hash || !salt || !digest || !length) return undefined;
  return {
    tooCostly: Number(count) > MAX_PBKDF2_ITERATIONS,
    digest,
    digestOf: async (password) =>
      (await derivePbkdf2(password, Buffer.from(salt, 'base64'), Number(count), length, hash)).toString(
        'base64',
      ),
  };
}

function parsePhpass(body: string): ParsedHash | undefined {
  const [, count = '', salt, digest] = /^([./A-Za-z\d])([./A-Za-z\d]{8})([./A-Za-z\d]{22})$/.exec(body) ?? [];
  const cost = CRYPT_ALPHABET.indexOf(count);
  if (!salt || !digest || cost < 7) return undefined;
  return {
    tooCostly: cost > MAX_PHPASS_COST,
    digest,
    digestOf: (password) => hashInWorker('phpass', password, salt, 2 ** cost, CRYPT_ALPHABET),
  };
}

/** Since 6.8, to get around bcrypt's limit of 72 bytes. */
function asWordPressDoes(password: string): string {
  return createHmac('sha384', 'wp-sha384').update(password).digest('base64');
}

/** OpenLDAP's {SSHA} and its longer kin, with the salt and the digest set apart. */
function parseLdapSha(body: string): ParsedHash | undefined {
  const [, hash, salt = '', digest] = /^(sha1|sha256|sha512)\$([A-Za-z\d+/=]*)\$([^$]+)$/.exec(body) ?? [];
  const length = hash === 'sha1' ? 20 : 32;
  if (!hash || !digest || !isBase64(digest, length)) return undefined;
  return {
    tooCostly: false,
    digest,
    digestOf: async (password) =>
      createHash(hash).update(password).update(salt, 'base64').digest().toString('base64', 0, length),
  };
}

function parseBcrypt(body: string, prepare: (password: string) => string): ParsedHash | undefined {
  const [, setting, cost, digest] =
    /^(\$2[aby]\$(\d\d)\$[./A-Za-z\d]{22})([./A-Za-z\d]{31})$/.exec(body) ?? [];
  if (!setting || !digest || Number(cost) < 4) return undefined;
  return {
    tooCostly: Number(cost) > MAX_BCRYPT_COST,
    digest,
    digestOf: async (password) =>
      (await hashInWorker('bcrypt', prepare(password), setting)).slice(setting.length),
  };
}

function parseScrypt(body: string): ParsedHash | undefined {
  const [, cost, salt, blockSize, passes, digest] =
    /^([1-9]\d*)\$([^$\p{Cc}]+)\$([1-9]\d{0,2})\$([1-9]\d{0,2})\$([^$]+)$/u.exec(body) ?? [];
  if (!salt || !digest || !isBase64(digest, 64)) return undefined;
  const [N, r, p] = [Number(cost), Number(blockSize), Number(passes)];
  // RFC 7914 wants a power of two above 1 and below 2^(16r).
  if (N < 2 || !Number.isInteger(Math.log2(N)) || Math.log2(N) >= 16 * r) return undefined;
  const bytes = 128 * N * r;
  return {
    tooCostly: bytes > MAX_SCRYPT_BYTES || bytes * p > MAX_SCRYPT_BYTES_OVER_ALL_PASSES,
    digest,
    digestOf: async (password) =>
      (await deriveScrypt(password, salt, 64, { N, r, p, maxmem: 2 * MAX_SCRYPT_BYTES })).toString('base64'),
  };
}

function parseMd5Crypt(body: string, variant: 'apr1' | '1'): ParsedHash | undefined {
  const [, salt, digest] = /^([!-#%-~]{1,8})\$([./A-Za-z\d]{22})$/.exec(body) ?? [];
  if (!salt || !digest) return undefined;
  const setting = `$${variant}$${salt}$`;
  return {
    tooCostly: false,
    digest,
    // apache-md5 takes each character for one byte, while htpasswd hashes the password's UTF-8.
    digestOf: async (password) =>
      (await hashInWorker('apr1', Buffer.from(password).toString('latin1'), setting)).slice(setting.length),
  };
}

function parseShaCrypt(body: string): ParsedHash | undefined {
  const [, variant, count = '5000', salt, digest] =
    /^([56])\$(?:rounds=([1-9]\d{3,})\$)?(?!rounds=)([!-#%-~]{1,16})\$([./A-Za-z\d]+)$/.exec(body) ?? [];
  if (variant !== '5' && variant !== '6') return undefined;
  if (!salt || digest?.length !== (variant === '5' ? 43 : 86)) return undefined;
  const rounds = Number(count);
  return {
    tooCostly: rounds > MAX_SHA_CRYPT_ROUNDS,
    maxPasswordBytes: MAX_SHA_CRYPT_BYTES_OVER_ALL_ROUNDS / rounds,
    digest,
    digestOf: (password) => hashInWorker('shaCrypt', password, variant, salt, rounds),
  };
}

function parseSha1(digest: string): ParsedHash | undefined {
  if (!isBase64(digest, 20)) return undefined;
  return { tooCostly: false, digest, digestOf: async (password) => hashOnce('sha1', password, 'base64') };
}

function hashOnce(hash: string, password: string, encoding: 'hex' | 'base64'): string {
  return createHash(hash).update(password).digest(encoding);
}

function isBase64(text: string, length: number): boolean {
  const bytes = Buffer.from(text, 'base64');
  return bytes.length === length && bytes.toString('base64') === text;
}
