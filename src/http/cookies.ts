import type { IncomingMessage } from 'node:http';
import { unescape } from 'node:querystring';
import { parse } from 'cookie';
import { sign, unsign } from 'cookie-signature';
import type { CookieOptions } from 'express';
import type { Origins } from './origins.js';
import type { Visit } from './visit.js';

/** Empty if there is none. Nothing is decoded, as that costs an exception for each of thousands of bad cookies. */
export function cookieAsSent({ headers }: IncomingMessage, name: string): string {
  return parse(headers.cookie ?? '', { decode: (value) => value })[name] ?? '';
}

/** Signs as express-session does: with the first secret, while any of them opens. */
export class SignedCookies {
  readonly secrets: readonly string[];
  readonly #origins: Origins;

  constructor(secrets: readonly string[], origins: Origins) {
    this.secrets = secrets;
    this.#origins = origins;
  }

  read(req: IncomingMessage, name: string): string | undefined {
    const signed = unescape(cookieAsSent(req, name));
    if (!signed.startsWith('s:')) return undefined;
    for (const secret of this.secrets) {
      const value = unsign(signed.slice(2), secret);
      if (value !== false) return value;
    }
    return undefined;
  }

  write(visit: Visit, name: string, value: string, options: CookieOptions): void {
    visit.res.cookie(name, `s:${sign(value, this.secrets[0] ?? '')}`, {
      ...this.attributes(visit),
      ...options,
    });
  }

  attributes({ req }: Visit): { httpOnly: true; sameSite: 'lax'; secure: boolean } {
    return { httpOnly: true, sameSite: 'lax', secure: this.#origins.seenByBrowser(req).startsWith('https:') };
  }
}
