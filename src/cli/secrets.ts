import { type Command, InvalidArgumentError } from 'commander';
import { parseSize } from '../config/size.js';
import { formatSize } from '../display/format.js';
import { addCommand, toldExpiryArgument, withGateway } from './command.js';
import { table } from './output.js';
import { askNewPassword } from './password-input.js';
import { permissionsIn } from './sharing.js';

interface LinkFlags {
  user: string;
  expires?: Date;
  askPassword?: boolean;
  passwordStdin?: boolean;
  label?: string;
  permissions?: string[];
  maxSize?: number;
  keepUrl?: boolean;
  page?: boolean;
}

export function addTokenCommands(program: Command): void {
  const token = program.command('token').description('Manage tokens for scripts');
  token.addHelpText('after', '\nExamples:\n  $ filewarden token add alice backup --permissions read');

  addCommand(token, 'add <user> <name>', 'Make a token, and print it this once', [
    'token add alice backup --permissions read --expires 90d',
  ])
    .option('--permissions <list>', 'the most that it can do (default: all that its user can)', permissionsIn)
    .option('--expires <when>', 'a duration or a time', toldExpiryArgument)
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

  addCommand(link, 'add <target>', 'Make a link, and print it', [
    'link add /reports/2030.pdf --user alice --expires 7d',
    'link add /reports/2030.pdf --user alice --label Auditors --page --keep-url',
    'link add /inbox --user alice --permissions add --max-size 2GB',
  ])
    .requiredOption('--user <name>', 'its maker; it works while they hold share, and what it gives')
    .option('--label <text>', 'tells it from other links')
    .option('--permissions <name>', 'read (default), or add for an upload link to a folder', permissionsIn)
    .option('--max-size <size>', 'how much an upload link takes in all (default: 10GB)', sizeArgument)
    .option('--keep-url', 'keep its URL, so that "link url" can print it again')
    .option('--page', 'show a browser a page about the file, with a preview')
    .option('--expires <when>', 'a duration or a time', toldExpiryArgument)
    .option('--ask-password', 'ask for a password for the link')
    .option('--password-stdin', 'read a password for the link from standard input')
    .action(async (target: string, flags: LinkFlags, command: Command) => {
      const password =
        flags.askPassword || flags.passwordStdin ? await askNewPassword(flags.passwordStdin) : undefined;
      await withGateway(command, async ({ links }) => {
        const { user, expires: expiresAt, label, permissions, maxSize, keepUrl, page } = flags;
        const options = { password, expiresAt, label, permissions, maxSize, keepUrl, page };
        const made = await links.create(user, target, options);
        return { data: made, text: made.url };
      });
    });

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
          item.received ? `${formatSize(item.received.size)} of ${formatSize(item.maxSize ?? null)}` : '',
          item.label ?? '',
        ]);
        return {
          data: found,
          text: table([
            ['ID', 'MAKER', 'PASSWORD', 'EXPIRES', 'DORMANT', 'BY TOKEN', 'UPLOADS', 'LABEL'],
            ...rows,
          ]),
        };
      }),
  );

  addCommand(link, 'url <target> <id>', 'Print the URL of a link that was made with --keep-url', [
    'link url /reports/2030.pdf ID',
  ]).action((target: string, id: string, _flags: unknown, command: Command) =>
    withGateway(command, async ({ links }) => {
      const url = await links.url(target, id);
      return { data: { url }, text: url };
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

function sizeArgument(text: string): number {
  const bytes = parseSize(text);
  if (bytes === undefined) throw new InvalidArgumentError('It must be a size such as 500MB or 2GiB.');
  return bytes;
}
