/** Checks passwords against stored hashes of the form `{algorithm}${rest}`. */
export interface Hasher {
  /** The text before the first `$` of the hashes that this hasher reads. */
  readonly algorithm: string;
  /** Gets the whole stored hash, prefix included. Must not block the event loop. */
  verify(password: string, hash: string): Promise<boolean>;
}
