import { isUtf8 } from 'node:buffer';
import type { Request } from 'express';
import type { VouchedUsers } from '../accounts/vouched-users.js';
import type { Settings } from '../config/settings.js';
import { FilewardenError } from '../errors.js';
import type { Caller } from '../model/actor.js';
import type { Identified, Identify } from './host-types.js';
import type { Origins } from './origins.js';
import type { Visit } from './visit.js';

interface Parts {
  settings: Settings;
  origins: Origins;
  vouchedUsers: VouchedUsers;
  identify: Identify | undefined;
}

/** What proxies write for a variable that is not set. All strangers would share an account of that name. */
const UNSET = /^(\(null\)|-|\{.*\})$/;

/** Takes the word of a host application, or else of a trusted proxy, for who is asking. */
export class Vouching {
  readonly isOn: boolean;
  readonly #parts: Parts;

  constructor(parts: Parts) {
    if (parts.identify !== undefined && typeof parts.identify !== 'function')
      throw new FilewardenError('invalid', 'identify must be a function.');
    this.#parts = parts;
    this.isOn = parts.identify !== undefined || parts.settings.trustedUserHeader !== undefined;
    if (this.isOn && parts.settings.registration) {
      throw new FilewardenError(
        'invalid',
        'registration cannot be on beside identify or trustedUserHeader: a stranger could register a name before its owner arrives, and share their account.',
      );
    }
  }

  /** Undefined if neither names anyone. A name that cannot be let in is refused, whatever cookie comes with it. */
  async callerOf({ req, address }: Visit): Promise<Caller | undefined> {
    const { vouchedUsers } = this.#parts;
    const byHost = await this.#namedByHost(req);
    if (byHost) return vouchedUsers.callerNamed(byHost, address);
    const byProxy = this.#namedByProxy(req);
    return byProxy ? vouchedUsers.callerNamed(byProxy, address, { anyCase: true }) : undefined;
  }

  async #namedByHost(req: Request): Promise<Identified> {
    const { identify } = this.#parts;
    try {
      const name: unknown = await identify?.(req);
      if (typeof name === 'string' || name === undefined || name === null || name === false) return name;
      throw new TypeError(`identify must give a username or undefined, not a value of type ${typeof name}`);
    } catch (cause) {
      // Even an error of our own kind must not pass for "not logged in", which may read what is public.
      throw new FilewardenError(
        'internal',
        "The application could not say who you are. The gateway's log has the cause.",
        { cause },
      );
    }
  }

  #namedByProxy(req: Request): string | undefined {
    const { settings, origins } = this.#parts;
    const header = settings.trustedUserHeader;
    if (!header || req.headers[header] === undefined || !origins.fromTrustedProxy(req)) return undefined;
    const [value = '', ...others] = req.headersDistinct[header] ?? [];
    // A proxy that appends to the header leaves the client's own claim in it.
    if (others.length > 0) throw new FilewardenError('invalid', `The header ${header} came more than once.`);
    if (UNSET.test(value)) return undefined;
    const bytes = Buffer.from(value, 'latin1');
    return isUtf8(bytes) ? bytes.toString() : value;
  }
}
