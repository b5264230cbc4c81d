import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { describeIssues, mistakesIn } from '../config/mistakes.js';
import { readYamlMapping } from '../config/yaml.js';
import { FilewardenError } from '../errors.js';
import { type Mask, NONE, type PermissionNames } from '../model/mask.js';
import { canPassRequestHeader, canPassResponseHeader } from './headers.js';

const BUILT_IN = ['paths', 'ids'];
const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'] as const;

/** For each action: whether its path names a file, and the methods that make sense for it. */
const ACTION_RULES = {
  forward: { file: 'either', methods: METHODS },
  download: { file: 'named', methods: ['GET', 'HEAD'] },
  upload: { file: 'none', methods: ['POST', 'PUT'] },
  replace: { file: 'named', methods: ['POST', 'PUT'] },
  copy: { file: 'named', methods: ['POST'] },
  delete: { file: 'named', methods: ['POST', 'DELETE'] },
  register: { file: 'none', methods: ['POST', 'PUT'] },
  filter: { file: 'none', methods: ['GET'] },
  unregister: { file: 'named', methods: ['POST', 'DELETE'] },
} as const;

export type Action = keyof typeof ACTION_RULES;

/** The gateway makes these writes itself, at the file's stored path. */
const BY_PATH: readonly Action[] = ['upload', 'replace', 'copy', 'delete'];

const PATTERN = /^(\/(\{\w+\}|(?!\.\.?(\/|$))[^/{}?#%\\]+))*\/?$/;

const routeSchema = z.strictObject({
  methods: z.array(z.string().toUpperCase().pipe(z.enum(METHODS))).min(1),
  path: z.string().min(1).regex(PATTERN, 'must be like /files/{id}/content'),
  needs: z.union([z.literal('login'), z.array(z.string()).min(1)], {
    error: 'must be a list of permissions, or login',
  }),
  action: z.enum(Object.keys(ACTION_RULES) as Action[]).default('forward'),
  upstream: z
    .string()
    .regex(/^(\/|\{path\})[^?#%\\]*$/, 'must start with / or {path}, and have no query or percent-encoding')
    .optional(),
  query: z.array(z.string()).default([]),
});

const headerList = (canPass: (name: string) => boolean): z.ZodType<string[]> =>
  z
    .array(z.string().toLowerCase().refine(canPass, 'is a header that cannot be passed on safely'))
    .default([]);

const tableSchema = z.strictObject({
  routes: z.array(routeSchema).min(1),
  requestHeaders: headerList(canPassRequestHeader),
  responseHeaders: headerList(canPassResponseHeader),
});

export type Route = Omit<z.output<typeof routeSchema>, 'needs' | 'upstream'> & {
  needs: Mask;
  upstream: string;
};
export type RouteFile = Omit<z.output<typeof tableSchema>, 'routes'> & { routes: Route[] };

/** @param name `paths`, `ids`, or the path of an operator's own table */
export async function readRouteFile(name: string, names: PermissionNames): Promise<RouteFile> {
  const file = BUILT_IN.includes(name)
    ? fileURLToPath(new URL(`../../config/${name}.yaml`, import.meta.url))
    : name;
  const parsed = tableSchema.safeParse(await readYamlMapping(file));
  if (!parsed.success) {
    throw mistakesIn(
      file,
      describeIssues(parsed.error, Object.keys({ ...tableSchema.shape, ...routeSchema.shape })),
    );
  }

  const mistakes: string[] = [];
  const routes = parsed.data.routes.map((written) => {
    const complain = (mistake: string): number =>
      mistakes.push(`${written.methods.join(', ')} ${written.path}: ${mistake}`);
    let needs = NONE;
    try {
      if (written.needs !== 'login') needs = names.parse(written.needs);
    } catch (error) {
      if (!(error instanceof FilewardenError)) throw error;
      complain(error.detail);
    }
    faultsOf(written).forEach(complain);
    return { ...written, needs, upstream: written.upstream ?? written.path.replace('/{path}', '{path}') };
  });
  if (mistakes.length > 0) throw mistakesIn(file, mistakes);
  return { ...parsed.data, routes };
}

function faultsOf({ methods, path, needs, action, upstream }: z.output<typeof routeSchema>): string[] {
  const parameters = path.match(/\{\w+\}/g) ?? ([] as string[]);
  const files = parameters.filter((parameter) => parameter === '{id}' || parameter === '{path}').length;
  const offered = files > 0 ? [...parameters, '{id}', '{path}'] : parameters;
  const rule = ACTION_RULES[action];
  const checks: [wrong: boolean, fault: string][] = [
    [path === '/-' || path.startsWith('/-/'), "/-/ is the gateway's own."],
    [
      files > 1 || new Set(parameters).size < parameters.length,
      'a path names one file, and each parameter once.',
    ],
    [path.includes('{path}/'), '{path} must come last.'],
    [files === 0 && rule.file === 'named', `${action} needs {id} or {path} in the path.`],
    [files > 0 && rule.file === 'none', `${action} takes no {id} or {path}.`],
    [
      needs === 'login' && (files > 0 || action === 'filter'),
      'a route to files must name the permissions it needs.',
    ],
    [
      needs !== 'login' && files === 0 && action === 'forward',
      'with no {id} or {path}, needs can only be login.',
    ],
    [
      methods.some((method) => !(rule.methods as readonly string[]).includes(method)),
      `${action} goes with ${rule.methods.join(' or ')}.`,
    ],
    [
      upstream !== undefined && BY_PATH.includes(action),
      `${action} writes to the stored path, and takes no upstream.`,
    ],
    [
      (upstream?.match(/\{\w+\}/g) ?? []).some((parameter) => !offered.includes(parameter)),
      'upstream uses an unknown parameter.',
    ],
  ];
  return checks.filter(([wrong]) => wrong).map(([, fault]) => fault);
}
