import type { Command } from 'commander';
import { describe, expect, it } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { eagerLibraries } from '../support/eager-libraries.js';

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
  expect(eagerLibraries('src/cli/main.ts')).toEqual(['commander']);
});

it('loads no library of a way to log in before someone uses it', () => {
  const libraries = eagerLibraries('src/index.ts');
  expect(libraries).toContain('express');
  expect(libraries.filter((name) => /^(openid-client|jose|otpauth|uqr|@simplewebauthn)/.test(name))).toEqual(
    [],
  );
});

it('loads no library of Redis or of lists before one is named', () => {
  const libraries = eagerLibraries('src/cli/open-gateway.ts');
  expect(libraries).toContain('pg');
  expect(libraries.filter((name) => /^(ioredis|csv-parse)/.test(name))).toEqual([]);
});
