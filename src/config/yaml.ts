import { type Document, parseDocument } from 'yaml';
import { readTextFile } from '../formats/text.js';
import { mistakesIn } from './mistakes.js';

export async function readYamlMapping(file: string): Promise<Record<string, unknown>> {
  const text = await readTextFile(file);
  const document = parseDocument(text);
  // The rest of each message quotes the file, which can hold secrets.
  const mistakes = document.errors.map((error) => error.message.replace(/:?\n[^]*/, '.'));
  // The parser would drop a tag such as !secret or !env, and keep the name after it as the value.
  for (const { code, linePos } of document.warnings)
    if (code === 'TAG_RESOLVE_FAILED')
      mistakes.push(
        `Line ${linePos?.[0].line} has a tag, which is not followed. Put quotes around a value that starts with !.`,
      );
  if (mistakes.length > 0) throw mistakesIn(file, [...invisibleCause(text), ...mistakes]);

  const content: unknown = contentOf(file, document) ?? {};
  if (typeof content !== 'object' || Array.isArray(content)) {
    throw mistakesIn(file, ['It must consist of "name: value" lines.']);
  }
  return { ...content };
}

function contentOf(file: string, document: Document): unknown {
  try {
    return document.toJS();
  } catch {
    throw mistakesIn(file, [
      'A value starts with *, which YAML takes for a reference. Put quotes around it.',
    ]);
  }
}

/** Word processors and web pages leave these behind, and the parser's own message would not name them. */
function invisibleCause(text: string): string[] {
  const line = text.split('\n').findIndex((content) => /^ *[\t\u00A0]|:\u00A0/.test(content)) + 1;
  return line === 0 ? [] : [`Line ${line} has a tab or a no-break space where YAML needs a plain space.`];
}
