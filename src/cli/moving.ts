import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { type Command, Option } from 'commander';
import { counted } from '../display/counted.js';
import { FilewardenError, systemCode } from '../errors.js';
import { addCommand, allPages, withGateway } from './command.js';
import { table } from './output.js';

interface Flags {
  user: string;
  name?: string;
  folder?: string;
  top?: true;
}

/** @param add adds a subcommand of `file` that acts as a user */
export function addMovingCommands(add: (usage: string, summary: string, example: string) => Command): void {
  add('move <target>', 'Move or rename a file or a folder', 'move /reports/draft.pdf --name 2030.pdf')
    .option('--name <name>', 'its new name')
    .option('--folder <target>', 'its new folder, by UUID or path')
    .addOption(new Option('--top', 'take it out of all folders').conflicts('folder'))
    .action((target: string, { user, name, folder, top }: Flags, command: Command) =>
      withGateway(command, async ({ files }) => {
        if ((name ?? folder ?? top) === undefined)
          throw new FilewardenError('invalid', 'Say where to, with --name, --folder or --top.');
        return {
          data: await files.move(user, target, { name, folder: top ? null : folder }),
          text: 'Moved.',
        };
      }),
    );

  add('trash <target>', 'Put a file or a whole folder in the trash', 'trash /reports/2029').action(
    (target: string, { user }: Flags, command: Command) =>
      withGateway(command, async ({ files }) => {
        await files.trash(user, target);
        return { data: { trashed: target }, text: 'It is in the trash. See "filewarden trash list".' };
      }),
  );

  add(
    'archive <zip-file> <targets...>',
    'Save files and folders as a new ZIP file',
    'archive reports.zip /reports',
  ).action((local: string, targets: string[], { user }: Flags, command: Command) =>
    withGateway(command, async ({ files }) => {
      const { size, content } = await files.archive(user, targets);
      const output = createWriteStream(local, { flags: 'wx' });
      await once(output, 'open').catch((error: unknown) => {
        content.destroy();
        throw systemCode(error) === 'EEXIST'
          ? new FilewardenError('conflict', `${local} exists already. Choose another name.`)
          : error;
      });
      await pipeline(content, output).catch(async (error: unknown) => {
        await rm(local);
        throw error;
      });
      return { data: { saved: local, size }, text: `Saved ${counted(size, 'byte')} as ${local}.` };
    }),
  );
}

export function addTrashCommands(program: Command): void {
  const trash = program.command('trash').description("Work with the trash in a user's name");
  trash.addHelpText('after', '\nExamples:\n  $ filewarden trash list --user alice');
  const add = (usage: string, summary: string, example: string): Command =>
    addCommand(trash, usage, summary, [`trash ${example} --user alice`]).requiredOption(
      '--user <name>',
      'the user to act as',
    );

  add('list', 'List what the user owns in the trash, or has put there', 'list').action(
    ({ user }: Flags, command: Command) =>
      withGateway(command, async (gateway) => {
        const found = await allPages((cursor) => gateway.trash.list(user, { cursor, limit: 1000 }));
        const rows = found.map(({ id, name, kind, trashedAt, trashedBy }) => [
          id,
          trashedAt,
          trashedBy ?? '',
          kind === 'folder' ? `${name}/` : name,
        ]);
        return { data: found, text: table([['ID', 'TRASHED', 'BY', 'NAME'], ...rows]) };
      }),
  );

  add('restore <id>', 'Put something back, with its grants and links', 'restore ID')
    .option('--name <name>', 'another name, if its own has been taken')
    .action((id: string, { user, name }: Flags, command: Command) =>
      withGateway(command, async (gateway) => {
        const file = await gateway.trash.restore(user, id, { name });
        return { data: file, text: `Restored ${file.name}.` };
      }),
    );

  add('purge <id>', 'Remove something for good', 'purge ID').action(
    (id: string, { user }: Flags, command: Command) =>
      withGateway(command, async (gateway) => {
        await gateway.trash.purge(user, id);
        return { data: { purged: id }, text: 'Removed for good.' };
      }),
  );
}
