import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { PassThrough, type Readable } from 'node:stream';
import busboy, { type Busboy } from 'busboy';
import { FilewardenError } from '../errors.js';
import { hasBody, inviteBody } from './body.js';
import type { Visit } from './visit.js';

const MOST_FORM_PARTS = 100;
/** The longest boundary, and the line ends after it. */
const OPENING_BYTES = 76;

/** Refuses a body whose bytes, as they arrive, are not the content that its sender means. */
export function requireUsableBody(req: IncomingMessage, { encodingPassesOn = false } = {}): void {
  const { 'transfer-encoding': framing = 'chunked', 'content-encoding': encoding = '' } = req.headers;
  if (hasBody(req) && req.readableDidRead) {
    throw new FilewardenError(
      'internal',
      'Other middleware has read the upload. Mount the gateway before any body parser.',
    );
  }
  if (framing.toLowerCase() !== 'chunked') {
    throw new FilewardenError('invalid', 'The only transfer coding that is understood is chunked.');
  }
  if (!encodingPassesOn && !/^(identity)?$/i.test(encoding)) {
    throw new FilewardenError(
      'unsupported-type',
      'An upload cannot have a Content-Encoding. Send the bytes that are to be stored.',
      {
        headers: { 'accept-encoding': 'identity' },
      },
    );
  }
}

export function isMultipartForm({ headers }: IncomingMessage): boolean {
  return /^multipart\/form-data[ \t]*(;|$)/i.test(headers['content-type'] ?? '');
}

export interface FormFile {
  name: string | undefined;
  type: string;
  /** Ends only once the whole form has arrived and proved sound. */
  stream: Readable;
}

/** Reads a form up to its one file. Parts with no headers make no form, and such a body is itself the file. */
export async function openFormFile({ req, res }: Visit): Promise<FormFile> {
  const form = parserFor(req);
  const body = new PassThrough().on('error', () => {});
  res.on('close', () => body.writableEnded || body.destroy(cutShort()));
  inviteBody(res);
  const opening = await peek(req.pipe(body), OPENING_BYTES);
  if (/^--.*\r\n\r\n/.test(opening))
    return { name: undefined, type: 'application/octet-stream', stream: body };
  return fileIn(body, form);
}

async function peek(stream: Readable, length: number): Promise<string> {
  for (;;) {
    const start = stream.read(length) as Buffer | null;
    if (start) {
      stream.unshift(start);
      return start.toString('latin1');
    }
    if (stream.errored) throw stream.errored;
    await once(stream, 'readable');
    if (stream.readableLength === 0) throw cutShort();
  }
}

function cutShort(): FilewardenError {
  return new FilewardenError('invalid', 'The form is cut short or malformed.');
}

function fileIn(body: Readable, form: Busboy): Promise<FormFile> {
  return new Promise((resolve, reject) => {
    const stream = new PassThrough().on('error', reject);
    const refuse = (detail: string): void => void stream.destroy(new FilewardenError('invalid', detail));
    const brokenOff = (): void => void stream.destroy(cutShort());
    let found = false;

    form.on('file', (_field, content, { filename, mimeType, encoding }) => {
      content.on('error', brokenOff);
      // A browser sends an empty part with no name when no file was chosen.
      if (!filename) return void content.resume();
      if (found) return refuse('The form holds more than one file. Send each in a request of its own.');
      if (!['7bit', '8bit', 'binary'].includes(encoding))
        return refuse('The file in the form must not have a transfer encoding.');
      found = true;
      content.pipe(stream, { end: false });
      resolve({ name: filename, type: mimeType, stream });
    });
    form.on('field', (name) => {
      // Passing over it would put the file somewhere else than its sender meant.
      if (name === 'folder') refuse('The folder goes in the URL, as ?folder=, and not in the form.');
    });
    form.on('partsLimit', () => refuse(`The form has more than ${MOST_FORM_PARTS} parts.`));
    form.on('error', brokenOff);
    form.on('finish', () => (found ? stream.end() : refuse('The form holds no file.')));
    body.on('error', brokenOff).pipe(form);
  });
}

function parserFor({ headers }: IncomingMessage): Busboy {
  try {
    return busboy({ headers, defParamCharset: 'utf8', limits: { parts: MOST_FORM_PARTS + 1, fieldSize: 0 } });
  } catch {
    throw new FilewardenError('invalid', "The form's Content-Type names no usable boundary.");
  }
}
