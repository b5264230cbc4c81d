import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { projectRoot } from '../support/processes.js';

// From the top down, as in docs/architecture.md. The linter refuses cycles.
const LAYERS = [
  ['cli', 'index'],
  ['gateway'],
  ['embedded'],
  ['proxy', 'api', 'web'],
  ['http'],
  ['files', 'upstream'],
  ['access', 'identity', 'audit'],
  ['config', 'store'],
  ['formats'],
  ['errors', 'records', 'version'],
];

const source = path.join(projectRoot, 'src');
const files = readdirSync(source, { recursive: true, encoding: 'utf8' }).filter((file) =>
  /\.(tsx?|js)$/.test(file),
);
const depthOf = (file: string) => LAYERS.findIndex((layer) => layer.includes(file.split(/[/.]/)[0]!));

it('gives every source file a layer', () => {
  expect(files.filter((file) => depthOf(file) === -1)).toEqual([]);
});

it('has no import that points up the layers', () => {
  const imports = files.flatMap((file) =>
    [...readFileSync(path.join(source, file), 'utf8').matchAll(/(?:from|import)[ (]'(\.[^']+)'/g)].map(
      ([, target]) => ({
        file,
        target: path.join(path.dirname(file), target!),
      }),
    ),
  );
  expect(imports.length).toBeGreaterThan(files.length);
  expect(imports.filter(({ file, target }) => depthOf(target) < depthOf(file))).toEqual([]);
});
