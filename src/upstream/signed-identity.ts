import { LRUCache } from 'lru-cache';
import type { Settings } from '../config/settings.js';
import { groupNamesOf } from '../db/account-tables.js';
import { type Cache, userScope } from '../db/cache.js';
import type { Sql } from '../db/database.js';
import type { Caller, Requester } from '../model/actor.js';
import type { Mask, PermissionNames } from '../model/mask.js';
import type { UpstreamConnection } from './connection.js';
import type { SigningKey, SigningKeys } from './signing-keys.js';

export const IDENTITY_HEADER = 'x-filewarden-identity';

const LIFETIME_SECONDS = 60;
/** So that a token has at least half of its life left when it arrives. */
const REUSED_MS = 29_000;
/** nginx and Apache refuse a header line of 8 KiB. */
const MAX_GROUPS_BYTES = 4000;

/** On whose behalf the file server is asked, and what that was allowed on. Empty for the gateway's own work. */
export interface Asker {
  caller?: Omit<Caller, 'cap'> | Requester;
  access?: { file: { id: string }; mask: Mask } | undefined;
}

interface Parts {
  database: Sql;
  cache: Cache;
  settings: Settings;
  names: PermissionNames;
  upstream: UpstreamConnection;
  signingKeys: SigningKeys;
}

/**
 * Signs who is asking, for the file server. Signing costs as much as a whole request, so tokens are reused. One is
 * found by all that it claims, as that stands for this request, and so can never claim what has been lost.
 */
export class SignedIdentity {
  readonly #parts: Parts;
  readonly #tokens = new LRUCache<string, { token: string; reusedUntil: number }>({
    maxSize: 32_000_000,
    sizeCalculation: ({ token }, claims) => token.length + claims.length + 200,
  });

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  async tokenFor({ caller, access }: Asker): Promise<string> {
    const user = caller && 'userId' in caller ? caller : undefined;
    // Whoever opens a link is not its maker.
    const groups = !user || user.via === 'link' ? [] : (user.groups ?? (await this.#groupsOf(user.userId)));
    const signer = await this.#parts.signingKeys.current();
    const via = caller?.via ?? 'gateway';
    // No name holds a slash.
    const claimed = `${signer.id}/${via}/${user?.username ?? ''}/${access?.file.id}/${access?.mask}/${groups.join('/')}`;
    const known = this.#tokens.get(claimed);
    if (known && Date.now() < known.reusedUntil) return known.token;

    const reusedUntil = Date.now() + REUSED_MS;
    const token = await this.#sign(signer, {
      sub: user?.username,
      via,
      ...(Buffer.byteLength(JSON.stringify(groups)) > MAX_GROUPS_BYTES
        ? { groupsOmitted: true }
        : { groups }),
      file: access?.file.id,
      permissions: access ? this.#parts.names.of(access.mask) : [],
    });
    this.#tokens.set(claimed, { token, reusedUntil });
    return token;
  }

  async #sign({ id, key }: SigningKey, claims: Record<string, unknown>): Promise<string> {
    const { settings, upstream } = this.#parts;
    const { SignJWT } = await import('jose/jwt/sign');
    const now = Math.floor(Date.now() / 1000);
    return new SignJWT(claims)
      .setProtectedHeader({ alg: 'ES256', typ: 'JWT', kid: id })
      .setIssuer(settings.publicUrl ?? 'filewarden')
      .setAudience(settings.signedIdentityAudience ?? upstream.origin.origin + upstream.prefix)
      .setIssuedAt(now)
      .setExpirationTime(now + LIFETIME_SECONDS)
      .sign(key);
  }

  #groupsOf(userId: string): Promise<string[]> {
    const { cache, database } = this.#parts;
    return cache.through(`groups:${userId}`, userScope(userId), async () => ({
      value: await groupNamesOf(database, userId),
    }));
  }
}
