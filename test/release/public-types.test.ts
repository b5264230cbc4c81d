import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parseSync } from 'vite';
import { expect, it } from 'vitest';
import { projectRoot } from '../support/processes.js';

const INDEX = path.join(projectRoot, 'dist/index.d.ts');

type Syntax = ReturnType<typeof JSON.parse>;

const statementsOf = (file: string): Syntax[] => parseSync(file, readFileSync(file, 'utf8')).program.body;

/** The file and the declaration that a name in `file` stands for, if the type is one of ours. */
function declarationOf(file: string, name: string): { file: string; declaration: Syntax } | undefined {
  for (const statement of statementsOf(file)) {
    const declaration = statement.declaration ?? statement;
    if (declaration.id?.name === name) return { file, declaration };
    const specifier = statement.specifiers?.find(
      (each: Syntax) => (each.exported ?? each.local).name === name,
    );
    if (specifier && statement.source?.value.startsWith('.')) {
      const source = path.join(path.dirname(file), statement.source.value.replace(/\.js$/, '.d.ts'));
      return declarationOf(source, (specifier.imported ?? specifier.local).name);
    }
  }
  return undefined;
}

function typesNamedIn(node: Syntax): string[] {
  if (typeof node !== 'object' || node === null) return [];
  const named = node.type === 'TSInterfaceHeritage' ? node.expression.name : node.typeName?.name;
  return [...(named ? [named] : []), ...Object.values(node).flatMap(typesNamedIn)];
}

it('exports every type that a public signature names', () => {
  const exported = statementsOf(INDEX).flatMap(({ specifiers = [] }) =>
    specifiers.map((each: Syntax) => each.exported.name),
  );
  const reached = new Map<string, string>();
  const visit = (from: string, name: string) => {
    const { file, declaration } = declarationOf(from, name) ?? {};
    if (!file || reached.has(`${file} ${name}`)) return;
    reached.set(`${file} ${name}`, name);
    for (const other of new Set(typesNamedIn(declaration))) visit(file, other);
  };
  for (const name of exported) visit(INDEX, name);

  expect([...reached.values()]).toEqual(
    expect.arrayContaining(['createGateway', 'UserOperations', 'AdoptReport']),
  );
  expect([...reached].filter(([, name]) => !exported.includes(name)).map(([place]) => place)).toEqual([]);
});
