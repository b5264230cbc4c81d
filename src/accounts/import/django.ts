import { z } from 'zod';
import { counted } from '../../display/counted.js';
import { FilewardenError } from '../../errors.js';
import type { JsonItem } from '../../formats/json-array.js';
import { readRows, RowRefusal } from '../../formats/row-fault.js';
import { type NamedFields, sheetOf } from '../../formats/sheet.js';
import { naming, type UserSheet } from './user-sheet.js';

const dumpedObject = z.object({
  model: z.string().toLowerCase(),
  pk: z.unknown().optional(),
  fields: z.record(z.string(), z.unknown()),
});

const groupKeys = z.array(z.union([z.tuple([z.string()]), z.number()]));

const KNOWN: UserSheet['known'] = {
  username: [['username'], ['email']],
  password_hash: [['password']],
  password: [],
  admin: [['issuperuser'], ['isadmin'], ['admin']],
  groups: [['groups']],
  created: [['datejoined']],
};

type DumpedObject = z.infer<typeof dumpedObject> & { line: number };
type GroupNames = Map<unknown, unknown>;

export function isDjangoDump(items: JsonItem[]): boolean {
  return items.every(({ value }) => dumpedObject.safeParse(value).success);
}

/** Reads the output of `manage.py dumpdata`, which may hold any number of other models. */
export function djangoSheet(file: string, items: JsonItem[]): UserSheet {
  const objects = items.map(({ line, value }) => ({ ...dumpedObject.parse(value), line }));
  const userModel = findUserModel(file, objects);
  const groupNames: GroupNames = new Map(
    objects.filter(({ model }) => model === 'auth.group').map(({ pk, fields }) => [pk, fields.name]),
  );
  const users = objects.filter(({ model }) => model === userModel);
  const { values, faults } = readRows(users, (user) =>
    naming(user.fields.username || user.fields.email, () => withNames(user, groupNames)),
  );

  const others = new Set(
    objects.map(({ model }) => model).filter((model) => model !== userModel && model !== 'auth.group'),
  );
  const notes = others.size > 0 ? [`Passed over the models ${[...others].join(', ')}.`] : [];
  const byAddress = users.filter(({ fields }) => 'username' in fields && !fields.username && fields.email);
  if (byAddress.length > 0)
    notes.push(
      `Took the email address for the name of ${counted(byAddress.length, 'user')} without a username.`,
    );
  const sheet = sheetOf(file, `a Django dump of ${userModel}`, values);
  const headings = values.length > 0 ? sheet.headings : Object.keys(users[0]?.fields ?? {});
  return { ...sheet, headings, faults, notes, known: KNOWN, structured: true };
}

function findUserModel(file: string, objects: DumpedObject[]): string {
  const [model, ...rivals] = new Set(objects.filter(isUser).map((object) => object.model));
  if (model !== undefined && rivals.length === 0) return model;
  const problem = model === undefined ? 'no users' : `several user models (${[model, ...rivals].join(', ')})`;
  throw new FilewardenError(
    'invalid',
    `${file} holds ${problem}. Dump the model that AUTH_USER_MODEL names, as in ` +
      '"manage.py dumpdata auth.user --natural-foreign".',
  );
}

/** Other models hold passwords too: mail accounts, or the old rows that django-simple-history keeps. */
function isUser({ model, fields }: DumpedObject): boolean {
  if (!('password' in fields) || 'history_type' in fields) return false;
  return 'last_login' in fields || 'is_superuser' in fields || model.endsWith('.user');
}

function withNames({ line, pk, fields }: DumpedObject, groupNames: GroupNames): NamedFields {
  const named = { ...fields };
  // A model whose key is the username or the address has it nowhere else.
  if (typeof pk === 'string') named.pk = pk;
  if ('username' in fields && !fields.username) named.username = fields.email;
  if (fields.groups === undefined) return { line, fields: named };

  const { data: keys } = groupKeys.safeParse(fields.groups);
  if (!keys) throw new RowRefusal('The field "groups" is not as Django writes it.');
  named.groups = keys.map((key) => {
    const name = Array.isArray(key) ? key[0] : groupNames.get(key);
    if (typeof name === 'string') return name;
    throw new RowRefusal(
      `The dump does not name group ${String(key)}. Run dumpdata again with --natural-foreign.`,
    );
  });
  return { line, fields: named };
}
