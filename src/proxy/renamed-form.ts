// A form on its way to the file server, with a unique name for each file in it. The rest passes byte for byte, so
// its length is known beforehand: many servers take no chunked upload, and one that is parsed and written anew is one.
import type { IncomingMessage } from 'node:http';
import { Readable } from 'node:stream';
import { FilewardenError } from '../errors.js';
import { inviteBody } from '../http/body.js';
import { isMultipartForm } from '../http/upload-body.js';
import type { Visit } from '../http/visit.js';
import { FormRenamer, malformed } from './form-renamer.js';

/** How much is read before any is sent. The names in it may change the length. */
const OPENING_BYTES = 1_048_576;
const BOUNDARY = /; *boundary=(?:"([\w'()+,./:=? -]{1,70})"|([\w'+.-]{1,70})) *(?:;|$)/i;

export interface RenamedForm {
  stream: Readable;
  type: string;
  length: number | undefined;
  /** What the sender called the first file. */
  name: string | undefined;
}

export async function renameFilesInForm({ req, res }: Visit): Promise<RenamedForm> {
  const boundary = boundaryOf(req);
  const declared = req.headers['transfer-encoding'] ? undefined : Number(req.headers['content-length'] ?? 0);
  const renamer = new FormRenamer(boundary);
  inviteBody(res);
  // The request has to outlive a refusal, or that could not be answered.
  const chunks = req.iterator({ destroyOnReturn: false }) as AsyncIterableIterator<Buffer>;
  const opening: Buffer[] = [];
  let ended = false;
  const next = async (): Promise<Buffer | undefined> => {
    if (ended) return undefined;
    const step = await chunks.next().catch(() => Promise.reject(malformed('is cut short')));
    ended = step.done ?? false;
    try {
      return ended ? renamer.end() : renamer.pass(step.value as Buffer);
    } catch (error) {
      await chunks.return?.();
      throw error;
    }
  };

  for (let chunk; renamer.bytesRead < OPENING_BYTES && (chunk = await next());) opening.push(chunk);
  renamer.lengthIsFixed = declared !== undefined;
  async function* all(): AsyncIterable<Buffer> {
    yield* opening.splice(0);
    for (let chunk; (chunk = await next());) yield chunk;
  }
  return {
    stream: Readable.from(all(), { objectMode: false }),
    type: `multipart/form-data; boundary=${/^[\w'+.-]+$/.test(boundary) ? boundary : `"${boundary}"`}`,
    length: declared === undefined ? undefined : declared + renamer.growth,
    name: renamer.firstName,
  };
}

function boundaryOf(req: IncomingMessage): string {
  if (!isMultipartForm(req))
    throw new FilewardenError(
      'unsupported-type',
      'Send the file in a multipart/form-data form, so that it can be given a unique name.',
    );
  const [, quoted, plain] = BOUNDARY.exec(req.headers['content-type'] ?? '') ?? [];
  const boundary = quoted ?? plain;
  if (boundary === undefined) throw malformed('has no usable boundary');
  return boundary;
}
