import type { IncomingMessage, ServerResponse } from 'node:http';
import express, { type RequestHandler } from 'express';
import { z } from 'zod';
import { describeIssues } from '../config/mistakes.js';
import { FilewardenError, isError } from '../errors.js';
import { quoted, shortened } from '../model/quote.js';
import type { Visit } from './visit.js';

const MAX_BODY_BYTES = 65_536;
const MAX_FORM_FIELDS = 1000;
const LONG_LIST = 1000;
const MAX_MISTAKES_NAMED = 10;
const options = { limit: MAX_BODY_BYTES, inflate: false };
// Any declared type will do for JSON, since curl calls everything a form unless it is told otherwise.
const jsonParser = express.json({ ...options, type: () => true });
const formParser = express.urlencoded({ ...options, extended: false, parameterLimit: MAX_FORM_FIELDS });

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
  // Collecting the mistakes in a list of 30,000 takes a tenth of a second. `z.validate` stops at the first.
  const [longList] =
    Object.entries(input ?? {}).find(([, value]) => Array.isArray(value) && value.length > LONG_LIST) ?? [];
  if (longList !== undefined && !z.validate(schema, input)) {
    throw new FilewardenError(
      'invalid',
      `The ${what} is not valid, and ${quoted(longList)} has too many items to say why.`,
    );
  }
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const known = schema instanceof z.ZodObject ? Object.keys(schema.shape) : [];
  const issues = result.error.issues.flatMap(oneForEachKey);
  const named = new z.ZodError(issues.slice(0, MAX_MISTAKES_NAMED));
  const mistakes = describeIssues(named, known, (path) => shortened(path) || what);
  if (issues.length > MAX_MISTAKES_NAMED) mistakes.push(`And ${issues.length - MAX_MISTAKES_NAMED} more.`);
  throw new FilewardenError('invalid', `The ${what} is not valid. ${mistakes.join(' ')}`);
}

/** Zod's own message is dropped, since it lists all the keys. */
function oneForEachKey(issue: z.core.$ZodIssue): z.core.$ZodIssue[] {
  if (issue.code !== 'unrecognized_keys') return [issue];
  return issue.keys.map((key) => ({ code: issue.code, path: issue.path, keys: [key], message: '' }));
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
  if (isError(failure)) {
    const status = 'status' in failure ? failure.status : 400;
    if ('type' in failure && failure.type === 'parameters.too.many') {
      throw new FilewardenError('too-large', `The form has more than ${MAX_FORM_FIELDS} fields.`);
    }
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
