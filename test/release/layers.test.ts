import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { projectRoot } from '../support/processes.js';

// From the top down, as in docs/architecture.md. The linter refuses cycles between files.
const LAYERS = [
  ['cli', 'index'],
  ['gateway'],
  ['embedded', 'web'],
  ['api', 'proxy', 'dav'],
  ['pages'],
  ['http'],
  ['files', 'accounts'],
  ['access', 'audit', 'upstream'],
  ['db', 'config', 'formats', 'display'],
  ['model'],
  ['errors', 'version'],
];

interface Import {
  file: string;
  target: string;
}

const source = path.join(projectRoot, 'src');
const files = readdirSync(source, { recursive: true, encoding: 'utf8' }).filter((file) =>
  /\.(tsx?|js)$/.test(file),
);
const imports = files.flatMap((file) =>
  [...readFileSync(path.join(source, file), 'utf8').matchAll(/(?:from|import)[ (]'(\.[^']+)'/g)].map(
    ([, target]) => ({ file, target: path.join(path.dirname(file), target!) }),
  ),
);
const folderOf = (file: string) => file.split(/[/.]/)[0]!;
const depthOf = (file: string) => LAYERS.findIndex((layer) => layer.includes(folderOf(file)));

/** Each cycle between folders that stand side by side, at any depth. Types count too. */
function cyclesIn(all: Import[]) {
  const uses = new Map<string, Set<string>>();
  for (const { file, target } of all) {
    const [from, to] = [file.split('/'), target.split('/')];
    const depth = from.findIndex((part, level) => part !== to[level]) + 1;
    const [user, used] = [from, to].map((parts) =>
      parts
        .slice(0, depth)
        .join('/')
        .replace(/\.(tsx?|js)$/, '.ts'),
    );
    uses.set(user!, (uses.get(user!) ?? new Set()).add(used!));
  }
  const cycles: string[] = [];
  const done = new Set<string>();
  const visit = (node: string, trail: string[]) => {
    if (trail.includes(node)) cycles.push([...trail.slice(trail.indexOf(node)), node].join(' > '));
    else if (!done.has(node)) for (const next of uses.get(node) ?? []) visit(next, [...trail, node]);
    done.add(node);
  };
  for (const node of uses.keys()) visit(node, []);
  return cycles;
}

it('gives every source file a layer', () => {
  expect(files.filter((file) => depthOf(file) === -1)).toEqual([]);
});

it('has no import that points up the layers', () => {
  expect(imports.length).toBeGreaterThan(files.length);
  expect(imports.filter(({ file, target }) => depthOf(target) < depthOf(file))).toEqual([]);
});

it('has no cycle between folders, and would see one', () => {
  expect(cyclesIn(imports)).toEqual([]);
  const backwards = { file: 'access/grants.ts', target: 'audit/batch.js' };
  expect(cyclesIn([...imports, backwards])).toEqual([expect.stringMatching(/access.*audit|audit.*access/)]);
});

it('keeps the browser app and the server apart', () => {
  const crossing = imports.filter(
    ({ file, target }) => (folderOf(file) === 'web') !== (folderOf(target) === 'web'),
  );
  expect(new Set(crossing.map(({ target }) => folderOf(target)))).toEqual(new Set(['display', 'model']));
});
