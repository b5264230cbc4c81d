import type { Command } from 'commander';
import { counted } from '../display/counted.js';
import type { BackupContents, RestoreOptions } from '../model/backups.js';
import { addCommand, withGateway } from './command.js';

export function addBackupCommands(program: Command): void {
  addCommand(program, 'backup <file>', 'Save the database to a file, even while the server runs', [
    'backup filewarden.backup',
  ]).action((file: string, _flags: unknown, command: Command) =>
    withGateway(command, async (gateway) => {
      const report = await gateway.backup(file);
      const text = [
        `Saved ${summaryOf(report)} to ${file}.`,
        "The files' content is not in it: back that up too.",
      ];
      return { data: report, text };
    }),
  );

  addCommand(program, 'restore <file>', 'Load a backup into the database, whole or not at all', [
    'restore filewarden.backup',
    'restore filewarden.backup --force',
  ])
    .option('--force', 'replace a database that has users')
    .action((file: string, { force }: RestoreOptions, command: Command) =>
      withGateway(command, async (gateway) => {
        const report = await gateway.restore(file, { force });
        const text = [
          ...report.migrated.map((name) => `Ran ${name}.`),
          `Restored ${summaryOf(report)}, as of ${report.madeAt}.`,
          'Whatever was revoked since then holds again.',
        ];
        return { data: report, text };
      }),
    );
}

function summaryOf({ rows: { users = 0, groups = 0, files = 0 } }: BackupContents): string {
  const records = `the ${files === 1 ? 'record' : 'records'} of ${counted(files, 'file or folder', 'files and folders')}`;
  return `${counted(users, 'user')}, ${counted(groups, 'group')} and ${records}`;
}
