import { unescape } from 'node:querystring';
import type { CookieOptions, Request } from 'express';
import type { Logger } from 'pino';
import type { Settings } from '../config/settings.js';
import type { Cache } from '../db/cache.js';
import { type Sql, urgentRows } from '../db/database.js';
import { scopeOf } from '../db/file-table.js';
import { isUuid } from '../model/stored-file.js';
import { cookieAsSent } from './cookies.js';
import type { Origins } from './origins.js';
import type { Visit } from './visit.js';

interface Parts {
  settings: Settings;
  origins: Origins;
  database: Sql;
  cache: Cache;
  log: Logger;
  routeFile: { routes: readonly { methods: readonly string[]; path: string }[] };
}

/**
 * The path in `publicUrl`, which a proxy in front may strip or keep. `/share/a` is therefore either `/a`, or
 * the file `a` in a folder named `share`. What one client sends never changes how another's URL is read.
 */
export class PublicPrefix {
  readonly #parts: Parts;
  readonly #prefix: string;
  /** Tells that this client's login came with the prefix on. */
  readonly #keptCookie: string;
  #warned = false;

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#prefix = parts.settings.proxyKeepsPrefix === false ? '' : parts.origins.basePath('');
    this.#keptCookie = `${parts.settings.cookieName}.prefix`;
  }

  /** The URL without the prefix, if it starts with that. Where Express has mounted us, it has done the stripping. */
  restOf({ url, baseUrl }: Request): string | undefined {
    if (this.#prefix === '' || baseUrl !== '' || !url.startsWith(this.#prefix)) return undefined;
    const rest = url.slice(this.#prefix.length);
    return rest.startsWith('/') ? rest : rest === '' || rest.startsWith('?') ? `/${rest}` : undefined;
  }

  /** For a URL that starts with the prefix: whether the proxy has left it there. */
  async wasKept(req: Request, rest: string): Promise<boolean> {
    const { settings, log } = this.#parts;
    if (settings.proxyKeepsPrefix || rest.startsWith('/-/')) return true;
    if (cookieAsSent(req, this.#keptCookie) !== '') return true;
    if (this.#fitsRoute(req)) return false;
    const doubt = await this.doubt();
    if (doubt && !this.#warned) {
      this.#warned = true;
      log.warn(doubt);
    }
    return doubt === undefined;
  }

  /** Why URLs can be read in two ways, if they can and the operator has not said which is meant. */
  async doubt(): Promise<string | undefined> {
    const { settings, cache, database } = this.#parts;
    if (this.#prefix === '' || settings.proxyKeepsPrefix !== undefined) return undefined;
    const path = unescape(this.#prefix);
    const scope = scopeOf({ path });
    const taken = await cache.through(`exists:${scope}`, scope, async () => {
      const query = 'SELECT FROM files WHERE upstream_path = :path';
      return { value: (await urgentRows(database, 'path exists', query, { path })).length > 0 };
    });
    return taken
      ? `publicUrl ends in ${path}, which is also a path on the file server. Set proxyKeepsPrefix to true or false. Until then, the proxy is taken to strip the prefix, unless a client's login has shown otherwise.`
      : undefined;
  }

  /** With the prefix /files, `/files/{id}` and `POST /files` are routes as they stand. */
  #fitsRoute({ method, url }: Request): boolean {
    const segments = (url.split('?', 1)[0] ?? '').split('/');
    const fits = (part: string, at: number): boolean =>
      part === '{id}' ? isUuid(segments[at] ?? '') : part.startsWith('{') || part === segments[at];
    return this.#parts.routeFile.routes.some(({ methods, path }) => {
      const pattern = path.split('/');
      const lengthFits = pattern.length === segments.length || pattern.at(-1) === '{path}';
      return (
        methods.includes(method) &&
        `${path}/`.startsWith(`${this.#prefix}/`) &&
        lengthFits &&
        pattern.every(fits)
      );
    });
  }

  noteAtLogin({ req, res }: Visit, attributes: CookieOptions): void {
    const { settings } = this.#parts;
    if (this.#prefix === '' || settings.proxyKeepsPrefix !== undefined) return;
    if (req.baseUrl === '' && req.originalUrl !== req.url)
      res.cookie(this.#keptCookie, 'kept', { ...attributes, maxAge: settings.sessionLifetime });
    else if (cookieAsSent(req, this.#keptCookie) !== '') res.clearCookie(this.#keptCookie, attributes);
  }
}
