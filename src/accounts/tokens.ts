import type { Changes } from '../db/changes.js';
import {
  type CredentialRow,
  deleteCredentials,
  insertCredential,
  newSecret,
  readTokens,
  requireRoomFor,
  showToken,
} from '../db/credential-table.js';
import type { Sql } from '../db/database.js';
import { FilewardenError } from '../errors.js';
import { type Caller, requireLogin } from '../model/actor.js';
import { type Expiry, futureExpiry } from '../model/expiry.js';
import { OWNER, type PermissionNames } from '../model/mask.js';
import type { TokenRecord } from '../model/records.js';
import { parseId } from '../model/stored-file.js';

export interface TokenInput {
  name: string;
  /** Without it the token can do to files all that its user can. */
  permissions?: readonly string[];
  expiresAt?: Expiry;
}

interface Parts {
  database: Sql;
  changes: Changes;
  names: PermissionNames;
}

export class Tokens {
  readonly #parts: Parts;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** `token` is the secret, which cannot be shown again. */
  async create(caller: Caller, input: TokenInput): Promise<TokenRecord & { token: string }> {
    requireLogin(caller);
    if (!/^[^\p{Cc}\p{Cs}]{1,100}$/u.test(input.name)) {
      throw new FilewardenError(
        'invalid',
        "A token's name must have 1 to 100 characters, and no control character.",
      );
    }
    const cap = input.permissions ? this.#parts.names.parse(input.permissions) : OWNER;
    const terms = { cap, label: input.name, expires_at: futureExpiry(input.expiresAt) };
    const token = newSecret('token');

    return this.#parts.changes.commit(caller, async ({ sql, record }) => {
      await requireRoomFor(sql, caller, { kind: 'token' });
      const maker =
        caller.credential &&
        (await sql<CredentialRow>('credentials').where('id', caller.credential.id).first());
      const shown = showToken(
        await insertCredential(sql, 'token', token, caller.userId, {
          ...terms,
          login_method: maker?.login_method,
        }),
        this.#parts.names,
      );
      const { id, name, permissions, expiresAt } = shown;
      await record({ action: 'token.create', detail: { token: id, name, permissions, expiresAt } });
      return { ...shown, token };
    });
  }

  async list(caller: Caller): Promise<TokenRecord[]> {
    requireLogin(caller);
    return readTokens(this.#parts.database, caller.userId, this.#parts.names);
  }

  async revoke(caller: Caller, tokenId: string): Promise<void> {
    requireLogin(caller);
    const id = parseId(tokenId);
    await this.#parts.changes.commit(caller, async (change) => {
      if ((await deleteCredentials(change, { kind: 'token', user_id: caller.userId, id })) === 0) {
        throw new FilewardenError('not-found', 'You have no such token.');
      }
      await change.record({ action: 'token.revoke', detail: { token: id } });
    });
  }
}
