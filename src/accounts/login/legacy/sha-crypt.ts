/**
 * The digest of a `$5$` or `$6$` hash, after Ulrich Drepper's "Unix crypt using SHA-256 and SHA-512".
 * The unixcrypt package gets it wrong when the password's length is a multiple of the digest's.
 *
 * The worker thread is given this function's source, so it can use nothing from outside its own body.
 */
export function shaCrypt(password: string, variant: '5' | '6', salt: string, rounds: number): string {
  const { createHash } = process.getBuiltinModule('node:crypto');
  const digest = (parts: (Buffer | string)[]): Buffer => {
    const hash = createHash(variant === '5' ? 'sha256' : 'sha512');
    for (const part of parts) hash.update(part);
    return hash.digest();
  };
  const digestOfRepeated = (part: Buffer | string, times: number): Buffer =>
    digest(Array.from({ length: times }, () => part));

  const key = Buffer.from(password);
  const alternate = digest([key, salt, key]);
  const opening: (Buffer | string)[] = [key, salt, Buffer.alloc(key.length, alternate)];
  for (let bits = key.length; bits > 0; bits >>= 1) opening.push(bits & 1 ? alternate : key);
  let state = digest(opening);

  const keyBytes = Buffer.alloc(key.length, digestOfRepeated(key, key.length));
  const saltBytes = Buffer.alloc(salt.length, digestOfRepeated(salt, 16 + state.readUInt8(0)));
  for (let round = 0; round < rounds; round++) {
    const [first, last] = round % 2 ? [keyBytes, state] : [state, keyBytes];
    state = digest([first, round % 3 ? saltBytes : '', round % 7 ? keyBytes : '', last]);
  }

  // Each group takes one byte from each third of the digest, in an order that rotates from group to group.
  const third = Math.floor(state.length / 3);
  const rotation = variant === '5' ? 2 : 1;
  const groups = Array.from({ length: third }, (_, group) =>
    [0, 1, 2].map((place) => group + third * ((place + group * rotation) % 3)),
  );
  groups.push(variant === '5' ? [31, 30] : [63]);

  const alphabet = './0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';
  let encoded = '';
  for (const offsets of groups) {
    const bits = offsets.reduce((sum, offset) => (sum << 8) | state.readUInt8(offset), 0);
    for (let shift = 0; shift < offsets.length * 8; shift += 6) encoded += alphabet[(bits >> shift) & 63];
  }
  return encoded;
}
