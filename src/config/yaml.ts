import { parseDocument } from 'yaml';
import { readTextFile } from '../formats/text.js';
import { mistakesIn } from './mistakes.js';

export async function readYamlMapping(file: string): Promise<Record<string, unknown>> {
  const document = parseDocument(await readTextFile(file));
  // The rest of each message quotes the file, which can hold secrets.
  const mistakes = document.errors.map((error) => error.message.replace(/:?\n[^]*/, '.'));
  if (mistakes.length > 0) throw mistakesIn(file, mistakes);

  const content: unknown = document.toJS() ?? {};
  if (typeof content !== 'object' || Array.isArray(content)) {
    throw mistakesIn(file, ['It must consist of "name: value" lines.']);
  }
  return { ...content };
}
