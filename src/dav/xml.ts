import { SaxesParser } from 'saxes';
import { FilewardenError } from '../errors.js';
import { shortened } from '../model/quote.js';

const MOST_ELEMENTS = 2000;
const DEEPEST = 32;
const LONGEST_NAME = 256;
export const XML_NAMESPACE = 'http://www.w3.org/XML/1998/namespace';
const XMLNS_NAMESPACE = 'http://www.w3.org/2000/xmlns/';
const ESCAPED = /[&<>"\t\n\r]/g;
/** A file's name may hold these, and no XML can. */
const UNWRITABLE = /[\p{Cs}\uFFFE\uFFFF]|(?![\t\n\r\x7F-\x9F])\p{Cc}/gu;

export const DAV = 'DAV:';

export interface Name {
  uri: string;
  local: string;
}

export interface Element extends Name {
  attributes: (Name & { value: string })[];
  children: (Element | string)[];
}

/** Refuses what is not well formed, a DOCTYPE and so any entity, and what is out of all proportion. */
export function parseXml(text: string): Element {
  const parser = new SaxesParser({ xmlns: true, defaultXMLVersion: '1.0', forceXMLVersion: true });
  const document: Element = { uri: '', local: '', attributes: [], children: [] };
  const open = [document];
  let count = 0;

  parser.on('error', ({ message }) => refuse(`is not well formed: ${shortened(message)}`));
  parser.on('doctype', () => refuse('has a DOCTYPE, which is not accepted'));
  parser.on('opentag', ({ uri, local, attributes: given }) => {
    const attributes = Object.values(given).filter((attribute) => attribute.uri !== XMLNS_NAMESPACE);
    if ((count += 1 + attributes.length) > MOST_ELEMENTS)
      refuse(`has more than ${MOST_ELEMENTS} elements and attributes`);
    if (open.length > DEEPEST) refuse(`is more than ${DEEPEST} levels deep`);
    if ([{ uri, local }, ...attributes].some((name) => name.uri.length + name.local.length > LONGEST_NAME))
      refuse(`has a name that is, with its namespace, longer than ${LONGEST_NAME} characters`);
    const element: Element = { uri, local, attributes, children: [] };
    open.at(-1)?.children.push(element);
    open.push(element);
  });
  parser.on('closetag', () => open.pop());
  for (const event of ['text', 'cdata'] as const)
    parser.on(event, (more) => open.at(-1)?.children.push(more));
  parser.write(text).close();
  return elementsIn(document)[0] ?? refuse('is empty');
}

function refuse(fault: string): never {
  throw new FilewardenError('invalid', `The XML ${fault.replace(/\.$/, '')}.`);
}

export function elementsIn(parent: Element | undefined): Element[] {
  return parent?.children.filter((child) => typeof child !== 'string') ?? [];
}

export function isDav({ uri, local }: Name, name: string): boolean {
  return uri === DAV && local === name;
}

export function childOf(parent: Element | undefined, name: string): Element | undefined {
  return elementsIn(parent).find((child) => isDav(child, name));
}

export function keyOf({ uri, local }: Name): string {
  return `{${uri}}${local}`;
}

/** The property with this key, without a value. */
export function emptyElement(key: string): string {
  const end = key.lastIndexOf('}');
  const [uri, local] = [key.slice(1, end), key.slice(end + 1)];
  return uri === DAV ? `<D:${local}/>` : writeElement({ uri, local, attributes: [], children: [] });
}

/** XML that means the same wherever it is put, as long as no default namespace is in force there. */
export function writeElement({ uri, local, attributes, children }: Element, inherited = ''): string {
  // This namespace has its own prefix, and can be given no other.
  const [name, inForce] = uri === XML_NAMESPACE ? [`xml:${local}`, inherited] : [local, uri];
  const written = attributes.map((attribute, index) => {
    const pair = `${attribute.local}="${escapeXml(attribute.value)}"`;
    if (attribute.uri === '') return ` ${pair}`;
    return attribute.uri === XML_NAMESPACE
      ? ` xml:${pair}`
      : ` xmlns:a${index}="${escapeXml(attribute.uri)}" a${index}:${pair}`;
  });
  const start = name + (inForce === inherited ? '' : ` xmlns="${escapeXml(inForce)}"`) + written.join('');
  const content = children.map((child) =>
    typeof child === 'string' ? escapeXml(child) : writeElement(child, inForce),
  );
  return content.length === 0 ? `<${start}/>` : `<${start}>${content.join('')}</${name}>`;
}

export function escapeXml(text: string): string {
  return text
    .replace(UNWRITABLE, '\uFFFD')
    .replace(
      ESCAPED,
      (character) =>
        ({ '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' })[character] ??
        `&#${character.charCodeAt(0)};`,
    );
}
