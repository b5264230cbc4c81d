import { type Command, InvalidArgumentError } from 'commander';
import type { AuditRecord } from '../model/records.js';
import { addBackupCommands } from './backup.js';
import { addCommand, allPages, timeArgument, withGateway } from './command.js';
import { table } from './output.js';

interface AuditFlags {
  file?: string;
  user?: string;
  action?: string;
  since?: Date;
  limit: number;
}

export function addUpkeepCommands(program: Command): void {
  addCommand(program, 'audit', 'Show the audit trail, newest first', [
    'audit --since 24h',
    'audit --file /reports --action grant',
  ])
    .option('--file <target>', 'about this file or folder')
    .option('--user <name>', 'by or about this user')
    .option('--action <action>', 'an action such as grant.set, or a family such as grant')
    .option('--since <when>', 'a duration or a time', timeArgument(-1))
    .option('--limit <count>', 'the most entries to show', countArgument, 100)
    .action(({ file, user, action, since, limit }: AuditFlags, command: Command) =>
      withGateway(command, async ({ audit }) => {
        const query = { file, user, action, since, limit: Math.min(limit, 1000) };
        const events = await allPages((cursor) => audit.list({ ...query, cursor }), limit);
        return {
          data: events,
          text: table([['TIME', 'ACTOR', 'ACTION', 'FILE', 'DETAIL'], ...events.map(eventRow)]),
        };
      }),
    );

  addCommand(program, 'doctor', 'Check the settings, both stores and the file server', [
    'doctor --upstream http://127.0.0.1:9000',
  ]).action((_flags: unknown, command: Command) =>
    withGateway(command, async (gateway) => {
      const findings = await gateway.doctor();
      const text = table(findings.map(({ level, check, detail }) => [level, check, detail]));
      return { data: findings, text, failed: findings.some(({ level }) => level === 'error') };
    }),
  );

  addBackupCommands(program);

  addCommand(program, 'migrate', "Bring the database's schema up to date, as every other command also does", [
    'migrate',
  ]).action((_flags: unknown, command: Command) =>
    withGateway(command, ({ migrated }) =>
      Promise.resolve({
        data: { migrated },
        text: [...migrated.map((name) => `Ran ${name}.`), 'The schema is up to date.'],
      }),
    ),
  );
}

function countArgument(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

function eventRow({ at, actor, via, action, count, file, detail }: AuditRecord): string[] {
  const details = Object.entries(detail).map(([name, value]) => `${name}=${JSON.stringify(value)}`);
  return [
    at,
    actor ?? `(${via})`,
    count > 1 ? `${action} x${count}` : action,
    file?.name ?? file?.id ?? '',
    details.join(' '),
  ];
}
