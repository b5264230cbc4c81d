import { type Command, Option } from 'commander';
import { FilewardenError } from '../errors.js';
import type { Grantee } from '../model/records.js';
import { describeGrant, explanationLines, fileAccessLines, revocationLines } from './access-wording.js';
import { addCommand, allPages, timeArgument, withGateway } from './command.js';
import { table } from './output.js';

interface GranteeFlags {
  user?: string;
  group?: string;
  everyone?: true;
  public?: true;
}

export function addSharingCommands(program: Command): void {
  withGrantee(
    addCommand(
      program,
      'grant <target> <permissions>',
      'Set what a user, a group, everyone or the public holds on a file, named by UUID or path',
      [
        'grant /reports read,edit --user alice',
        'grant /reports/2030.pdf read --group finance --expires 30d',
        'grant /inbox add --everyone',
        'grant /brochure.pdf read --public',
      ],
    ),
  )
    .option('--expires <when>', 'a duration or a time', timeArgument(1))
    .action((target: string, list: string, flags: GranteeFlags & { expires?: Date }, command: Command) =>
      withGateway(command, async ({ grants }) => {
        const grant = await grants.set(target, granteeIn(flags), permissionsIn(list), {
          expiresAt: flags.expires,
        });
        return { data: grant, text: `Granted ${grant.permissions.join(', ')} to ${describeGrant(grant)}.` };
      }),
    );

  withGrantee(
    addCommand(program, 'revoke <target>', 'Remove a grant on a file, and say what is left', [
      'revoke /reports --user alice',
      'revoke /reports --user alice --below',
    ]),
  )
    .option('--below', "also their grants below it, and a user's reshares and links on it and below")
    .action((target: string, flags: GranteeFlags & { below?: boolean }, command: Command) =>
      withGateway(command, async ({ grants }) => {
        const outcome = await grants.remove(target, granteeIn(flags), { below: flags.below });
        const who =
          flags.user ?? (flags.group ? `The group ${flags.group}` : flags.public ? 'The public' : 'Everyone');
        return { data: outcome, text: revocationLines(who, outcome) };
      }),
    );

  addCommand(
    program,
    'access <target>',
    'Show who can reach a file and why, with all grants and links below a folder',
    ['access /reports'],
  ).action((target: string, _flags: unknown, command: Command) =>
    withGateway(command, async ({ grants }) => {
      const report = await grants.access(target);
      const items = await allPages(
        async (cursor) =>
          (cursor ? await grants.access(target, { cursor }) : report).below ?? { items: [], next: null },
      );
      const whole = { ...report, below: report.below && { items, next: null } };
      return { data: whole, text: fileAccessLines(whole) };
    }),
  );

  addCommand(program, 'grants <target>', 'List who holds what on a file', ['grants /reports']).action(
    (target: string, _flags: unknown, command: Command) =>
      withGateway(command, async ({ grants }) => {
        const found = await grants.list(target);
        return {
          data: found,
          text: table(
            found.map((grant) => [
              grant.effective.permissions.join(',') || '(nothing)',
              describeGrant(grant),
            ]),
          ),
        };
      }),
  );

  addCommand(
    program,
    'explain <name> <target>',
    'Show each permission that a user holds, and where it comes from',
    ['explain alice /reports/2030.pdf'],
  ).action((username: string, target: string, _flags: unknown, command: Command) =>
    withGateway(command, async ({ grants }) => {
      const explanation = await grants.explain(username, target);
      return { data: explanation, text: explanationLines(explanation) };
    }),
  );
}

export function permissionsIn(list: string): string[] {
  return list.split(',').map((name) => name.trim());
}

function withGrantee(command: Command): Command {
  const options = [
    new Option('--user <name>', 'the user'),
    new Option('--group <name>', 'the group'),
    new Option('--everyone', 'every enabled user'),
    new Option('--public', 'any request, logged in or not; for read only'),
  ];
  for (const option of options) {
    command.addOption(
      option.conflicts(options.filter((other) => other !== option).map((other) => other.name())),
    );
  }
  return command;
}

function granteeIn({ user, group, ...audiences }: GranteeFlags): Grantee {
  if (user !== undefined) return { user };
  if (group !== undefined) return { group };
  if (audiences.everyone) return { everyone: true };
  if (audiences.public) return { public: true };
  throw new FilewardenError(
    'invalid',
    'Say to whom, with --user or --group, or with --everyone or --public.',
  );
}
