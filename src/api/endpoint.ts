import { Router } from 'express';
import { z } from 'zod';
import type { Decisions } from '../access/decision.js';
import { MAX_PAGE_SIZE } from '../db/paging.js';
import { FilewardenError } from '../errors.js';
import { asPublic } from '../http/admit.js';
import type { Authenticator } from '../http/authenticate.js';
import { readJson, validate } from '../http/body.js';
import type { Turns } from '../db/turns.js';
import { type Visit, visitOf } from '../http/visit.js';
import type { Anonymous, Caller } from '../model/actor.js';
import { parseId } from '../model/stored-file.js';

type ParameterNames<Path> = Path extends `${string}{${infer Name}}${infer Rest}`
  ? Name | ParameterNames<Rest>
  : never;

/** What /-/openapi.json says of a route. */
export interface Description {
  method: 'get' | 'head' | 'post' | 'put' | 'patch' | 'delete';
  path: string;
  summary: string;
  query?: z.ZodObject;
  body?: z.ZodType;
  response?: z.ZodType;
  /** 200 with a response and 204 without, unless given. */
  status?: number;
  /** Its other answers, but for problems. */
  also?: Record<number, [description: string, body?: z.ZodType]>;
  /** Needs no credentials. */
  open?: boolean;
  /** Serves a session that can do nothing but set up a second factor. */
  forEnrolment?: boolean;
}

/** In a description, the bytes of a file in place of JSON. */
export const CONTENT = z.file();

export const OF_A_DOWNLOAD: Description['also'] = {
  206: ['The part that Range asks for', CONTENT],
  304: ['It has not changed since the version that the request names'],
};

interface Call<Path, Query, Body> {
  visit: Visit;
  caller: Caller;
  /** `id` is always a file's, and has been checked. */
  params: Record<ParameterNames<Path>, string>;
  query: Query;
  body: Body;
}

type PublicCall<Path, Query> = Omit<Call<Path, Query, unknown>, 'caller'> & { caller: Anonymous };

/** What a handler gives in place of JSON, to send the response itself once its turn has ended. */
export type Streamed = () => Promise<void>;

export interface Endpoint extends Description {
  handle(call: Call<string, unknown, unknown>): Promise<unknown>;
  /** Answers a request without credentials, for what is public. */
  handlePublic?(call: PublicCall<string, unknown>): Promise<unknown>;
}

/** One route of the JSON API. Its schemas check the request, type the handler and write the OpenAPI document. */
export function endpoint<
  Path extends string,
  Query extends z.ZodObject,
  Body extends z.ZodType,
  Response extends z.ZodType = z.ZodUnknown,
>(
  definition: Description & {
    path: Path;
    query?: Query;
    body?: Body;
    response?: Response;
    handle(call: Call<Path, z.output<Query>, z.output<Body>>): Promise<NoInfer<z.output<Response>>>;
    handlePublic?(call: PublicCall<Path, z.output<Query>>): Promise<NoInfer<z.output<Response>>>;
  },
): Endpoint {
  return definition;
}

export function statusOf({ status, response }: Description): number {
  return status ?? (response ? 200 : 204);
}

interface Parts {
  authenticator: Authenticator;
  decisions: Decisions;
  turns: Turns;
}

/** Only `handlePublic` runs without a caller. What the caller may do is for the domain to say. */
export function endpointRoutes(parts: Parts, endpoints: readonly Endpoint[]): Router {
  const router = Router({ caseSensitive: true });
  const expressPath = (path: string): string => path.replace(/\{(\w+)\}/g, ':$1');

  for (const definition of endpoints) {
    router[definition.method](expressPath(definition.path), async (req, res) => {
      const result = await answer(parts, definition, visitOf(req));
      if (typeof result === 'function') await (result as Streamed)();
      else if (res.statusCode === 204) res.end();
      else res.json(result);
    });
  }
  for (const path of new Set(endpoints.map((definition) => definition.path))) {
    const allow = endpoints
      .filter((other) => other.path === path)
      .map(({ method }) => method.toUpperCase())
      .join(', ');
    router.all(expressPath(path), (req) => {
      throw new FilewardenError('not-supported', `${req.method} is not allowed here.`, {
        headers: { allow },
      });
    });
  }
  return router;
}

function answer(
  { authenticator, decisions, turns }: Parts,
  definition: Endpoint,
  visit: Visit,
): Promise<unknown> {
  const readUrl = (): Omit<Call<string, unknown, unknown>, 'caller'> => {
    const params = { ...visit.req.params };
    if (typeof params.id === 'string') visit.target = { id: (params.id = parseId(params.id)) };
    const query = definition.query && validate(definition.query, visit.req.query, 'query');
    visit.res.status(statusOf(definition));
    return { visit, params, query, body: undefined };
  };
  const authenticate = (): Promise<Caller> =>
    definition.forEnrolment ? authenticator.authenticateToEnrol(visit) : authenticator.authenticate(visit);
  const asCaller = async (first: Caller): Promise<unknown> => {
    const call = readUrl();
    const body = definition.body && (await readJson(visit, definition.body));
    return turns.take(first, async () => {
      // The client chooses how long its body takes.
      const caller = body ? await authenticate() : first;
      return definition.handle({ ...call, caller, body });
    });
  };
  const handlePublic = definition.handlePublic?.bind(definition);
  const asAnonymous =
    handlePublic && ((caller: Anonymous) => turns.take(caller, () => handlePublic({ ...readUrl(), caller })));
  return authenticate().then(asCaller, (refusal: unknown) =>
    asPublic(decisions, visit, refusal, asAnonymous),
  );
}

export const searchText = z
  .string()
  .max(256)
  .regex(/^\P{Cc}*$/u, 'must not hold a control character');
export const expiry = z.iso
  .datetime({ offset: true, error: 'must be a time such as 2030-01-31T17:00:00Z' })
  .nullish();

export const pageQuery = z.object({
  cursor: z.string().optional().describe('The `next` of the page before'),
  limit: z.coerce.number().int().min(1).max(MAX_PAGE_SIZE).optional(),
});

export function pageOf<Item extends z.ZodType>(
  item: Item,
): z.ZodObject<{ items: z.ZodArray<Item>; next: z.ZodNullable<z.ZodString> }> {
  return z.object({ items: z.array(item), next: z.string().nullable() });
}

/** For a list that is always short enough to send whole. */
export async function onePage<Item>(items: Promise<Item[]>): Promise<{ items: Item[]; next: null }> {
  return { items: await items, next: null };
}

export const fileId = z.guid('must be a UUID').transform((id) => ({ id: id.toLowerCase() }));
