import { type Command, InvalidArgumentError } from 'commander';
import type { ListOptions } from '../model/lists.js';

export interface ListFlags {
  encoding?: string;
  column?: Record<string, string>;
  ignoreColumn?: string[];
}

/** @param columns those that `--column` can name */
export function addListFlags(command: Command, columns: string): Command {
  return command
    .option('--encoding <name>', 'of a list that is not in UTF-8 or UTF-16, such as windows-1252')
    .option('--column <column=heading>', `the heading to take for ${columns}; can be repeated`, chooseColumn)
    .option(
      '--ignore-column <heading>',
      'a column not to read; can be repeated',
      (heading: string, earlier?: string[]) => [...(earlier ?? []), heading],
    );
}

export function listOptionsOf({ encoding, column, ignoreColumn }: ListFlags): ListOptions {
  return { encoding, columns: column, ignoreColumns: ignoreColumn };
}

function chooseColumn(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, column, heading] = /^(\w+)=(.+)$/.exec(text) ?? [];
  if (!column || !heading) throw new InvalidArgumentError('It must be of the form owner=created_by.');
  if (Object.hasOwn(earlier, column)) throw new InvalidArgumentError(`The ${column} has been named already.`);
  return { ...earlier, [column]: heading };
}
