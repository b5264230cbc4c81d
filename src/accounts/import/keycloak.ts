import { z } from 'zod';
import { counted } from '../../display/counted.js';
import { plainHeading } from '../../formats/columns.js';
import type { JsonItem } from '../../formats/json-array.js';
import { readRows, RowRefusal } from '../../formats/row-fault.js';
import { isMapping, type NamedFields, sheetOf } from '../../formats/sheet.js';
import { quoted } from '../../model/quote.js';
import { rawPbkdf2 } from './foreign-hashes.js';
import { naming, type UserSheet } from './user-sheet.js';

const exportedUser = z.looseObject({
  username: z.string(),
  // Keycloak itself takes a user without it for disabled.
  enabled: z.boolean().default(false),
  groups: z.array(z.string()).default([]),
  credentials: z.array(z.looseObject({ type: z.string().transform(plainHeading) })).default([]),
  serviceAccountClientId: z.string().optional(),
});

const secretData = z.object({ value: z.base64(), salt: z.base64() });
const credentialData = z.object({
  algorithm: z.string(),
  hashIterations: z.int(),
  additionalParameters: z.record(z.string(), z.array(z.string())).default({}),
});

const SECOND_FACTOR = /^(?:[th]?otp$|webauthn|recovery)/;

const KNOWN: UserSheet['known'] = {
  password_hash: [['credentials']],
  plain_password: [['credentialsvalue']],
};

/** The users of a realm, as `kc.sh export` writes them. */
export function keycloakSheet(file: string, items: JsonItem[]): UserSheet {
  const fieldOf = ({ value }: JsonItem, name: string): unknown =>
    isMapping(value) ? value[name] : undefined;
  const people = items.filter((item) => fieldOf(item, 'serviceAccountClientId') === undefined);
  const notes = new Set<string>();
  if (people.length < items.length)
    notes.add(`Passed over ${counted(items.length - people.length, 'service account')}.`);
  const { values, faults } = readRows(people, (item) =>
    naming(fieldOf(item, 'username'), () => flatten(item, notes)),
  );
  const sheet = sheetOf(file, 'a Keycloak export', values);
  const headings = values.length > 0 ? sheet.headings : ['username'];
  return { ...sheet, headings, faults, notes: [...notes], known: KNOWN, structured: true };
}

function flatten({ line, value }: JsonItem, notes: Set<string>): NamedFields {
  const { data: user } = exportedUser.safeParse(value);
  if (!user) throw new RowRefusal('The user is not as Keycloak writes one.');
  for (const { type } of user.credentials) {
    if (SECOND_FACTOR.test(type))
      notes.add('Second factors are not imported: those who had one can log in with their password alone.');
    else if (type !== 'password') notes.add(`Passed over credentials of the type ${quoted(type)}.`);
  }
  const groups = user.groups.map((path) => {
    const name = path.replace(/^\//, '');
    if (name.includes('/'))
      notes.add('A subgroup such as /top/child is named top.child, and is no part of top.');
    return name.replaceAll('/', '.');
  });
  const password = user.credentials.find(({ type }) => type === 'password');
  if (typeof password?.value === 'string' && /\$\{[^{}]+\}/.test(password.value))
    throw new RowRefusal(
      'The password is a placeholder, which only Keycloak fills in. Write it out, or remove it.',
    );
  // A realm file that was written by hand gives the password itself.
  const credential =
    typeof password?.value === 'string' && password.secretData === undefined
      ? { credentials: undefined, 'credentials.value': password.value }
      : { credentials: password && hashOf(password) };
  return { line, fields: { ...user, groups, ...credential } };
}

function hashOf(credential: Record<string, unknown>): string {
  const { value, salt } = fromJson(secretData, credential.secretData);
  const { algorithm, hashIterations, additionalParameters } = fromJson(
    credentialData,
    credential.credentialData,
  );
  const [isPbkdf2, bits = ''] = /^pbkdf2(?:-sha(256|512))?$/.exec(algorithm) ?? [];
  if (isPbkdf2)
    return rawPbkdf2(bits, String(hashIterations), Buffer.from(salt, 'base64'), Buffer.from(value, 'base64'));
  if (algorithm !== 'argon2')
    throw new RowRefusal(`The hash is of the kind ${JSON.stringify(algorithm)}, which is not supported.`);

  const given = (name: string, usual: string): string => additionalParameters[name]?.[0] ?? usual;
  const cost = `m=${given('memory', '7168')},t=${hashIterations},p=${given('parallelism', '1')}`;
  const version = given('version', '1.3') === '1.3' ? 19 : 16;
  return `$argon2${given('type', 'id')}$v=${version}$${cost}$${salt.replaceAll('=', '')}$${value.replaceAll('=', '')}`;
}

function fromJson<Value>(schema: z.ZodType<Value>, text: unknown): Value {
  try {
    return schema.parse(JSON.parse(String(text)));
  } catch {
    throw new RowRefusal(
      'The password lacks its hash. Export with "kc.sh export", since the console leaves hashes out.',
    );
  }
}
