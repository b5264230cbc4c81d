import type { IncomingMessage, ServerResponse } from 'node:http';
import express, { type RequestHandler } from 'express';
import { z } from 'zod';
import { describeIssues } from '../config/mistakes.js';
import { FilewardenError } from '../errors.js';
import type { Visit } from './visit.js';

const MAX_BODY_BYTES = 65_536;
const options = { limit: MAX_BODY_BYTES, inflate: false };
// Any declared type will do for JSON, since curl calls everything a form unless it is told otherwise.
const jsonParser = express.json({ ...options, type: () => true });
const formParser = express.urlencoded({ ...options, extended: false });

const awaitingContinue = new WeakSet<ServerResponse>();

/** Holds back `100 Continue`, so that a client that asks for it sends no body until it has been authorized. */
export function deferContinue(res: ServerResponse): void {
  awaitingContinue.add(res);
}

export function inviteBody(res: ServerResponse): void {
  if (awaitingContinue.delete(res)) res.writeContinue();
}

export function hasBody({ headers }: IncomingMessage): boolean {
  return headers['transfer-encoding'] !== undefined || Number(headers['content-length']) > 0;
}

export function isForm({ req }: Visit): boolean {
  return /^application\/x-www-form-urlencoded/i.test(req.headers['content-type'] ?? '');
}

export function readJson<Schema extends z.ZodType>(visit: Visit, schema: Schema): Promise<z.output<Schema>> {
  return read(visit, jsonParser, schema);
}

export function readFormOrJson<Schema extends z.ZodType>(
  visit: Visit,
  schema: Schema,
): Promise<z.output<Schema>> {
  return read(visit, isForm(visit) ? formParser : jsonParser, schema);
}

export function validate<Schema extends z.ZodType>(
  schema: Schema,
  input: unknown,
  what: string,
): z.output<Schema> {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const known = schema instanceof z.ZodObject ? Object.keys(schema.shape) : [];
  const mistakes = describeIssues(result.error, known, (path) => path || what);
  throw new FilewardenError('invalid', `The ${what} is not valid. ${mistakes.join(' ')}`);
}

async function read<Schema extends z.ZodType>(
  { req, res }: Visit,
  parser: RequestHandler,
  schema: Schema,
): Promise<z.output<Schema>> {
  const tooLarge = (): Error =>
    new FilewardenError('too-large', `The body is larger than ${MAX_BODY_BYTES} bytes.`);
  if (Number(req.headers['content-length']) > MAX_BODY_BYTES) throw tooLarge();
  inviteBody(res);

  const failure = await new Promise<unknown>((resolve) => void parser(req, res, resolve));
  // The parser's own message quotes the body, and with it any password.
  if (failure instanceof Error) {
    const status = 'status' in failure ? failure.status : 400;
    if (status === 413) throw tooLarge();
    if (status === 415) throw new FilewardenError('unsupported-type', 'The body must be uncompressed UTF-8.');
    throw new FilewardenError('invalid', 'The body is not a valid JSON object.');
  }
  if (parser === formParser && Object.keys((req.body ?? {}) as object)[0]?.startsWith('{')) {
    throw new FilewardenError(
      'invalid',
      'This is JSON, sent as a form. Send it with Content-Type: application/json.',
    );
  }
  return validate(schema, req.body ?? {}, 'body');
}
