import { z } from 'zod';
import { FilewardenError } from '../../errors.js';
import { parseJsonArray } from '../../formats/json-array.js';
import { readRows, RowRefusal } from '../../formats/row-fault.js';
import type { ListedUser, UserRows } from './listed-user.js';
import { toStoredHash } from './stored-hash.js';

const dumpedObject = z.object({
  model: z.string().toLowerCase(),
  pk: z.unknown().optional(),
  fields: z.record(z.string(), z.unknown()),
});

const userFields = z.object({
  username: z.string().nullish(),
  email: z.string().nullish(),
  password: z.string().nullable(),
  is_superuser: z.boolean().default(false),
  is_active: z.boolean().default(true),
  date_joined: z
    .string()
    .transform(toIsoTime)
    .pipe(z.iso.datetime({ offset: true }))
    .nullish(),
  groups: z.array(z.union([z.tuple([z.string()]), z.number()])).default([]),
});

type DumpedObject = z.infer<typeof dumpedObject> & { line: number };
type GroupNames = Map<unknown, unknown>;

/** Reads the output of `manage.py dumpdata`, which may hold any number of other models. */
export function readDjangoUsers(file: string, text: string, extraAlgorithms: string[]): UserRows {
  const objects = parseDump(file, text);
  const userModel = findUserModel(file, objects);
  const groupNames: GroupNames = new Map(
    objects.filter(({ model }) => model === 'auth.group').map(({ pk, fields }) => [pk, fields.name]),
  );
  return readRows(
    objects.filter(({ model }) => model === userModel),
    (object) => toUser(object, groupNames, extraAlgorithms),
  );
}

function parseDump(file: string, text: string): DumpedObject[] {
  return parseJsonArray(file, text).map(({ line, value }) => {
    const { data } = dumpedObject.safeParse(value);
    if (data) return { ...data, line };
    throw new FilewardenError(
      'invalid',
      `${file}, line ${line}: the item lacks "model" or "fields", so this is not the output of Django's dumpdata.`,
    );
  });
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

function toUser(
  { line, fields }: DumpedObject,
  groupNames: GroupNames,
  extraAlgorithms: string[],
): ListedUser {
  const { data: user, error } = userFields.safeParse(fields);
  if (!user) {
    throw new RowRefusal(`The field "${String(error.issues[0]?.path[0])}" is not as Django writes it.`);
  }
  // A custom model without usernames logs in by email address.
  const username = user.username || user.email;
  if (!username) throw new RowRefusal('The user has neither a "username" nor an "email".');
  return {
    line,
    username,
    passwordHash: toStoredHash(user.password ?? '', extraAlgorithms),
    admin: user.is_superuser,
    disabled: !user.is_active,
    ...(user.date_joined && { createdAt: new Date(user.date_joined) }),
    groups: user.groups.map((group) => (Array.isArray(group) ? group[0] : groupName(group, groupNames))),
  };
}

function groupName(key: number, groupNames: GroupNames): string {
  const name = groupNames.get(key);
  if (typeof name === 'string') return name;
  throw new RowRefusal(`The dump does not name group ${key}. Run dumpdata again with --natural-foreign.`);
}

/** A origins without USE_TZ writes no offset. UTC keeps the result the same on every machine. */
function toIsoTime(time: string): string {
  const iso = time.replace(' ', 'T').replace(/([+-]\d\d)(\d\d)$/, '$1:$2');
  return /(?:Z|[+-]\d\d:\d\d)$/.test(iso) ? iso : `${iso}Z`;
}
