import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { FilewardenError } from '../errors.js';
import type { AdoptOptions, AdoptReport } from '../files/adopt/report.js';
import { addCommand, durationArgument, notices, withGateway } from './command.js';
import type { Outcome } from './output.js';

const PROGRESS_EVERY_MS = 1000;
const LONGEST_SLEEP_MS = 2 ** 31 - 1;

export function addAdoptCommand(program: Command): void {
  addCommand(program, 'adopt', 'Register the files that the file server already holds', [
    'adopt --owner admin --upstream http://127.0.0.1:9000',
    'adopt --owner admin --from owners.csv --dry-run',
    'adopt --owner admin --every 10m',
  ])
    .requiredOption('--owner <name>', 'gets the top-level entries; the rest inherits')
    .option('--from <file>', 'a CSV or JSON list of paths or ids, with owners')
    .option('--dry-run', 'report, and change nothing')
    .option('--prune', 'remove the records and grants of files that have vanished')
    .option('--force', 'prune even if most files have vanished')
    .option('--every <interval>', 'run again and again', durationArgument)
    .action(async ({ every, ...options }: AdoptOptions & { every?: number }, command: Command) => {
      const run = (): Promise<void> =>
        withGateway(command, async ({ files }) =>
          outcomeOf(await files.adopt({ ...options, onProgress: progressLine() }), options),
        );
      await run();
      if (every === undefined) return;
      for (;;) {
        await sleep(Math.min(every, LONGEST_SLEEP_MS));
        // The first run has shown that the arguments are right, so a failure now is likely to pass.
        await run().catch((error: unknown) =>
          notices.warn(error instanceof FilewardenError ? error.detail : String(error)),
        );
      }
    });
}

function progressLine(): (report: AdoptReport) => void {
  let shownAt = performance.now();
  return ({ added, known }) => {
    if (performance.now() - shownAt < PROGRESS_EVERY_MS) return;
    shownAt = performance.now();
    process.stderr.write(`${added} new and ${known} known so far${process.stderr.isTTY ? '\r' : '\n'}`);
  };
}

function outcomeOf(report: AdoptReport, { dryRun }: AdoptOptions): Outcome {
  const { added, known, vanished, pruned, skipped, failed, warnings } = report;
  const text = [
    ...skipped.map(({ path, cause }) => `Skipped ${path}: ${cause}`),
    ...failed.map(({ path, cause }) => `Could not list ${path}: ${cause}`),
    ...warnings.map(({ path, cause }) => `Warning for ${path}: ${cause}`),
    ...vanished.map((path) => `Vanished: ${path}`),
    `${dryRun ? 'Would adopt' : 'Adopted'} ${added} files and folders; ${known} were registered already.`,
  ];
  if (pruned > 0) text.push(`Pruned ${pruned} that had vanished.`);
  else if (vanished.length > 0)
    text.push(`${vanished.length} vanished, and keep their grants. --prune removes them.`);
  return { data: report, text, failed: failed.length > 0 };
}
