// Commands load the gateway only when they run, so that the help and a mistyped flag answer at once.
import { type Command, InvalidArgumentError } from 'commander';
import { parseDuration } from '../config/duration.js';
import type { Gateway } from '../gateway/gateway.js';
import { parseMoment } from '../model/expiry.js';
import type { Page } from '../model/records.js';
import { type Printout, print, warn } from './output.js';

/** Adds a command with the flags that all of them share, and examples for its help. */
export function addCommand(parent: Command, usage: string, summary: string, examples: string[]): Command {
  const heading = 'Settings (see docs/configuration.md for the others):';
  return parent
    .command(usage)
    .description(summary)
    .addHelpText(
      'after',
      ['\nExamples:', ...examples.map((example) => `  $ filewarden ${example}`)].join('\n'),
    )
    .option('--json', 'print JSON')
    .optionsGroup(heading)
    .option('--config <file>', 'a YAML file of settings (default: filewarden.yaml, if there is one)')
    .option('--upstream <url>', 'the file server (default: the built-in one)')
    .option('--routes <paths|ids|file>', 'the route table (default: paths)')
    .option('--dir <folder>', 'the folder that the built-in file server serves')
    .option('--data-dir <folder>', 'where the embedded database lives (default: filewarden-data)')
    .optionsGroup('Options:');
}

/** Opens a gateway for the length of one command, and prints what the command gives. */
export async function withGateway(
  command: Command,
  work: (gateway: Gateway) => Promise<Printout>,
): Promise<void> {
  const flags = command.opts();
  const { openForCommand } = await import('./open-gateway.js');
  const gateway = await openForCommand(flags);
  // Success is reported only once the gateway has closed, which may wait for a change to take hold.
  print(await work(gateway).finally(() => gateway.close()), flags.json === true);
}

export function durationArgument(text: string): number {
  const ms = parseDuration(text);
  if (ms === undefined) throw new InvalidArgumentError('It must be a duration such as 10m, 8h or 90d.');
  return ms;
}

/** A time, or a duration counted from now: forwards for 1, backwards for -1. */
export function timeArgument(direction: 1 | -1): (text: string) => Date {
  return (text) => {
    const ms = /^[\d.\s]+$/.test(text) ? undefined : parseDuration(text);
    const moment = ms === undefined ? parseMoment(text) : new Date(Date.now() + direction * ms);
    if (moment && !Number.isNaN(moment.getTime())) return moment;
    throw new InvalidArgumentError(
      'It must be a duration such as 7d, a day of the calendar such as 2030-01-31, or a time with its zone such as 2030-01-31T17:00:00Z.',
    );
  };
}

/** For a command that prints only a secret, and so not the moment at which a day starts, which differs by zone. */
export function toldExpiryArgument(text: string): Date {
  const moment = timeArgument(1)(text);
  if (/^[\d-]+$/.test(text) && !process.argv.includes('--json'))
    warn(`${text} stands for ${moment.toISOString()}.`);
  return moment;
}

export async function allPages<Item>(
  fetch: (cursor?: string) => Promise<Page<Item>>,
  most = Infinity,
): Promise<Item[]> {
  const items: Item[] = [];
  let cursor: string | undefined;
  do {
    const page = await fetch(cursor);
    items.push(...page.items);
    cursor = page.next ?? undefined;
  } while (cursor && items.length < most);
  return items.slice(0, most);
}
