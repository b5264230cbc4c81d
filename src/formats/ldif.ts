// RFC 2849, as slapcat, ldapsearch and ldifde write it.
import { FilewardenError } from '../errors.js';
import { entryLines } from './lines.js';

export interface LdifEntry {
  line: number;
  dn: string;
  /** By name in lower case, since LDAP ignores case. */
  attributes: Map<string, { name: string; values: string[] }>;
}

export function looksLikeLdif(text: string): boolean {
  return /^(?:dn::? ?\S{4}|version: ?1\s*$)/i.test(entryLines(unfolded(text).join('\n'))[0]?.text ?? '');
}

export function parseLdif(file: string, text: string): LdifEntry[] {
  const entries: LdifEntry[] = [];
  let entry: LdifEntry | undefined;
  for (const [index, content] of unfolded(text).entries()) {
    if (content.trim() === '' || content.startsWith('#')) continue;
    const refuse = (cause: string): FilewardenError =>
      new FilewardenError('invalid', `${file}, line ${index + 1}: ${cause}`);
    const [, name, mark, written = ''] = /^([\w.-]+)(?:;[^:]*)?:([:<]?) *(.*)$/.exec(content) ?? [];
    if (name === undefined) throw refuse('the line is not of the form "attribute: value".');
    const value = mark === ':' ? Buffer.from(written, 'base64').toString() : written.trimEnd();
    const key = name.toLowerCase();

    if (key === 'changetype' && value !== 'add')
      throw refuse('this LDIF file describes changes. Export the entries themselves, as slapcat does.');
    if (key === 'dn') entries.push((entry = { line: index + 1, dn: value, attributes: new Map() }));
    // ldapsearch ends with the result of the search, which belongs to no entry.
    else if (key === 'search' || key === 'ref') entry = undefined;
    else if (entry) {
      const attribute = entry.attributes.get(key) ?? { name, values: [] };
      attribute.values.push(value);
      entry.attributes.set(key, attribute);
    }
  }
  return entries;
}

/** "staff" of "cn=staff,ou=groups,dc=example,dc=org". */
export function firstNameIn(dn: string): string | undefined {
  const name = /^\s*[a-z]+=((?:\\.|[^\\,])+),\s*[a-z]+=/i.exec(dn)?.[1];
  return name?.replace(/((?:\\[\da-f]{2})+)|\\(.)/gi, (_escape, hex?: string, character?: string) =>
    hex ? Buffer.from(hex.replaceAll('\\', ''), 'hex').toString() : (character ?? ''),
  );
}

/** A line that starts with a space continues the one before. It is left blank, so that the numbers stay. */
function unfolded(text: string): string[] {
  const lines = text.split('\n');
  let start = 0;
  for (const [index, content] of lines.entries()) {
    if (index > 0 && content.startsWith(' ')) {
      lines[start] += content.slice(1);
      lines[index] = '';
    } else start = index;
  }
  return lines;
}
