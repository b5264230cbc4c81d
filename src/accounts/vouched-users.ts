import { LRUCache } from 'lru-cache';
import type { Settings } from '../config/settings.js';
import { findUser, NO_PASSWORD, type UserRow } from '../db/account-tables.js';
import type { Changes } from '../db/changes.js';
import { credentialScope, hashSecret } from '../db/credential-table.js';
import type { Sql } from '../db/database.js';
import { FilewardenError, hasCode } from '../errors.js';
import type { Caller } from '../model/actor.js';
import { OWNER } from '../model/mask.js';
import { accountNameFault } from '../model/names.js';
import { quoted } from '../model/quote.js';
import { type Credentials, PER_CREDENTIAL } from './credentials.js';
import { insertUser } from './users.js';

interface Parts {
  database: Sql;
  changes: Changes;
  credentials: Credentials;
  settings: Settings;
}

/**
 * Users whom a host application or a proxy has named. Each gets a row in `credentials` whose secret nobody can
 * show, so they are cached, revoked and cut off as a session is.
 */
export class VouchedUsers {
  readonly #parts: Parts;
  /** Only a hint. Whether the row stands, and still goes by that name, is asked anew on every request. */
  readonly #lastSeen = new LRUCache<string, { secretHash: string; username: string }>(PER_CREDENTIAL);

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /**
   * Our names ignore case and width, but where this one comes from, "Alice" and "alice" may be two people.
   * @param anyCase for a proxy, which passes on a name as its user typed it
   */
  async callerNamed(name: string, address: string, { anyCase = false } = {}): Promise<Caller> {
    const caller = (await this.#asLastSeen(name, address)) ?? (await this.#afresh(name, address));
    if (!caller) throw notLetIn(name, 'who has no account here or is disabled');
    if (caller.username === name || (anyCase && differInCaseAlone(caller.username, name))) return caller;
    throw notLetIn(name, 'and an account here has that name in another spelling');
  }

  async #asLastSeen(name: string, address: string): Promise<Caller | undefined> {
    const { credentials } = this.#parts;
    const seen = this.#lastSeen.get(name);
    if (!seen) return undefined;
    const credential = await credentials.find(seen.secretHash);
    if (credential?.username !== seen.username) return undefined;
    return credentials.use(credential, seen.secretHash, address);
  }

  async #afresh(name: string, address: string): Promise<Caller | undefined> {
    const { database, changes } = this.#parts;
    const user = (await findUser(database, name)) ?? (await this.#create(name, address));
    if (!user || user.disabled) return undefined;

    const secretHash = hashSecret('vouched', user.id);
    if (!(await database('credentials').where({ secret_hash: secretHash }).first('id'))) {
      await changes.commit({ via: 'anonymous', address }, async ({ sql, affects }) => {
        const row = { kind: 'vouched', secret_hash: secretHash, user_id: user.id, cap: OWNER.toString() };
        await sql('credentials')
          .insert({ ...row, login_method: 'vouched' })
          .onConflict('secret_hash')
          .ignore();
        affects(credentialScope(secretHash));
      });
    }
    this.#lastSeen.set(name, { secretHash, username: user.username });
    return this.#asLastSeen(name, address);
  }

  async #create(username: string, address: string): Promise<UserRow | undefined> {
    const { database, changes, settings } = this.#parts;
    if (!settings.createVouchedUsers || accountNameFault(username)) return undefined;
    const row = { username, password_hash: NO_PASSWORD };
    return changes
      .commit({ via: 'anonymous', address }, (change) => insertUser(change, row, 'user.arrive'))
      .catch((error: unknown) => {
        // A page makes several requests at once.
        if (hasCode(error, 'conflict')) return findUser(database, username);
        throw error;
      });
  }
}

/** Either way alone would take a dotless i, or the Kelvin sign, for a plain letter. */
function differInCaseAlone(one: string, other: string): boolean {
  return one.toLowerCase() === other.toLowerCase() && one.toUpperCase() === other.toUpperCase();
}

function notLetIn(name: string, why: string): FilewardenError {
  const detail = `You are logged in as ${quoted(name)}, ${why}. Ask an admin.`;
  return new FilewardenError('unauthenticated', detail, { extra: { vouched: true } });
}
