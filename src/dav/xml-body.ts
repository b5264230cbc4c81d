import { STATUS_CODES } from 'node:http';
import { FilewardenError } from '../errors.js';
import { hasBody, inviteBody } from '../http/body.js';
import { setOwnHeaders } from '../http/own-headers.js';
import { requireUsableBody } from '../http/upload-body.js';
import type { Visit } from '../http/visit.js';
import { type Element, isDav, parseXml } from './xml.js';

const MAX_BYTES = 65_536;
const PROLOG = '<?xml version="1.0" encoding="utf-8"?>\n';

export const MULTISTATUS_START = `${PROLOG}<D:multistatus xmlns:D="DAV:">\n`;
export const MULTISTATUS_END = '</D:multistatus>\n';

/** Undefined for an empty body. @param root the element that the method calls for */
export async function readXml(visit: Visit, root: string): Promise<Element | undefined> {
  const bytes = await readBytes(visit);
  if (bytes.length === 0) return undefined;
  const element = parseXml(decode(bytes));
  if (!isDav(element, root))
    throw new FilewardenError('invalid', `The XML must be a ${root} element in the DAV: namespace.`);
  return element;
}

/** Gives up at the limit, where a body parser would first read to the end. */
export async function readBytes({ req, res }: Visit): Promise<Buffer> {
  if (!hasBody(req)) return Buffer.alloc(0);
  const tooLarge = (): Error =>
    new FilewardenError('too-large', `The body is larger than ${MAX_BYTES} bytes.`);
  if (Number(req.headers['content-length']) > MAX_BYTES) throw tooLarge();
  requireUsableBody(req);
  inviteBody(res);
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of req.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      if ((size += chunk.length) > MAX_BYTES) break;
      chunks.push(chunk);
    }
  } catch {
    throw new FilewardenError('invalid', 'The body is cut short.');
  }
  if (size > MAX_BYTES) throw tooLarge();
  return Buffer.concat(chunks);
}

function decode(bytes: Buffer): string {
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new FilewardenError('invalid', 'The XML must be UTF-8, or UTF-16 with a byte order mark.');
  }
}

export function beginXml(visit: Visit, status: number): void {
  setOwnHeaders(visit);
  visit.res.status(status).setHeader('content-type', 'application/xml; charset=utf-8');
}

export function sendXml(visit: Visit, status: number, root: string, content: string): void {
  beginXml(visit, status);
  visit.res.end(`${PROLOG}<D:${root} xmlns:D="DAV:">${content}</D:${root}>\n`);
}

export function sendStatus(visit: Visit, status: number): void {
  setOwnHeaders(visit);
  visit.res.status(status).end();
}

export function propstat(status: number, elements: string): string {
  return `<D:propstat><D:prop>${elements}</D:prop><D:status>HTTP/1.1 ${status} ${STATUS_CODES[status]}</D:status></D:propstat>`;
}

export function response(href: string, propstats: string): string {
  return `<D:response><D:href>${href}</D:href>${propstats}</D:response>\n`;
}
