// How other programs write a hash, and the form in which we store it. `login/legacy/schemes.ts` checks those.

// What Nextcloud, LDAP, Dovecot, Spring and Python's repr put around a hash that is complete without it.
const WRAPPERS = [
  /^[123]\|(\$.*)$/,
  /^\{(?:crypt|bcrypt|argon2(?:id?)?|(?:blf|md5|sha256|sha512)-crypt)\}(\$.*)$/i,
  /^b'(\$.*)'$/,
];

// A prefix of a PBKDF2 key or of a digest can be checked alone, and the whole would not fit the column.
const KEPT_BYTES = 32;

const FORMS: [RegExp, (...parts: string[]) => string][] = [
  [/^(\$argon2(?:id|i|d)\$.*)$/s, (hash) => `argon2${hash}`],
  [/^(\$2[aby]\$.*)$/s, (hash) => `bcrypt$${hash}`],
  [/^(\$[56]\$.*)$/s, (hash) => `shacrypt${hash}`],
  [/^\$apr1\$(.*)$/s, (body) => `apr1$${body}`],
  [/^\{SHA\}(.*)$/s, (digest) => `htpasswd_sha1$${digest}`],
  [/^\$1\$(.*)$/, (body) => `md5crypt$${body}`],
  [/^\$[PH]\$(.*)$/, (body) => `phpass$${body}`],
  [/^\$wp(\$2.*)$/, (hash) => `wordpress$${hash}`],
  [/^\{S?SHA(|256|512)\}([A-Za-z\d+/]+={0,2})$/i, fromLdap],
  // passlib and Authelia, and OpenLDAP's module.
  [/^\$pbkdf2(?:-sha(1|256|512))?\$(\d+)\$([\w./+]+)\$([\w./+]+)$/, fromPasslib],
  [/^\{PBKDF2(?:-SHA(1|256|512))?\}(\d+)\$([\w./+=]+)\$([\w./+=]+)$/, fromPasslib],
  // Werkzeug, and so Flask.
  [
    /^pbkdf2:sha(1|256|512):(\d+)\$(\w+)\$([\da-f]{40}|[\da-f]{64}|[\da-f]{128})$/,
    (bits, count, salt, digest) => rawPbkdf2(bits, count, Buffer.from(salt), Buffer.from(digest, 'hex')),
  ],
  [
    /^scrypt:(\d+):(\d+):(\d+)\$(\w+)\$([\da-f]{128})$/,
    (N, r, p, salt, digest) =>
      `scrypt$${N}$${salt}$${r}$${p}$${Buffer.from(digest, 'hex').toString('base64')}`,
  ],
];

/** A hash that is in none of the forms, such as Django's, is given back as it is. */
export function inStoredForm(foreign: string): string {
  const hash = WRAPPERS.reduce((inner, wrapper) => inner.replace(wrapper, '$1'), foreign);
  for (const [form, convert] of FORMS) {
    const match = form.exec(hash);
    if (match) return convert(...Array.from(match.slice(1), (part?: string) => part ?? ''));
  }
  return hash;
}

export function rawPbkdf2(bits: string, count: string, salt: Buffer, key: Buffer): string {
  return `pbkdf2_raw$sha${bits || 1}$${count}$${salt.toString('base64')}$${key.toString('base64', 0, KEPT_BYTES)}`;
}

function fromPasslib(bits: string, count: string, salt: string, key: string): string {
  const decode = (text: string): Buffer => Buffer.from(text.replaceAll('.', '+'), 'base64');
  return rawPbkdf2(bits, count, decode(salt), decode(key));
}

/** The salt follows the digest. */
function fromLdap(bits: string, encoded: string): string {
  const bytes = Buffer.from(encoded, 'base64');
  const length = bits ? Number(bits) / 8 : 20;
  const digest = bytes.length < length ? '' : bytes.toString('base64', 0, Math.min(length, KEPT_BYTES));
  return `ldap_sha$sha${bits || 1}$${bytes.toString('base64', length)}$${digest}`;
}
