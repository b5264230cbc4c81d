import type { Command } from 'commander';
import { addCommand, allPages, withGateway } from './command.js';
import { addGroupSignOnCommands } from './sign-on.js';
import { addGroupImportCommand } from './import.js';

const MEMBERSHIP = [
  { verb: 'add-member', summary: 'Put a user in a group', operation: 'addMember', now: 'in' },
  { verb: 'remove-member', summary: 'Take a user out of a group', operation: 'removeMember', now: 'out of' },
] as const;

export function addGroupCommands(program: Command): void {
  const group = program.command('group').description('Manage groups');
  group.addHelpText(
    'after',
    '\nExamples:\n  $ filewarden group add finance\n  $ filewarden group add-member finance alice',
  );

  addCommand(group, 'add <group>', 'Create a group', ['group add finance']).action(
    (name: string, _flags: unknown, command: Command) =>
      withGateway(command, async ({ groups }) => ({
        data: await groups.create(name),
        text: `The group ${name} is ready.`,
      })),
  );

  addCommand(group, 'list', 'List groups and their members', ['group list']).action(
    (_flags: unknown, command: Command) =>
      withGateway(command, async ({ groups }) => {
        const found = [];
        for (const { name } of await allPages((cursor) => groups.list({ cursor })))
          found.push(await groups.get(name));
        return {
          data: found,
          text: found.map(({ name, members }) => `${name}: ${members.join(', ') || '(no members)'}`),
        };
      }),
  );

  addCommand(group, 'remove <group>', 'Remove a group and its grants', ['group remove finance']).action(
    (name: string, _flags: unknown, command: Command) =>
      withGateway(command, async ({ groups }) => {
        await groups.remove(name);
        return { data: { removed: name }, text: `Removed the group ${name}.` };
      }),
  );

  addGroupSignOnCommands(group);

  for (const { verb, summary, operation, now } of MEMBERSHIP) {
    addCommand(group, `${verb} <group> <user>`, summary, [`group ${verb} finance alice`]).action(
      (name: string, username: string, _flags: unknown, command: Command) =>
        withGateway(command, async ({ groups }) => {
          await groups[operation](name, username);
          return { data: await groups.get(name), text: `${username} is now ${now} ${name}.` };
        }),
    );
  }

  addGroupImportCommand(group);
}
