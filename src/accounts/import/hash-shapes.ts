// A hash that was taken for a password would let in anyone who has seen the list, and lock its owner out.
// So a value counts as a hash by its shape alone, whether or not we know its scheme.

const SHAPES: [RegExp, string][] = [
  [/^(?:\$1|md5|unsalted_md5)\$.*\$/, 'an MD5 hash'],
  [/^(?:sha1|unsalted_sha1)\$.*\$/, "one of Django's old SHA-1 hashes"],
  [
    /^(?:crypt\$.*\$)?[./A-Za-z\d]{12}[.26AEIMQUYcgkosw]$|^_[./\dA-Za-z]{2}\.\.[./A-Za-z\d]{15}$/,
    'a DES crypt hash',
  ],
  [/^(?:\*|0x|\\x|md5)?(?:[\da-f]{8}){4,}(?::\S+)?$/i, 'a hexadecimal digest, such as MD5'],
  [/^(?=.*[a-f])(?=.*\d)[\da-f]{16}$/i, "a hexadecimal digest, such as MySQL's old one"],
  [/^(?=.{24})(?:[A-Za-z\d+/]{4})+[A-Za-z\d+/]{2}[A-Za-z\d+/=]=$|^AQAAAA\S{60,}$/, 'a Base64 digest'],
];

const OTHER_SHAPES = [
  // A scheme's name in braces, as in LDAP and Spring, or between dollar signs, as in crypt and PHC.
  /^\{[\w.-]+\}\S{13,}$|^\{(?:noop|plain|cleartext|clear|sasl|crypt)\}/i,
  /^\$\w[\w-]*[$,]\S{20,}$|^[\w:-]+\$\S*\$\S{20,}$|^\$A\$\d{3}\$/,
  /\$(?:2[abxy]?\$\d\d|argon2\w{1,2}|scrypt|pbkdf2[\w-]*)\$/,
  /^\W?(?:md5|s?sha-?\d*|pbkdf2|bcrypt|scrypt|argon2|scram)[\w-]*[$:]\S{12}/i,
  // MD5 in Base64 without its padding, and crypt16.
  /^(?=.*[A-Z]{2})(?=.*[a-z])(?:[\w+/-]{21}[AQgw]|[./A-Za-z\d]{23}[.26AEIMQUYcgkosw])$/,
  // A digest with anything around it, such as a salt or a version.
  /(?<![\da-f])[\da-f]{32}/i,
  /^[\da-f]{2}(?:[-: ][\da-f]{2}){15,}$/i,
];

// Passwords that a generator has made are mostly shorter, and long ones that a person has made are words.
const SHORTEST_ENCODED_DIGEST = 27;
const ENCODED_RUN = /[\w+/.-]{20,}/g;
const SAME_KIND = /[A-Z]?[a-z]+|[A-Z]+|\d+/g;

/** What kind of hash the value seems to be, as in "a DES crypt hash", or undefined if it seems to be none. */
export function hashShapeOf(value: string): string | undefined {
  const named = SHAPES.find(([shape]) => shape.test(value))?.[1];
  if (named) return named;
  const isHash = OTHER_SHAPES.some((shape) => shape.test(value)) || holdsEncodedBytes(value);
  return isHash ? 'a hash of another kind' : undefined;
}

function holdsEncodedBytes(value: string): boolean {
  if (value.length < SHORTEST_ENCODED_DIGEST) return false;
  // Random letters change their case, or give way to a digit, far more often than words do.
  return (
    value.match(ENCODED_RUN)?.some((run) => run.length < 4 * (run.match(SAME_KIND)?.length ?? 0)) ?? false
  );
}
