// Values are encrypted under a data key, which Postgres holds wrapped once under each session secret. Rotating the
// secret therefore wraps one key again, and touches no value.
import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import type { Sql } from './database.js';
import { GENERATED_SECRET } from './installation.js';

const ROW_PREFIX = 'data key ';
const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** Keeps the secrets that must be read back, so that a copy of the database alone does not show them. */
export class Vault {
  private readonly keys = new Map<string, Buffer>();

  constructor(private readonly parts: { database: Sql; sessionSecrets: readonly string[] }) {}

  /** @param purpose names what the value is and whose, so that it does not open in another row */
  async seal(text: string, purpose: string): Promise<string> {
    if (this.keys.size === 0) await this.load();
    const [id, key] = [...this.keys][0] ?? (await this.makeKey());
    return `${id}.${encrypt(key, Buffer.from(text), purpose)}`;
  }

  /** Undefined if the value is damaged, was sealed for another purpose, or under a secret that is not given. */
  async open(sealed: string, purpose: string): Promise<string | undefined> {
    const [id = '', box = ''] = sealed.split('.');
    if (!this.keys.has(id)) await this.load();
    const key = this.keys.get(id);
    return key && decrypt(key, box, purpose)?.toString();
  }

  /** Makes each data key open under all of today's secrets, and under no other. */
  async rewrap(): Promise<void> {
    await this.load();
    for (const [id, key] of this.keys) {
      const kept = await this.wrap(id, key);
      await this.parts
        .database('installation')
        .whereLike('name', `${ROW_PREFIX}${id} %`)
        .whereNotIn('name', kept)
        .delete();
    }
  }

  private async load(): Promise<void> {
    const rows = await this.parts
      .database('installation')
      .whereLike('name', `${ROW_PREFIX}%`)
      .orWhere('name', GENERATED_SECRET)
      .select<{ name: string; value: string }[]>('name', 'value');
    // What was sealed before the operator chose a secret, or by a command that was not given it, must open too.
    const generated = rows.filter((row) => row.name === GENERATED_SECRET).map((row) => row.value);
    const wrappers = [...this.parts.sessionSecrets, ...generated].map(wrapperOf);
    for (const { name, value } of rows) {
      const [id = '', wrapperId] = name.slice(ROW_PREFIX.length).split(' ');
      const wrapper = wrappers.find((each) => each.id === wrapperId);
      const key = wrapper && decrypt(wrapper.key, value, id);
      if (key) this.keys.set(id, key);
    }
  }

  private async makeKey(): Promise<[string, Buffer]> {
    const [id, key] = [randomBytes(6).toString('hex'), randomBytes(32)];
    await this.wrap(id, key);
    this.keys.set(id, key);
    return [id, key];
  }

  /** Gives the names of the rows. */
  private async wrap(id: string, key: Buffer): Promise<string[]> {
    const rows = this.parts.sessionSecrets.map(wrapperOf).map((wrapper) => ({
      name: `${ROW_PREFIX}${id} ${wrapper.id}`,
      value: encrypt(wrapper.key, key, id),
    }));
    await this.parts.database('installation').insert(rows).onConflict('name').ignore();
    return rows.map((row) => row.name);
  }
}

function wrapperOf(secret: string): { id: string; key: Buffer } {
  const derived = Buffer.from(hkdfSync('sha256', secret, '', 'filewarden vault', 40));
  return { key: derived.subarray(0, 32), id: derived.subarray(32).toString('hex') };
}

function encrypt(key: Buffer, plain: Buffer, purpose: string): string {
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv(CIPHER, key, nonce).setAAD(Buffer.from(purpose));
  const body = Buffer.concat([cipher.update(plain), cipher.final()]);
  return Buffer.concat([nonce, cipher.getAuthTag(), body]).toString('base64url');
}

function decrypt(key: Buffer, box: string, purpose: string): Buffer | undefined {
  const bytes = Buffer.from(box, 'base64url');
  try {
    const decipher = createDecipheriv(CIPHER, key, bytes.subarray(0, NONCE_BYTES), {
      authTagLength: TAG_BYTES,
    })
      .setAAD(Buffer.from(purpose))
      .setAuthTag(bytes.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
    return Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES + TAG_BYTES)), decipher.final()]);
  } catch {
    return undefined;
  }
}
