import { type Fleet, type Instance, statusAt } from '../fleet.js';

/** So high that the flood reaches the hashing queue, as one from many addresses would. */
export const UNTHROTTLED = { FILEWARDEN_LOGIN_ATTEMPTS: '1000000' };

/** Sends wrong passwords while one reader downloads. Gives how often each status came. */
export async function floodLogins(fleet: Fleet, instance: Instance, count: number, atOnce: number) {
  const file = await fleet.file(fleet.owner);
  const logins: Record<string, number> = {};
  const downloads: Record<string, number> = {};
  let started = 0;

  async function guess() {
    while (started < count) {
      const body = JSON.stringify({ username: `nobody${started++}`, password: 'not the password' });
      const headers = { 'content-type': 'application/json' };
      const response = await fetch(`${instance.url}/-/login`, { method: 'POST', headers, body });
      await response.arrayBuffer();
      const answer = `${response.status}${response.headers.has('retry-after') ? ' with Retry-After' : ''}`;
      logins[answer] = (logins[answer] ?? 0) + 1;
    }
  }
  let flooding = true;
  const flood = Promise.all(Array.from({ length: atOnce }, guess)).finally(() => (flooding = false));
  while (flooding) {
    const status = await statusAt(instance, `/files/${file.id}`, fleet.owner.headers);
    downloads[status] = (downloads[status] ?? 0) + 1;
  }
  await flood;
  return { logins, downloads };
}
