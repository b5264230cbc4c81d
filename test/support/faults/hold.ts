import type { Fleet } from '../fleet.js';

/** Sends a user's write, and resolves when it has come to a stop before or after its nth request to the file server. */
export async function holdAt(
  { upstream }: Fleet,
  username: string,
  step: number,
  when: string,
  write: PromiseLike<unknown>,
) {
  let seen = 0;
  await new Promise((held, failed) => {
    upstream.intercept = (req, res, pass) => {
      if (req.headers['x-forwarded-user'] !== username || seen++ < step) return pass();
      if (when === 'before') return held(undefined);
      // The file server acts, and its answer never arrives.
      Object.assign(res, { write: () => true, end: held });
      return pass();
    };
    write.then(failed, failed);
  });
  upstream.intercept = undefined;
}
