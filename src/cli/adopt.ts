import { setTimeout as sleep } from 'node:timers/promises';
import { type Command, Option } from 'commander';
import { counted } from '../display/counted.js';
import { FilewardenError } from '../errors.js';
import type { AdoptOptions, AdoptReport } from '../files/adopt/report.js';
import type { Gateway } from '../gateway/gateway.js';
import { describeReading } from '../model/lists.js';
import { addCommand, durationArgument, withGateway } from './command.js';
import { addListFlags, type ListFlags, listOptionsOf } from './list-flags.js';
import { type Printout, warn } from './output.js';

const WALK_FLAGS = ['from', 'dryRun', 'prune', 'force', 'every'];
const PROGRESS_EVERY_MS = 1000;
const LONGEST_SLEEP_MS = 2 ** 31 - 1;

type Flags = Partial<AdoptOptions> & ListFlags & { every?: number; follow?: boolean };

export function addAdoptCommand(program: Command): void {
  const adopt = addCommand(program, 'adopt', 'Register the files that the file server already holds', [
    'adopt --owner admin --upstream http://127.0.0.1:9000',
    'adopt --owner admin --follow',
    'adopt --owner admin --from owners.csv --dry-run',
    'adopt --owner admin --every 10m',
  ])
    .option('--owner <name>', 'gets the top-level entries, or with --follow the root; the rest inherits')
    .addOption(
      new Option('--follow', 'keep up with the server from now on, with no walk first').conflicts(WALK_FLAGS),
    )
    .option('--no-follow', 'end that; records and grants stay')
    .option('--from <file>', 'a CSV or JSON list of paths or ids, with owners')
    .option('--dry-run', 'report, and change nothing')
    .option('--prune', 'remove the records and grants of files that have vanished')
    .option('--force', 'prune even if most files have vanished')
    .option('--every <interval>', 'run again and again', durationArgument);
  addListFlags(adopt, 'path, id, owner or name').action(
    async ({ every, follow, owner, ...flags }: Flags, command: Command) => {
      if (follow === false) return withGateway(command, stopFollowing);
      if (owner === undefined) return command.error("error: required option '--owner <name>' not specified");
      if (follow) return withGateway(command, (gateway) => startFollowing(gateway, owner));

      const options = { ...flags, ...listOptionsOf(flags), owner };
      const run = (): Promise<void> =>
        withGateway(command, async ({ files }) => {
          const adopting = files.adopt({ ...options, onProgress: progressLine() });
          return outcomeOf(await adopting.finally(eraseProgress), options);
        });
      await run();
      if (every === undefined) return;
      for (;;) {
        await sleep(Math.min(every, LONGEST_SLEEP_MS));
        // The first run has shown that the arguments are right, so a failure now is likely to pass.
        await run().catch((error: unknown) =>
          warn(error instanceof FilewardenError ? error.detail : String(error)),
        );
      }
    },
  );
}

async function startFollowing({ files }: Gateway, owner: string): Promise<Printout> {
  const started = await files.follow({ owner });
  const text = [`The file server is followed, and ${owner} owns /.`];
  if (started.moved > 0)
    text.push(
      `${counted(started.moved, 'entry that was', 'entries that were')} adopted earlier moved under it, with all grants.`,
    );
  return { data: { following: true, ...started }, text };
}

async function stopFollowing({ files }: Gateway): Promise<Printout> {
  await files.unfollow();
  return {
    data: { following: false },
    text: 'The file server is no longer followed. All records and grants stay.',
  };
}

function progressLine(): (report: AdoptReport) => void {
  let shownAt = performance.now();
  return ({ added, known }) => {
    if (performance.now() - shownAt < PROGRESS_EVERY_MS) return;
    shownAt = performance.now();
    process.stderr.write(`${added} new and ${known} known so far${process.stderr.isTTY ? '\r' : '\n'}`);
  };
}

/** A shorter line would leave the end of it standing. */
function eraseProgress(): void {
  if (process.stderr.isTTY) process.stderr.clearLine(0);
}

function outcomeOf(report: AdoptReport, { dryRun }: AdoptOptions): Printout {
  const { added, known, vanished, pruned, skipped, failed, warnings } = report;
  const text = [
    ...(report.reading ? describeReading(report.reading) : []),
    ...skipped.map(({ path, cause }) => `Skipped ${path}: ${cause}`),
    ...failed.map(({ path, cause }) => `Could not list ${path}: ${cause}`),
    ...warnings.map(({ path, cause }) => `Warning for ${path}: ${cause}`),
    ...vanished.map((path) => `Vanished: ${path}`),
    `${dryRun ? 'Would adopt' : 'Adopted'} ${counted(added, 'file or folder', 'files and folders')}; ${counted(known, 'was', 'were')} registered already.`,
  ];
  if (pruned > 0) text.push(`Pruned ${pruned} that had vanished.`);
  else if (vanished.length > 0)
    text.push(`${vanished.length} vanished. What has vanished keeps its grants, until --prune removes it.`);
  return { data: report, text, failed: failed.length > 0 };
}
