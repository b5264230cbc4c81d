import { createHmac, randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Settings } from '../config/settings.js';
import { FilewardenError } from '../errors.js';
import type { Caller } from '../model/actor.js';
import { accountNameFault, foldName } from '../model/names.js';
import { type Credentials, hasRunOut } from './credentials.js';
import { requiresFactor } from './login/factor-policy.js';
import { type Logins, wrongLogin } from './login/logins.js';
import type { Client, Sessions } from './sessions.js';

interface Parts {
  settings: Settings;
  credentials: Credentials;
  logins: Logins;
  sessions: Sessions;
}

export interface BasicLogin {
  username: string;
  password: string;
}

const REMEMBERED_MS = 5 * 60_000;
const MAX_REMEMBERED = 10_000;

/**
 * Takes an account's own password with every request. What is remembered is only which session the password
 * opened. That session is looked up each time, so whatever ends a session ends this too.
 */
export class BasicLogins {
  readonly #parts: Parts;
  readonly #key = randomBytes(32);
  /**
   * One password for each name and address, which any other pushes out. So no guess can be tried against
   * the memory without meeting the throttle.
   */
  readonly #recent = new LRUCache<string, { digest: string; secretHash: Promise<string> }>({
    max: MAX_REMEMBERED,
    ttl: REMEMBERED_MS,
    ttlAutopurge: true,
    perf: { now: () => Date.now() },
  });

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async authenticate(login: BasicLogin, client: Client): Promise<Caller> {
    if (accountNameFault(login.username)) throw wrongLogin();
    const slot = `${client.address} ${foldName(login.username)}`;
    const digest = createHmac('sha256', this.#key).update(`${slot}\0${login.password}`).digest('base64');
    const known = this.#recent.get(slot);
    const remembered =
      known?.digest === digest && (await this.#callerOf(await known.secretHash, login, client));
    if (remembered) return remembered;

    const check = { digest, secretHash: this.#verify(login, client) };
    this.#recent.set(slot, check);
    const secretHash = await check.secretHash.catch((error: unknown) => {
      if (this.#recent.peek(slot) === check) this.#recent.delete(slot);
      throw error;
    });
    const caller = await this.#callerOf(secretHash, login, client);
    if (!caller) throw wrongLogin();
    return caller;
  }

  async #verify({ username, password }: BasicLogin, client: Client): Promise<string> {
    const { logins, sessions, settings } = this.#parts;
    const user = await logins.verifyUser(username, password, client.address);
    if (!user) throw wrongLogin();
    if (user.second_factor || requiresFactor(settings, user)) {
      throw new FilewardenError(
        'unauthenticated',
        'A password alone does not open this account. Send a token in its place.',
      );
    }
    return sessions.startBasic(user, client);
  }

  async #callerOf(
    secretHash: string,
    { username }: BasicLogin,
    { address }: Client,
  ): Promise<Caller | undefined> {
    const { credentials, settings } = this.#parts;
    const credential = await credentials.find(secretHash);
    if (!credential || hasRunOut(credential) || requiresFactor(settings, credential)) return undefined;
    if (foldName(credential.username) !== foldName(username)) return undefined;
    return { ...credentials.use(credential, secretHash, address), via: 'basic' };
  }
}
