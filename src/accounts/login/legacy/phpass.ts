/**
 * The digest of a `$P$` or `$H$` hash: Openwall's portable scheme, which WordPress and phpBB used for years.
 *
 * The worker thread is given this function's source, so it can use nothing from outside its own body.
 */
export function phpass(password: string, salt: string, rounds: number, alphabet: string): string {
  const { createHash } = process.getBuiltinModule('node:crypto');
  let state = Buffer.from(salt);
  for (let round = 0; round <= rounds; round++)
    state = createHash('md5').update(state).update(password).digest();

  let encoded = '';
  for (let offset = 0; offset < state.length; offset += 3) {
    const bytes = Math.min(3, state.length - offset);
    const bits = state.readUIntLE(offset, bytes);
    for (let shift = 0; shift < bytes * 8; shift += 6) encoded += alphabet[(bits >> shift) & 63];
  }
  return encoded;
}
