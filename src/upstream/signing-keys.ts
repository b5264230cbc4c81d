import {
  createPrivateKey,
  generateKeyPairSync,
  type JsonWebKey,
  type KeyObject,
  randomUUID,
} from 'node:crypto';
import type { Settings } from '../config/settings.js';
import type { Change, Changes } from '../db/changes.js';
import { lockUntilCommit, type Sql, urgentRows } from '../db/database.js';
import type { Vault } from '../db/vault.js';
import { FilewardenError } from '../errors.js';
import { type Actor, OPERATOR, requireAdmin } from '../model/actor.js';
import type { SigningKeyRecord } from '../model/sign-on.js';

/** How long an instance goes on with a key before it looks whether that is still the current one. */
const TRUSTED_MS = 5000;
const RETRY_MS = 30_000;
/** Far longer than any token lives. */
const PUBLISHED_AFTERWARDS_MS = 3_600_000;

interface KeyRow {
  id: string;
  state: SigningKeyRecord['state'];
  public_key: JsonWebKey;
  sealed_key: string;
  since: Date;
}

export interface SigningKey {
  id: string;
  key: KeyObject;
}

interface Parts {
  database: Sql;
  changes: Changes;
  vault: Vault;
  settings: Settings;
}

/** One key signs. Its successor is published beforehand, so a verifier's copy of the keys outlasts a rotation. */
export class SigningKeys {
  readonly #parts: Parts;
  #current: SigningKey | undefined;
  #trustedUntil = 0;
  #looking: Promise<SigningKey> | undefined;

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  current(): SigningKey | Promise<SigningKey> {
    if (this.#current && performance.now() < this.#trustedUntil) return this.#current;
    return (this.#looking ??= this.#look().finally(() => (this.#looking = undefined)));
  }

  async published(): Promise<{ keys: JsonWebKey[] }> {
    await this.current();
    const keys = await this.#rows();
    return { keys: keys.map(({ id, public_key }) => ({ ...public_key, kid: id, alg: 'ES256', use: 'sig' })) };
  }

  async list(actor: Actor): Promise<SigningKeyRecord[]> {
    requireAdmin(actor);
    return (await this.#rows()).map(({ id, state, since }) => ({ id, state, since: since.toISOString() }));
  }

  /** @param revoke for keys that may have leaked: none of them stays published */
  async rotate(actor: Actor, { revoke = false } = {}): Promise<SigningKeyRecord[]> {
    requireAdmin(actor);
    await this.#rotate(actor, revoke, () => Promise.resolve(true));
    await this.#looking?.catch(() => {});
    this.#trustedUntil = 0;
    return this.list(actor);
  }

  async rotateIfDue(): Promise<void> {
    const { database, settings } = this.#parts;
    const isDue = async (sql: Sql): Promise<boolean> => {
      const since = (await currentRow(sql))?.since.getTime() ?? Infinity;
      return since + settings.signingKeyLifetime < Date.now();
    };
    if (settings.signedIdentity && (await isDue(database))) await this.#rotate(OPERATOR, false, isDue);
  }

  async #look(): Promise<SigningKey> {
    try {
      this.#current = await this.#openCurrent();
      this.#trustedUntil = performance.now() + TRUSTED_MS;
    } catch (error) {
      // Cached decisions go on while Postgres is away, and so must their tokens.
      if (!this.#current) throw error;
      this.#trustedUntil = performance.now() + RETRY_MS;
    }
    return this.#current;
  }

  /** There is none at first, and none that opens once `sessionSecret` has been replaced outright. */
  async #openCurrent(): Promise<SigningKey> {
    const { database, vault } = this.#parts;
    // The second rotation passes over a successor that was sealed under the same lost secret.
    for (let rotations = 0; rotations <= 2; rotations += 1) {
      const row = await currentRow(database);
      if (row && row.id === this.#current?.id) return this.#current;
      const pem = row && (await vault.open(row.sealed_key, purposeOf(row.id)));
      if (pem) return { id: row.id, key: createPrivateKey(pem) };
      await this.#rotate(OPERATOR, false, async (sql) => (await currentRow(sql))?.id === row?.id);
    }
    throw new FilewardenError(
      'internal',
      'No signing key opens. Give every instance the same sessionSecret.',
    );
  }

  /** @param isWanted asked under the lock, since another instance may have come first */
  async #rotate(actor: Actor, revoke: boolean, isWanted: (sql: Sql) => Promise<boolean>): Promise<void> {
    const [first, next] = [await this.#newKey(), await this.#newKey()];
    await this.#parts.changes.commit(actor, async ({ sql, record }: Change) => {
      await lockUntilCommit(sql, 'signing keys');
      if (!(await isWanted(sql))) return;
      const since = new Date();
      const keys = (): ReturnType<Sql> => sql('signing_keys');
      await (
        revoke ? keys() : keys().where('state', 'retired').where('since', '<', oldestPublished())
      ).delete();
      const retired = await keys().where('state', 'current').update({ state: 'retired', since });
      const promoted = await keys().where('state', 'next').update({ state: 'current', since });
      if (promoted === 0) await keys().insert({ ...first, state: 'current', since });
      await keys().insert({ ...next, state: 'next', since });
      if (revoke || retired > 0) await record({ action: revoke ? 'key.revoke' : 'key.rotate' });
    });
  }

  async #newKey(): Promise<Omit<KeyRow, 'state' | 'since'>> {
    const id = randomUUID();
    const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    const pem = privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();
    const sealed = await this.#parts.vault.seal(pem, purposeOf(id));
    return { id, public_key: publicKey.export({ format: 'jwk' }), sealed_key: sealed };
  }

  async #rows(): Promise<KeyRow[]> {
    return this.#parts
      .database<KeyRow>('signing_keys')
      .whereNot('state', 'retired')
      .orWhere('since', '>', oldestPublished())
      .orderBy(['state', { column: 'since', order: 'desc' }]);
  }
}

async function currentRow(sql: Sql): Promise<KeyRow | undefined> {
  const query = "SELECT id, sealed_key, since FROM signing_keys WHERE state = 'current'";
  return (await urgentRows<KeyRow>(sql, 'signing key', query, {}))[0];
}

function oldestPublished(): Date {
  return new Date(Date.now() - PUBLISHED_AFTERWARDS_MS);
}

function purposeOf(id: string): string {
  return `signing key ${id}`;
}
