import { timingSafeEqual } from 'node:crypto';
import type { Hasher } from '../hasher.js';
import { LEGACY_SCHEMES } from './schemes.js';

/** Verify the hashes that imported users bring from other programs, until their first login. */
export const legacyHashers: readonly Hasher[] = Array.from(LEGACY_SCHEMES, ([algorithm, parse]) => ({
  algorithm,
  async verify(password, hash) {
    const prefix = `${algorithm}$`;
    const parsed = hash.startsWith(prefix) ? parse(hash.slice(prefix.length)) : undefined;
    if (!parsed || parsed.tooCostly) return false;
    if (Buffer.byteLength(password) > (parsed.maxPasswordBytes ?? Infinity)) return false;
    return timingSafeEqual(Buffer.from(await parsed.digestOf(password)), Buffer.from(parsed.digest));
  },
}));
