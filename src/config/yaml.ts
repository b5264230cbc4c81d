import { parseDocument } from 'yaml';
import { readTextFile } from '../formats/text.js';
import { mistakesIn } from './mistakes.js';

export async function readYamlMapping(file: string): Promise<Record<string, unknown>> {
  const text = await readTextFile(file);
  const document = parseDocument(text);
  // The rest of each message quotes the file, which can hold secrets.
  const mistakes = document.errors.map((error) => error.message.replace(/:?\n[^]*/, '.'));
  if (mistakes.length > 0) throw mistakesIn(file, [...invisibleCause(text), ...mistakes]);

  const content: unknown = document.toJS() ?? {};
  if (typeof content !== 'object' || Array.isArray(content)) {
    throw mistakesIn(file, ['It must consist of "name: value" lines.']);
  }
  return { ...content };
}

/** Word processors and web pages leave these behind, and the parser's own message would not name them. */
function invisibleCause(text: string): string[] {
  const line = text.split('\n').findIndex((content) => /^ *[\t\u00A0]|:\u00A0/.test(content)) + 1;
  return line === 0 ? [] : [`Line ${line} has a tab or a no-break space where YAML needs a plain space.`];
}
