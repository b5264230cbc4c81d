import { FilewardenError } from '../errors.js';
import { pathOf } from '../files/placement.js';
import { ADD, COPY, DELETE, EDIT, type Mask, READ, toCreate } from '../model/mask.js';
import { isUuid, notAnId, type StoredFile, type Target } from '../model/stored-file.js';
import type { Declared } from '../upstream/capabilities.js';
import { parseTarget } from './request-target.js';
import type { Action, Route } from './route-file.js';

export interface Match {
  route: Route;
  /** The file that the URL names, if it names one. */
  target: Target | undefined;
  parameters: Record<string, string>;
  query: string;
  trailingSlash: boolean;
  /** What stood where an earlier route wanted a UUID. */
  malformedId: string | undefined;
  /** Set where the URLs beside this one lead to other files than those beside it on the server. */
  outOfPlace?: boolean;
}

const PATH_ACTIONS = ['download', 'replace', 'delete'] as const;
const USUAL_NEEDS: Partial<Record<Action, Mask>> = {
  download: READ,
  upload: EDIT,
  replace: EDIT,
  delete: DELETE,
  copy: READ | COPY,
};

/** Finds the first route for a request. What matches none is refused. */
export class RouteTable {
  readonly #routes: { route: Route; pattern: string[] }[];
  /** WebDAV's writes ask for the usual bits, so they are offered only where the table asks no more. */
  readonly takesWebdav: boolean;
  /** Likewise, an upload link gives `add` and nothing else. */
  readonly takesUploadLinks: boolean;

  constructor(routes: readonly Route[]) {
    this.#routes = routes.map((route) => ({ route, pattern: route.path.split('/').slice(1) }));
    this.takesWebdav =
      PATH_ACTIONS.every((action) => this.pathRoute(action)) &&
      routes.every(({ action, needs }) => needs === (USUAL_NEEDS[action] ?? needs));
    const uploads = routes.filter(({ action }) => action === 'upload');
    this.takesUploadLinks = uploads.length > 0 && uploads.every(({ needs }) => toCreate(needs) === ADD);
  }

  /** The route with this action that takes any path. */
  pathRoute(action: Action): Route | undefined {
    return this.#routes.find(({ route }) => route.action === action && route.path === '/{path}')?.route;
  }

  /** Whether WebDAV takes this URL for a path on the file server. It does not if another route has it. */
  isPathUrl(url: string): boolean {
    if (!this.takesWebdav || /^\/-([/?]|$)/.test(url)) return false;
    try {
      return ['GET', 'PUT', 'DELETE'].every((method) => this.match(method, url).route.path === '/{path}');
    } catch {
      return false;
    }
  }

  match(method: string, url: string): Match {
    const { segments, query } = parseTarget(url);
    const allowed: string[] = [];
    let malformedId: string | undefined;

    for (const { route, pattern } of this.#routes) {
      const parameters = capture(pattern, segments);
      if (!parameters) continue;
      const { id, path } = parameters;
      if (id !== undefined && !isUuid(id)) malformedId = id;
      else if (!(route.methods as string[]).includes(method)) allowed.push(...route.methods);
      else {
        const target =
          id === undefined ? (path === undefined ? undefined : { path }) : { id: id.toLowerCase() };
        return { route, target, parameters, query, trailingSlash: segments.at(-1) === '', malformedId };
      }
    }
    if (malformedId !== undefined) throw notAnId(malformedId);
    if (allowed.length === 0) throw new FilewardenError('not-found', 'There is nothing at this address.');
    const allow = [...new Set(allowed)].join(', ');
    throw new FilewardenError('not-supported', `${method} is not allowed here.`, { headers: { allow } });
  }

  /** The first route with this action that a client can use knowing no more than a file's id. */
  routeFor(action: Action): Route | undefined {
    return this.#routes.find(({ route }) => route.action === action && !/\{(?!id\})/.test(route.path))?.route;
  }

  /** Where a client finds a file that it has just created. */
  urlOf(id: string): string {
    return (this.routeFor('download')?.path ?? '/-/api/files/{id}').replace('{id}', id);
  }

  /** What the table takes the file server to offer. */
  get declared(): Declared {
    return {
      writesByPath: this.#routes.some(({ route }) => route.action === 'upload' || route.action === 'replace'),
      idListPath: this.routeFor('filter')?.upstream,
      routeNeeds: {
        download: this.#needsOf(({ action, upstream }) => action === 'download' && upstream === '{path}'),
        create: this.#needsOf(
          ({ action, path }) => action === 'upload' || (action === 'replace' && path.endsWith('{path}')),
        ),
        copy: this.#needsOf(({ action }) => action === 'copy'),
        delete: this.#needsOf(({ action }) => action === 'delete'),
      },
    };
  }

  #needsOf(fits: (route: Route) => boolean): Mask | undefined {
    const masks = this.#routes.filter(({ route }) => fits(route)).map(({ route }) => route.needs);
    return masks.length > 0 ? masks.reduce((all, each) => all | each) : undefined;
  }

  /** The route that tells where the upstream serves a file's content. */
  get contentRoute(): Route | undefined {
    return this.#routes.find(
      ({ route }) => route.action === 'download' && !/\{(?!id\}|path\})/.test(route.upstream),
    )?.route;
  }
}

/** The upstream's path for a route. `{id}` and `{path}` come from the stored record, never from the request. */
export function upstreamPath(
  { route, parameters }: Pick<Match, 'route' | 'parameters'>,
  file: StoredFile | undefined,
): string {
  return route.upstream.replace(/\{(\w+)\}/g, (_whole, name: string) => {
    if (file && name === 'path') return pathOf(file);
    return file && name === 'id' ? file.id : (parameters[name] ?? '');
  });
}

/** The query parameters that the route lists, encoded anew, with their question mark. */
export function upstreamQuery({ route, query }: Pick<Match, 'route' | 'query'>): string {
  if (route.query.length === 0) return '';
  const listed = [...new URLSearchParams(query)].filter(([name]) => route.query.includes(name));
  return listed.length === 0 ? '' : `?${new URLSearchParams(listed).toString()}`;
}

function capture(
  pattern: readonly string[],
  segments: readonly string[],
): Record<string, string> | undefined {
  const parameters: Record<string, string> = {};
  for (const [position, part] of pattern.entries()) {
    const segment = segments[position];
    if (!part.startsWith('{')) {
      if (part !== segment) return undefined;
    } else if (!segment && !(part === '{path}' && segments.length === 1)) {
      return undefined;
    } else if (part === '{path}') {
      parameters.path = ['', ...segments.slice(position).filter(Boolean)].join('/');
      return parameters;
    } else {
      parameters[part.slice(1, -1)] = segment ?? '';
    }
  }
  return pattern.length === segments.length ? parameters : undefined;
}
