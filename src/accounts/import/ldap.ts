import { counted } from '../../display/counted.js';
import { FilewardenError } from '../../errors.js';
import { firstNameIn, type LdifEntry, parseLdif } from '../../formats/ldif.js';
import { sheetOf } from '../../formats/sheet.js';
import { foldName } from '../../model/names.js';
import { quoted } from '../../model/quote.js';
import type { UserSheet } from './user-sheet.js';

const GROUP_CLASS = /^(?:groupOf(?:Unique)?Names|groupOfMembers|posixGroup|group)$/i;
const PERSON_CLASS = /^(?:(?:inetOrg|organizational)?Person|(?:posix|shadow)?Account|user)$/i;

const KNOWN: UserSheet['known'] = {
  username: [['samaccountname'], ['uid'], ['cn']],
  password_hash: [['userpassword']],
  password: [],
  groups: [['groups']],
};

/** The people in an LDIF export, with the groups that name them and those that they name. */
export function ldapSheet(file: string, text: string): UserSheet {
  const entries = parseLdif(file, text);
  const isA = (entry: LdifEntry, kind: RegExp): boolean =>
    valuesOf(entry, 'objectclass').some((name) => kind.test(name));
  const groups = entries.filter((entry) => isA(entry, GROUP_CLASS));
  const people = entries.filter(
    (entry) => !isA(entry, /^computer$/i) && (isA(entry, PERSON_CLASS) || entry.attributes.has('uid')),
  );
  if (people.length === 0) throw new FilewardenError('invalid', `${file} is LDIF, but holds no people.`);

  const groupsByMember = new Map<string, string[]>();
  for (const group of groups) {
    const members = ['member', 'uniquemember', 'memberuid'].flatMap((name) => valuesOf(group, name));
    const primaryOf = valuesOf(group, 'gidnumber').map((number) => `gid=${number}`);
    for (const key of [...members, ...primaryOf].map(memberKey))
      groupsByMember.set(key, [...(groupsByMember.get(key) ?? []), ...valuesOf(group, 'cn').slice(0, 1)]);
  }

  const spellings = new Map(
    people.flatMap(({ attributes }) => [...attributes].map(([key, { name }]) => [key, name])),
  );
  const records = people.map((person) => {
    const keys = [
      person.dn,
      ...valuesOf(person, 'uid'),
      ...valuesOf(person, 'gidnumber').map((number) => `gid=${number}`),
    ];
    const memberOf = [
      ...valuesOf(person, 'memberof'),
      ...keys.flatMap((key) => groupsByMember.get(memberKey(key)) ?? []),
    ];
    const firstValues = [...person.attributes]
      .filter(([key]) => key !== 'memberof')
      .map(([key, { values }]): [string, unknown] => [spellings.get(key) ?? key, values[0]]);
    return { line: person.line, fields: { ...Object.fromEntries(firstValues), groups: memberOf } };
  });

  const others = entries.length - people.length - groups.length;
  const notes =
    others > 0
      ? [`Passed over ${counted(others, 'entry', 'entries')} of other kinds than people and groups.`]
      : [];
  if (groups.some(({ dn }) => groupsByMember.has(memberKey(dn))))
    notes.push('The members of a group within a group do not join the outer one.');
  const groupDns = [
    ...groups.map(({ dn }) => dn),
    ...people.flatMap((person) => valuesOf(person, 'memberof')),
  ];
  for (const name of sharedNames(groupDns))
    notes.push(`Several groups are named ${quoted(name)}. They become one, with the members of all.`);
  return { ...sheetOf(file, 'an LDIF export', records), notes, known: KNOWN, structured: true };
}

/** The names that stand first in more than one of these, as "admins" may in two branches. */
function sharedNames(dns: string[]): string[] {
  const seen = new Set<string>();
  const shared = new Set<string>();
  for (const dn of new Set(dns.map(memberKey))) {
    const name = firstNameIn(dn) ?? dn;
    (seen.has(name) ? shared : seen).add(name);
  }
  return [...shared];
}

function valuesOf({ attributes }: LdifEntry, name: string): string[] {
  return attributes.get(name)?.values ?? [];
}

function memberKey(dn: string): string {
  return foldName(dn)
    .split(',')
    .map((part) => part.trim())
    .join();
}
