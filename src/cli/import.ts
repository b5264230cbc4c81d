import type { Command } from 'commander';
import { counted } from '../display/counted.js';
import { describeReading, type ImportOptions, type ImportReport } from '../model/lists.js';
import { addCommand, withGateway } from './command.js';
import { addListFlags, type ListFlags, listOptionsOf } from './list-flags.js';

const MOST_NAMES_SHOWN = 20;

type Flags = ListFlags & Pick<ImportOptions, 'skipFaults' | 'dryRun'>;

export function addUserImportCommand(user: Command): void {
  const command = addCommand(
    user,
    'import <file>',
    'Import users, with their passwords, from another program',
    [
      'user import users.htpasswd',
      'user import dump.json --column username=staff_no --dry-run',
      'user import staff.csv --encoding windows-1252 --skip-faults',
    ],
  );
  const columns =
    'username, password, password_hash, plain_password, admin, groups, active, disabled, expires or created';
  runImport(addListFlags(command, columns), 'users');
}

export function addGroupImportCommand(group: Command): void {
  const command = addCommand(
    group,
    'import <file>',
    'Put existing users in groups, from an htgroup or CSV file',
    ['group import .htgroup', 'group import teams.csv --column group=department --dry-run'],
  );
  runImport(addListFlags(command, 'group or members'), 'groups');
}

function runImport(command: Command, what: 'users' | 'groups'): void {
  command
    .option('--dry-run', 'report, and change nothing')
    .option('--skip-faults', 'import the good rows even if others are wrong')
    .action((file: string, { skipFaults, dryRun, ...flags }: Flags) =>
      withGateway(command, async (gateway) => {
        const report = await gateway[what].import(file, { ...listOptionsOf(flags), skipFaults, dryRun });
        return { data: report, text: linesOf(report, dryRun) };
      }),
    );
}

function linesOf(report: ImportReport, dryRun = false): string[] {
  const { imported, skipped, groups } = report;
  const kinds = {
    Admins: report.admins,
    Disabled: report.disabled,
    'Without a password': report.withoutPassword,
  };
  const counts = [
    ...(imported.length > 0 || groups.length === 0 ? [counted(imported.length, 'user')] : []),
    ...(groups.length > 0 ? [counted(groups.length, 'group')] : []),
  ].join(' and ');
  return [
    ...describeReading(report.reading),
    ...skipped.map(({ line, cause }) => `Skipped line ${line}: ${cause}`),
    ...(imported.length > 0 ? [`Users: ${someOf(imported)}.`] : []),
    ...Object.entries(kinds).flatMap(([kind, names]) =>
      names.length > 0 ? `${kind}: ${someOf(names)}.` : [],
    ),
    ...groups.map(
      ({ name, existed, members }) =>
        `${existed ? 'Existing' : 'New'} group ${name}: ${someOf(members) || 'no members'}.`,
    ),
    dryRun ? `Would import ${counts}. Nothing was changed.` : `Imported ${counts}.`,
  ];
}

function someOf(names: string[]): string {
  const rest = names.length - MOST_NAMES_SHOWN;
  return (
    names.slice(0, MOST_NAMES_SHOWN).join(', ') + (rest > 0 ? ` and ${rest} more, whom --json names` : '')
  );
}
