import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { Command } from 'commander';
import { describe, expect, it } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { projectRoot } from '../support/processes.js';

function everyCommand(command: Command): Command[] {
  return [command, ...command.commands.flatMap(everyCommand)];
}

function helpOf(command: Command) {
  let text = '';
  command.configureOutput({ writeOut: (more) => (text += more) }).outputHelp();
  return text;
}

describe('--help', () => {
  it.each(
    everyCommand(createProgram()).map(
      (command) => [`${command.parent?.name() ?? ''} ${command.name()}`, command] as const,
    ),
  )('has examples that parse, for %s', (_name, command) => {
    const examples = helpOf(command).match(/(?<=\$ filewarden )[^<\n]*/g) ?? [];
    expect(examples).not.toEqual([]);
    for (const example of examples) {
      const program = createProgram();
      let ran = false;
      for (const each of everyCommand(program))
        if (each.exitOverride().commands.length === 0) each.action(() => void (ran = true));
      program.parse(example.trim().split(' '), { from: 'user' });
      expect(ran).toBe(true);
    }
  });
});

it('loads no library but the parser of flags before a command runs', () => {
  const libraries = new Set<string>();
  const seen = new Set<string>();
  const follow = (file: string) => {
    if (seen.has(file)) return;
    seen.add(file);
    for (const [, target] of readFileSync(file, 'utf8').matchAll(/^import (?!type )[^;]*?from '(.+)';/gm)) {
      if (target!.startsWith('.')) follow(path.join(path.dirname(file), target!.replace(/\.js$/, '.ts')));
      else if (!target!.startsWith('node:')) libraries.add(target!);
    }
  };
  follow(path.join(projectRoot, 'src/cli/main.ts'));
  expect([...libraries]).toEqual(['commander']);
});
