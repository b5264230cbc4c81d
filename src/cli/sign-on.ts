import type { Command } from 'commander';
import type { SigningKeyRecord } from '../model/sign-on.js';
import { addCommand, withGateway } from './command.js';
import { type Printout, table } from './output.js';

export function addUserSignOnCommands(user: Command): void {
  addCommand(
    user,
    'tie <name> [subject]',
    'Tie a user to their id at the identity provider, or show that id',
    ['user tie alice 6f1c2a90-5d3e-4b7a-9c41-0e8d2f7b6a15', 'user tie alice'],
  ).action((name: string, subject: string | undefined, _flags: unknown, command: Command) =>
    withGateway(command, async ({ users }) => {
      const tie = await (subject === undefined ? users.tieOf(name) : users.tie(name, subject));
      const text = tie ? `${name} is ${tie.subject} at ${tie.issuer}` : `${name} is not tied to a provider.`;
      return { data: { tie }, text };
    }),
  );

  addCommand(user, 'untie <name>', 'Untie a user, who loses all that the provider gave them', [
    'user untie alice',
  ]).action((name: string, _flags: unknown, command: Command) =>
    withGateway(command, async ({ users }) => {
      await users.untie(name);
      return { data: { untied: name }, text: `${name} is no longer tied to the provider.` };
    }),
  );

  addCommand(user, 'login-link <name>', 'Make a link that logs a user in once, within ten minutes', [
    'user login-link admin',
  ]).action((name: string, _flags: unknown, command: Command) =>
    withGateway(command, async ({ users }) => {
      const link = await users.loginLink(name);
      return { data: link, text: link.url };
    }),
  );
}

export function addGroupSignOnCommands(group: Command): void {
  const verbs = [
    { verb: 'tie', summary: 'Let the identity provider add members to a group', now: 'follows' },
    {
      verb: 'untie',
      summary: "Keep a group by hand, and remove the provider's members",
      now: 'does not follow',
    },
  ] as const;
  for (const { verb, summary, now } of verbs) {
    addCommand(group, `${verb} <group>`, summary, [`group ${verb} finance`]).action(
      (name: string, _flags: unknown, command: Command) =>
        withGateway(command, async ({ groups }) => {
          await groups[verb](name);
          return { data: await groups.get(name), text: `The group ${name} ${now} the provider.` };
        }),
    );
  }
}

export function addKeyCommands(program: Command): void {
  const key = program.command('key').description('Manage the keys of the signed identity');
  key.addHelpText('after', '\nExamples:\n  $ filewarden key rotate');

  addCommand(key, 'list', 'List the published keys', ['key list']).action(
    (_flags: unknown, command: Command) =>
      withGateway(command, async ({ signingKeys }) => showKeys(await signingKeys.list())),
  );

  addCommand(key, 'rotate', 'Sign with the next key from now on', ['key rotate', 'key rotate --revoke'])
    .option('--revoke', 'withdraw all earlier keys at once, as after a leak')
    .action(({ revoke }: { revoke?: boolean }, command: Command) =>
      withGateway(command, async ({ signingKeys }) => showKeys(await signingKeys.rotate({ revoke }))),
    );
}

function showKeys(keys: SigningKeyRecord[]): Printout {
  const rows = keys.map(({ id, state, since }) => [id, state, since]);
  return {
    data: keys,
    text: rows.length > 0 ? table([['ID', 'STATE', 'SINCE'], ...rows]) : 'No key has been made yet.',
  };
}
