import { type Document, isMap, isScalar, LineCounter, parseDocument, type YAMLMap } from 'yaml';
import { FilewardenError } from '../../errors.js';
import { isMapping, sheetOf } from '../../formats/sheet.js';
import type { UserSheet } from './user-sheet.js';

const KNOWN: UserSheet['known'] = { password_hash: [['password']], password: [] };

export function looksLikeAuthelia(text: string): boolean {
  return /^ *['"]?users['"]?:[ \t]*(?:#.*|\{.*)?$/m.test(text) && /[\s{]['"]?password['"]?:\s/.test(text);
}

/** Authelia's users_database.yml, or undefined for other YAML. */
export function autheliaSheet(file: string, text: string): UserSheet | undefined {
  const lineCounter = new LineCounter();
  // All is read as text, so that a user called 007 keeps the zeros.
  const document = parseDocument(text, {
    lineCounter,
    schema: 'failsafe',
    customTags: ['null'],
    merge: true,
  });
  const [error] = document.errors;
  if (error) {
    // The rest of the message quotes the file, which holds hashes.
    throw new FilewardenError(
      'invalid',
      `${file} is not valid YAML: ${error.message.replace(/:?\n[^]*/, '.')}`,
    );
  }
  const users = document.get('users', true);
  if (!isMap(users)) return undefined;
  const accounts = accountsIn(file, users, document);

  const records = [];
  for (const { key } of users.items) {
    if (!isScalar(key)) return undefined;
    const username = String(key.value);
    const fields = accounts[username];
    if (!isMapping(fields)) return undefined;
    records.push({ line: lineCounter.linePos(key.range?.[0] ?? 0).line, fields: { username, ...fields } });
  }
  return { ...sheetOf(file, "Authelia's user database", records), known: KNOWN, structured: true };
}

function accountsIn(file: string, users: YAMLMap, document: Document): Record<string, unknown> {
  try {
    return users.toJS(document) as Record<string, unknown>;
  } catch {
    throw new FilewardenError(
      'invalid',
      `${file} is not valid YAML: a value starts with *, which is taken for a reference. Put quotes around it.`,
    );
  }
}
