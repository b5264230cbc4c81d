import { open } from 'node:fs/promises';
import { basename } from 'node:path';
import type { Command } from 'commander';
import { FilewardenError } from '../errors.js';
import { addCommand, allPages, withGateway } from './command.js';
import { addMovingCommands, addTrashCommands } from './moving.js';
import { table } from './output.js';
import { permissionsIn } from './sharing.js';

interface Flags {
  user: string;
  folder?: string;
  name?: string;
}

export function addFileCommands(program: Command): void {
  const file = program
    .command('file')
    .description("Work with files in a user's name, within that user's rights");
  file.addHelpText('after', '\nExamples:\n  $ filewarden file list --user alice --folder /reports');
  const add = (usage: string, summary: string, example: string): Command =>
    addCommand(file, usage, summary, [`file ${example} --user alice`]).requiredOption(
      '--user <name>',
      'the user to act as',
    );
  const folderFlag = ['--folder <target>', 'a folder, by UUID or path'] as const;

  add('list', 'List a folder, search, or list the topmost things that the user holds', 'list --search budget')
    .option(...folderFlag)
    .option('--search <text>', 'part of a name')
    .option('--has <permissions>', 'only where the user holds these', permissionsIn)
    .action(({ user, folder, search, has }: Flags & { search?: string; has?: string[] }, command: Command) =>
      withGateway(command, async ({ files }) => {
        const found = await allPages((cursor) =>
          files.list(user, { folder, q: search, has, cursor, limit: 1000 }),
        );
        const rows = found.map(({ id, kind, name, permissions }) => [
          id,
          permissions.join(','),
          kind === 'folder' ? `${name}/` : name,
        ]);
        return { data: found, text: table([['ID', 'PERMISSIONS', 'NAME'], ...rows]) };
      }),
    );

  add('add <local-file>', 'Upload a file, and print its UUID', 'add budget.xlsx --folder /reports')
    .option(...folderFlag)
    .action((local: string, { user, folder }: Flags, command: Command) =>
      withGateway(command, async ({ files }) => {
        const handle = await open(local);
        try {
          if (!(await handle.stat()).isFile())
            throw new FilewardenError('invalid', `${local} is not a file.`);
          const made = await files.create({
            owner: user,
            name: basename(local),
            folder,
            content: handle.createReadStream(),
          });
          return { data: made, text: made.id };
        } finally {
          await handle.close();
        }
      }),
    );

  add('mkdir <name>', 'Create a folder, and print its UUID', 'mkdir 2030 --folder /reports')
    .option(...folderFlag)
    .option('--team', 'a team folder: what people add to it belongs to its owners')
    .action((name: string, { user, folder, team }: Flags & { team?: boolean }, command: Command) =>
      withGateway(command, async ({ files }) => {
        const made = await files.createFolder({ owner: user, name, folder, team });
        return { data: made, text: made.id };
      }),
    );

  addCommand(file, 'set <target>', 'Make a folder a team folder, or a plain one', [
    'file set /reports --team',
  ])
    .option('--team', 'what people add to it belongs to its owners')
    .option('--no-team', 'whoever adds something owns it')
    .action((target: string, { team }: { team?: boolean }, command: Command) =>
      withGateway(command, async ({ files }) => {
        if (team === undefined) throw new FilewardenError('invalid', 'Say what to set: --team or --no-team.');
        const folder = await files.update(target, { team });
        const now = team
          ? 'is a team folder. Those who created things in it earlier keep their grants.'
          : folder.team
            ? 'lies below a team folder, and so stays one.'
            : 'is a plain folder.';
        return { data: folder, text: `${folder.name} ${now}` };
      }),
    );

  add('copy <target>', 'Make a copy, and print its UUID', 'copy /reports/2030.pdf --name draft.pdf')
    .option(...folderFlag)
    .option('--name <name>', "the copy's name")
    .action((target: string, { user, folder, name }: Flags, command: Command) =>
      withGateway(command, async ({ files }) => {
        const made = await files.copy(user, target, { folder, name });
        return { data: made, text: made.id };
      }),
    );

  add('delete <target>', 'Delete a file or an empty folder for good', 'delete /reports/draft.pdf').action(
    (target: string, { user }: Flags, command: Command) =>
      withGateway(command, async ({ files }) => {
        await files.delete(user, target);
        return { data: { deleted: target }, text: 'Deleted.' };
      }),
  );

  addMovingCommands(add);
  addTrashCommands(program);
}
