import { type Command, Option } from 'commander';
import type { UserRecord } from '../model/records.js';
import { sharedFileLines, userAccessLines } from './access-wording.js';
import { addCommand, allPages, timeArgument, withGateway } from './command.js';
import { addUserImportCommand } from './import.js';
import { table } from './output.js';
import { askNewPassword } from './password-input.js';
import { addUserSignOnCommands } from './sign-on.js';
import { addRecoveryCommands, invitationLines } from './user-recovery.js';

interface NewUserFlags {
  admin?: boolean;
  invite?: boolean;
  password: boolean;
  passwordStdin?: boolean;
}

const SWITCHES = [
  {
    verb: 'disable',
    summary: "End a user's sessions, and stop their tokens, links and reshares",
    change: { disabled: true },
    now: 'disabled',
  },
  { verb: 'enable', summary: 'Let a disabled user in again', change: { disabled: false }, now: 'enabled' },
  { verb: 'promote', summary: 'Make a user an admin', change: { admin: true }, now: 'an admin' },
  {
    verb: 'demote',
    summary: "Take a user's admin rights away",
    change: { admin: false },
    now: 'an ordinary user',
  },
];

export function addUserCommands(program: Command): void {
  const user = program.command('user').description('Manage accounts');
  user.addHelpText(
    'after',
    '\nExamples:\n  $ filewarden user add alice\n  $ filewarden user import users.htpasswd',
  );

  addCommand(user, 'add <name>', 'Create a user', [
    'user add alice',
    'user add bob --invite',
    'user add ops --admin --password-stdin < password.txt',
  ])
    .option('--admin', 'can manage users, groups and all grants')
    .option('--password-stdin', 'read the password from standard input')
    .addOption(
      new Option('--invite', 'print a link with which they choose the password').conflicts('passwordStdin'),
    )
    .addOption(
      new Option('--no-password', 'for one who has only tokens, or logs in another way').conflicts(
        'passwordStdin',
      ),
    )
    .action(async (username: string, flags: NewUserFlags, command: Command) => {
      const password = flags.invite || !flags.password ? null : await askNewPassword(flags.passwordStdin);
      await withGateway(command, async ({ users }) => {
        const created = await users.create({ username, password, admin: flags.admin });
        const invitation = flags.invite ? await users.invite(username) : undefined;
        return {
          data: { ...created, invitation },
          text: [`Created ${username}.`, ...(invitation ? invitationLines(username, invitation) : [])],
        };
      });
    });

  addRecoveryCommands(user);

  addCommand(user, 'list', 'List users', ['user list', 'user list --password-older-than 365d'])
    .option('--password-older-than <age>', 'only users whose password is older', timeArgument(-1))
    .action((flags: { passwordOlderThan?: Date }, command: Command) =>
      withGateway(command, async ({ users }) => {
        const found = await allPages((cursor) =>
          users.list({ cursor, limit: 1000, passwordSetBefore: flags.passwordOlderThan }),
        );
        return {
          data: found,
          text: table([['USERNAME', 'ROLE', 'STATE', 'PASSWORD SET'], ...found.map(userRow)]),
        };
      }),
    );

  addCommand(user, 'access <name>', 'Show all that a user can reach and why, with their links and tokens', [
    'user access alice',
  ]).action((name: string, _flags: unknown, command: Command) =>
    withGateway(command, async ({ users }) => {
      const report = await users.access(name);
      const items = await allPages(async (cursor) => (cursor ? users.access(name, { cursor }) : report));
      const whole = { ...report, items, next: null };
      return { data: whole, text: userAccessLines(whole) };
    }),
  );

  addCommand(user, 'shares <name>', 'Show all that a user has shared or linked', [
    'user shares alice',
  ]).action((name: string, _flags: unknown, command: Command) =>
    withGateway(command, async ({ users }) => {
      const items = await allPages((cursor) => users.shares(name, { cursor }));
      return { data: items, text: items.length > 0 ? sharedFileLines(items) : `${name} has shared nothing.` };
    }),
  );

  addCommand(user, 'passwd <name>', "Reset a password, and end the user's sessions", ['user passwd alice'])
    .option('--password-stdin', 'read the password from standard input')
    .action(async (username: string, flags: { passwordStdin?: boolean }, command: Command) => {
      const password = await askNewPassword(flags.passwordStdin);
      await withGateway(command, async ({ users }) => ({
        data: await users.update(username, { password }),
        text: `Changed the password of ${username}.`,
      }));
    });

  addCommand(user, 'rename <name> <new-name>', 'Change a username', ['user rename alice alice.smith']).action(
    (name: string, username: string, _flags: unknown, command: Command) =>
      withGateway(command, async ({ users }) => ({
        data: await users.update(name, { username }),
        text: `${name} is now ${username}.`,
      })),
  );

  for (const { verb, summary, change, now } of SWITCHES) {
    addCommand(user, `${verb} <name>`, summary, [`user ${verb} alice`]).action(
      (name: string, _flags: unknown, command: Command) =>
        withGateway(command, async ({ users }) => ({
          data: await users.update(name, change),
          text: `${name} is now ${now}.`,
        })),
    );
  }

  addUserSignOnCommands(user);

  addCommand(user, 'logout <name>', "End all of a user's sessions", ['user logout alice']).action(
    (name: string, _flags: unknown, command: Command) =>
      withGateway(command, async ({ sessions }) => {
        await sessions.end(name);
        return { data: { loggedOut: name }, text: `Ended the sessions of ${name}.` };
      }),
  );

  addCommand(user, 'remove <name>', 'Remove a user with their grants, links and tokens', [
    'user remove alice --heir bob',
  ])
    .option('--heir <name>', 'gets the files that the user alone owns')
    .action((name: string, flags: { heir?: string }, command: Command) =>
      withGateway(command, async ({ users }) => {
        await users.remove(name, flags);
        return { data: { removed: name }, text: `Removed ${name}.` };
      }),
    );

  addUserImportCommand(user);
}

function userRow({ username, admin, disabled, hasPassword, passwordUpdatedAt }: UserRecord): string[] {
  return [
    username,
    admin ? 'admin' : 'user',
    disabled ? 'disabled' : 'enabled',
    hasPassword ? passwordUpdatedAt.slice(0, 10) : 'none',
  ];
}
