import { describe, expect, it } from 'vitest';
import { runCli } from '../support/cli.js';
import { logIn, PASSWORD } from '../support/client.js';
import { addApp } from '../support/factors.js';
import { useWorld } from '../support/world.js';

describe('the commands that let a user in', () => {
  const world = useWorld();
  async function run(line: string) {
    const { databaseUrl, redisUrl, upstream } = world.settings;
    const env = { DATABASE_URL: databaseUrl, REDIS_URL: redisUrl, FILEWARDEN_UPSTREAM: upstream };
    const { status, stdout, stderr } = await runCli(line.split(' '), env);
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    return stdout;
  }

  it('invite a new user, and reset her second factors and her password', async () => {
    const [, invitation, , advice] = (await run('user add nina --invite')).split('\n');
    expect(advice).toContain('set publicUrl');
    await world.anonymous.post(invitation!).send({ password: PASSWORD }).expect(204);
    await addApp(await logIn(world.url, 'nina'));
    expect(await run('user factors nina')).toBe('Authenticator app\n10 recovery codes left\n');

    await run('user reset-factors nina');
    const { url } = JSON.parse(await run('user invite nina --expires 1h --json'));
    await world.anonymous.post(url).send({ password: 'quiet harbour seven kites' }).expect(204);
    await logIn(world.url, 'nina', 'quiet harbour seven kites');
  });

  it('add a user without asking for a password', async () => {
    expect(JSON.parse(await run('user add robot --no-password --json'))).toMatchObject({
      hasPassword: false,
    });
  });
});
