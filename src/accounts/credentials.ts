import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { Caller } from '../model/actor.js';
import type { Settings } from '../config/settings.js';
import { type Cache, type Loaded, noCache, userScope } from '../db/cache.js';
import type { Sql } from '../db/database.js';
import { lookup } from '../db/lookup.js';
import { type CredentialRow, credentialScope } from '../db/credential-table.js';
import { lacksFactor, requiresFactor } from './login/factor-policy.js';

/** A session, token or link whose user is enabled. It may have run out. */
export interface Credential {
  id: string;
  kind: CredentialRow['kind'];
  userId: string;
  username: string;
  admin: boolean;
  tokenName?: string;
  cap: string;
  linkedFile: string | null;
  hasPassword: boolean;
  lacksFactor: boolean;
  groups?: string[];
  lastUsedAt: number;
  endsAt: number | null;
}

interface Parts {
  database: Sql;
  cache: Cache;
  settings: Settings;
  log: Logger;
}

type Row = CredentialRow & {
  username: string;
  admin: boolean;
  second_factor: boolean;
  user_hash_start: string;
  groups: string[] | null;
};

// The signed identity names the groups. Here they cost a warm request no look-up of their own.
const BY_HASH = lookup<Row>(
  'credential',
  { hash: 'text', with_groups: 'boolean' },
  `SELECT credentials.*, username, admin, second_factor, left(users.password_hash, 1) AS user_hash_start,
     CASE WHEN asked.with_groups THEN ARRAY(
       SELECT name::text FROM groups JOIN group_members member ON group_id = groups.id
       WHERE member.user_id = users.id ORDER BY groups.folded_name
     ) END AS groups
   FROM credentials JOIN users ON users.id = user_id WHERE secret_hash = asked.hash AND NOT disabled`,
);
const HOLDER = lookup<{ user_id: string }>(
  'credential holder',
  { hash: 'text' },
  'SELECT user_id FROM credentials WHERE secret_hash = asked.hash',
);

/** For a cache with an entry for each credential. With `max`, it would take the room for all of them at every start. */
export const PER_CREDENTIAL = { maxSize: 50_000, sizeCalculation: (): number => 1 };

/** An end that cannot be read has passed. */
export function hasRunOut({ endsAt }: Credential): boolean {
  return !(endsAt === null || Date.now() < endsAt);
}

/** A session ends at its absolute expiry, or earlier if it lies unused. */
export function endOf(row: CredentialRow, sessionIdleMs: number): number | null {
  const expiry = row.expires_at === null ? Infinity : row.expires_at.getTime();
  const idleEnd = (row.last_used_at ?? row.created_at).getTime() + sessionIdleMs;
  const end = row.kind === 'session' ? Math.min(expiry, idleEnd) : expiry;
  // The cache's JSON would turn NaN into null, which means never.
  return end === Infinity ? null : end || 0;
}

/** Turns the hash of a secret into a caller. Postgres has the last word, whatever Redis remembers. */
export class Credentials {
  readonly #parts: Parts;
  readonly #useIntervalMs: number;
  readonly #holders = new LRUCache<string, string>(PER_CREDENTIAL);
  readonly #lastNoted = new LRUCache<string, number>(PER_CREDENTIAL);

  constructor(parts: Parts) {
    this.#parts = parts;
    this.#useIntervalMs = Math.min(60_000, parts.settings.sessionIdle / 10);
  }

  async find(secretHash: string): Promise<Credential | null> {
    if (this.#parts.cache === noCache) return (await this.#load(secretHash)).value;
    const scope = credentialScope(secretHash);
    // Its entry depends on the stamp of its user, which must be taken before Postgres is asked.
    const holder = this.#holders.get(secretHash) ?? (await this.#findHolder(secretHash, scope));
    if (holder === null) return null;
    const found = await this.#parts.cache.through(scope, [scope, userScope(holder)], () =>
      this.#load(secretHash),
    );
    if (!found || found.userId === holder) return found;
    this.#holders.set(secretHash, found.userId);
    return this.find(secretHash);
  }

  /** The caller that a live credential stands for. */
  use(credential: Credential, secretHash: string, address: string): Caller {
    this.#noteUse(credential);
    return {
      via: credential.kind,
      userId: credential.userId,
      username: credential.username,
      admin: credential.admin,
      cap: BigInt(credential.cap),
      credential: { id: credential.id, secretHash, name: credential.tokenName },
      linkedFile: credential.linkedFile ?? undefined,
      address,
      groups: credential.groups,
      mustEnrol: this.#mustEnrol(credential),
    };
  }

  /** Whether a transfer that began earlier may go on. A session that has merely aged out does not end one. */
  async stillStands(caller: Caller): Promise<boolean> {
    const credential = caller.credential && (await this.find(caller.credential.secretHash));
    if (!credential || this.#mustEnrol(credential)) return false;
    return credential.kind === 'session' || !hasRunOut(credential);
  }

  #mustEnrol(credential: Credential): boolean {
    return credential.lacksFactor && requiresFactor(this.#parts.settings, credential);
  }

  async #findHolder(secretHash: string, scope: string): Promise<string | null> {
    const { cache, database } = this.#parts;
    const holder = await cache.through(`holder:${secretHash}`, scope, async () => ({
      value: (await HOLDER(database, [secretHash]))?.user_id ?? null,
    }));
    if (holder !== null) this.#holders.set(secretHash, holder);
    return holder;
  }

  async #load(secretHash: string): Promise<Loaded<Credential | null>> {
    const { database, settings } = this.#parts;
    const row = await BY_HASH(database, [secretHash, String(settings.signedIdentity)]);
    if (!row) return { value: null };

    const value: Credential = {
      id: row.id,
      kind: row.kind,
      userId: row.user_id,
      username: row.username,
      admin: row.admin,
      tokenName: row.kind === 'token' ? (row.label ?? '') : undefined,
      cap: row.cap,
      linkedFile: row.file_id,
      hasPassword: row.password_hash !== null,
      lacksFactor: lacksFactor(row, { password_hash: row.user_hash_start, second_factor: row.second_factor }),
      groups: row.groups ?? undefined,
      lastUsedAt: row.last_used_at?.getTime() ?? 0,
      endsAt: endOf(row, settings.sessionIdle),
    };
    // A use that is still being noted can revive an idle session, so that denial is kept only briefly.
    return { value, validUntil: hasRunOut(value) ? Date.now() + 1000 : value.endsAt };
  }

  #noteUse({ id, lastUsedAt }: Credential): void {
    const now = Date.now();
    if (now - lastUsedAt < this.#useIntervalMs) return;
    if (now - (this.#lastNoted.get(id) ?? 0) < this.#useIntervalMs) return;
    this.#lastNoted.set(id, now);
    this.#parts
      .database('credentials')
      .where({ id })
      .update({ last_used_at: new Date(now) })
      .catch((error: unknown) =>
        this.#parts.log.warn({ err: error }, 'could not note the use of a credential'),
      );
  }
}
