import type { Command } from 'commander';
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

function summaryOf({ rows }: BackupContents): string {
  return `${rows.users} user(s), ${rows.groups} group(s) and the records of ${rows.files} files and folders`;
}
