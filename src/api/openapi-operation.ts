import { z } from 'zod';
import { CONTENT, type Description, statusOf } from './endpoint.js';

export const CREDENTIALS = [{ session: [] }, { token: [] }, { basic: [] }];

/** One route, as OpenAPI describes it. */
export function operation(route: Description & { mayBePublic?: boolean }): object {
  const { summary, path, query, body, response, also = {}, open } = route;
  const mayBePublic = route.mayBePublic ?? 'handlePublic' in route;
  const answer = (description: string, schema?: z.ZodType): object => ({
    description,
    content: schema && route.method !== 'head' ? content(schema, 'output') : undefined,
  });
  const inPath = [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    description: name === 'path' ? 'May hold slashes, which must not be encoded' : undefined,
    schema: { type: 'string' },
  }));
  const { properties = {}, required = [] } = query ? jsonSchema(query, 'input') : {};
  const inQuery = Object.entries(properties).map(([name, schema]) => ({
    name,
    in: 'query',
    required: required.includes(name),
    schema,
  }));
  return {
    summary,
    security: open ? [] : mayBePublic ? [{}, ...CREDENTIALS] : undefined,
    parameters: [...inPath, ...inQuery],
    // A request without a body counts as one with an empty object.
    requestBody: body && { required: !body.safeParse({}).success, content: content(body, 'input') },
    responses: {
      [statusOf(route)]: answer('Success', response),
      ...Object.fromEntries(Object.entries(also).map(([status, other]) => [status, answer(...other)])),
      default: {
        description: 'A problem',
        content: { 'application/problem+json': { schema: { $ref: '#/components/schemas/Problem' } } },
      },
    },
  };
}

function content(schema: z.ZodType, io: 'input' | 'output'): object {
  return schema === CONTENT ? { '*/*': {} } : { 'application/json': { schema: jsonSchema(schema, io) } };
}

export function jsonSchema(schema: z.ZodType, io: 'input' | 'output'): z.core.JSONSchema.BaseSchema {
  const { $schema: _dialect, ...rest } = z.toJSONSchema(schema, { io });
  return rest;
}
