import { type Command, Option } from 'commander';

import { FilewardenError } from '../errors.js';
import type { Explanation, Grantee, GrantRecord } from '../model/records.js';
import { addCommand, timeArgument, withGateway } from './command.js';
import { table } from './output.js';

interface GranteeFlags {
  user?: string;
  group?: string;
}

export function addSharingCommands(program: Command): void {
  withGrantee(
    addCommand(
      program,
      'grant <target> <permissions>',
      'Set what a user or a group holds on a file, named by UUID or path',
      ['grant /reports read,edit --user alice', 'grant /reports/2030.pdf read --group finance --expires 30d'],
    ),
  )
    .option('--expires <when>', 'a duration or a time', timeArgument(1))
    .action((target: string, list: string, flags: GranteeFlags & { expires?: Date }, command: Command) =>
      withGateway(command, async ({ grants }) => {
        const grant = await grants.set(target, granteeIn(flags), permissionsIn(list), {
          expiresAt: flags.expires,
        });
        return { data: grant, text: `Granted ${grant.permissions.join(', ')} to ${describe(grant)}.` };
      }),
    );

  withGrantee(
    addCommand(program, 'revoke <target>', "Remove a user's or a group's grant on a file", [
      'revoke /reports --user alice',
    ]),
  ).action((target: string, flags: GranteeFlags, command: Command) =>
    withGateway(command, async ({ grants }) => {
      const revoked = await grants.revoke(target, granteeIn(flags));
      const left = flags.user === undefined ? [] : (await grants.explain(flags.user, target)).permissions;
      const text = [revoked ? 'Revoked.' : 'There was no such grant on this file.'];
      if (left.length > 0)
        text.push(`${flags.user} still holds ${left.join(', ')} by other grants. See "filewarden explain".`);
      return { data: { revoked }, text };
    }),
  );

  addCommand(program, 'grants <target>', 'List who holds what on a file', ['grants /reports']).action(
    (target: string, _flags: unknown, command: Command) =>
      withGateway(command, async ({ grants }) => {
        const found = await grants.list(target);
        return {
          data: found,
          text: table(
            found.map((grant) => [grant.effective.permissions.join(',') || '(nothing)', describe(grant)]),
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
  return command
    .addOption(new Option('--user <name>', 'the user').conflicts('group'))
    .option('--group <name>', 'the group');
}

function granteeIn({ user, group }: GranteeFlags): Grantee {
  if (user !== undefined) return { user };
  if (group !== undefined) return { group };
  throw new FilewardenError('invalid', 'Say to whom, with --user or --group.');
}

function describe({ user, group, from, inherited, resharedBy, expiresAt }: GrantRecord): string {
  const notes = [resharedBy && `reshared by ${resharedBy}`, expiresAt && `until ${expiresAt}`].filter(
    Boolean,
  );
  return [
    `${user === null ? `group ${group}` : `user ${user}`} on ${inherited ? 'the folder ' : ''}${from.name}`,
    ...notes,
  ].join(', ');
}

function explanationLines({ user, disabled, file, permissions, bits, dormant }: Explanation): string[] {
  const sources = [
    ...bits.flatMap(({ permission, grants }) => grants.map((grant) => [`  ${permission}`, describe(grant)])),
    ...dormant.map((grant) => ['  (nothing)', describe(grant)]),
  ];
  const holder = disabled ? `${user} is disabled, and` : user;
  return [
    `${holder} holds ${permissions.join(', ') || 'nothing'} on ${file.path ?? file.name}`,
    ...table(sources),
  ];
}
