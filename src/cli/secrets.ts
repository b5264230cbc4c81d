import type { Command } from 'commander';
import { addCommand, timeArgument, withGateway } from './command.js';
import { table } from './output.js';
import { askNewPassword } from './password-input.js';
import { permissionsIn } from './sharing.js';

export function addTokenCommands(program: Command): void {
  const token = program.command('token').description('Manage tokens for scripts');
  token.addHelpText('after', '\nExamples:\n  $ filewarden token add alice backup --permissions read');

  addCommand(token, 'add <user> <name>', 'Make a token, and print it this once', [
    'token add alice backup --permissions read --expires 90d',
  ])
    .option('--permissions <list>', 'the most that it can do (default: all that its user can)', permissionsIn)
    .option('--expires <when>', 'a duration or a time', timeArgument(1))
    .action(
      (username: string, name: string, flags: { permissions?: string[]; expires?: Date }, command: Command) =>
        withGateway(command, async ({ tokens }) => {
          const made = await tokens.create(username, {
            name,
            permissions: flags.permissions,
            expiresAt: flags.expires,
          });
          return { data: made, text: made.token };
        }),
    );

  addCommand(token, 'list <user>', "List a user's tokens", ['token list alice']).action(
    (username: string, _flags: unknown, command: Command) =>
      withGateway(command, async ({ tokens }) => {
        const found = await tokens.list(username);
        const rows = found.map((item) => [
          item.id,
          item.name,
          item.permissions.join(','),
          item.lastUsedAt ?? 'never',
          item.expiresAt ?? 'never',
        ]);
        return { data: found, text: table([['ID', 'NAME', 'PERMISSIONS', 'LAST USED', 'EXPIRES'], ...rows]) };
      }),
  );

  addCommand(token, 'revoke <user> <id>', 'Revoke a token', ['token revoke alice ID']).action(
    (username: string, id: string, _flags: unknown, command: Command) =>
      withGateway(command, async ({ tokens }) => {
        await tokens.revoke(username, id);
        return { data: { revoked: id }, text: 'Revoked.' };
      }),
  );
}

export function addLinkCommands(program: Command): void {
  const link = program.command('link').description('Manage links for outsiders');
  link.addHelpText('after', '\nExamples:\n  $ filewarden link add /reports/2030.pdf --user alice');

  addCommand(link, 'add <target>', 'Make a link, and print it this once', [
    'link add /reports/2030.pdf --user alice --expires 7d',
  ])
    .requiredOption('--user <name>', 'its maker; it works while they hold read and share')
    .option('--expires <when>', 'a duration or a time', timeArgument(1))
    .option('--ask-password', 'ask for a password for the link')
    .option('--password-stdin', 'read a password for the link from standard input')
    .action(
      async (
        target: string,
        flags: { user: string; expires?: Date; askPassword?: boolean; passwordStdin?: boolean },
        command: Command,
      ) => {
        const password =
          flags.askPassword || flags.passwordStdin ? await askNewPassword(flags.passwordStdin) : undefined;
        await withGateway(command, async ({ links }) => {
          const made = await links.create(flags.user, target, { password, expiresAt: flags.expires });
          return { data: made, text: made.url };
        });
      },
    );

  addCommand(link, 'list <target>', "List a file's links", ['link list /reports/2030.pdf']).action(
    (target: string, _flags: unknown, command: Command) =>
      withGateway(command, async ({ links }) => {
        const found = await links.list(target);
        const rows = found.map((item) => [
          item.id,
          item.createdBy,
          item.hasPassword ? 'yes' : 'no',
          item.expiresAt ?? 'never',
          item.dormant ? 'yes' : 'no',
          item.madeByToken?.name ?? '',
        ]);
        return {
          data: found,
          text: table([['ID', 'MAKER', 'PASSWORD', 'EXPIRES', 'DORMANT', 'BY TOKEN'], ...rows]),
        };
      }),
  );

  addCommand(link, 'revoke <target> <id>', 'Revoke a link', ['link revoke /reports/2030.pdf ID']).action(
    (target: string, id: string, _flags: unknown, command: Command) =>
      withGateway(command, async ({ links }) => {
        await links.revoke(target, id);
        return { data: { revoked: id }, text: 'Revoked.' };
      }),
  );
}
