import { execFile } from 'node:child_process';
import { cpSync, readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { expectMainJob } from '../support/journey.js';
import { freePort, projectRoot, scratchFolder, startServer, until } from '../support/processes.js';

const CONSUMER = `
import express from 'express';
import { createGateway, FilewardenError, type FileRecord } from 'filewarden';

const gateway = await createGateway({ port: 0, sessionIdle: '1h' });
const file: FileRecord = await gateway.files.create({ owner: 'alice', name: 'a', content: 'a' });
express().use(gateway.app).get('/:id', gateway.require('read', (req) => req.params.id));
express().get('/:id', gateway.require('read', (req) => req.params.id), (req, res) => {
  const id: string = req.params.id;
  const size: number | null = res.locals.filewarden.file.size;
  // @ts-expect-error There is no such member.
  res.json([id, size, res.locals.filewarden.user]);
});
const handler: express.RequestHandler = gateway.require('read', () => handler.name);
console.log(file.permissions.join(), FilewardenError.name);
// @ts-expect-error A misspelt setting must not compile.
await createGateway({ upstrem: '' });
`;

describe('the packed tarball, installed elsewhere', () => {
  const consumer = scratchFolder('consumer');
  // npm hands its own settings to scripts, and they would send the install to this checkout.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_(config_(local_)?prefix|package|lifecycle)/.test(name),
    ),
  );
  const run = (cwd: string, program: string, ...args: string[]) =>
    promisify(execFile)(program, args, { cwd, env }).catch((error) =>
      Promise.reject(new Error(`${error.message}\n${error.stdout}`)),
    );

  beforeAll(async () => {
    // Packed from a copy: `prepare` would rebuild dist/ under the other suites.
    const copy = scratchFolder('copy');
    cpSync(projectRoot, copy, {
      recursive: true,
      filter: (file) => !/^(node_modules|\.git|filewarden-data)$/.test(path.relative(projectRoot, file)),
    });
    await run(copy, 'npm', 'pkg', 'delete', 'scripts.prepare');
    await run(copy, 'npm', 'pack', '--pack-destination', consumer);
    const [tarball] = readdirSync(consumer);
    writeFileSync(path.join(consumer, 'package.json'), '{ "type": "module" }');
    await run(consumer, 'npm', 'install', '--prefer-offline', '--no-audit', `./${tarball}`);
  }, 300_000);

  it('runs the main job, with its migrations, route tables and web interface', async () => {
    const port = await freePort();
    const bin = path.join(consumer, 'node_modules/.bin/filewarden');
    const server = await startServer(bin, ['serve', '--port', String(port)], port, {
      cwd: consumer,
      env: { PATH: env.PATH },
    });
    onTestFinished(() => server.stop());
    await until('the first login is shown', () => server.output().includes('password:'));

    const { alice } = await expectMainJob(`http://127.0.0.1:${port}`, server.output());
    const script = /<script[^>]*src="([^"]+)"/.exec(
      (await alice.get('/-/').redirects(1).expect(200)).text,
    )?.[1];
    await alice
      .get(script!)
      .expect(200)
      .expect('content-type', /javascript/);
    expect((await run(consumer, 'npx', '--no', 'filewarden', 'user', 'list')).stdout).toContain('alice');
  });

  it('type-checks in a strict consumer', async () => {
    writeFileSync(path.join(consumer, 'main.ts'), CONSUMER);
    const strict = [
      '--strict',
      '--noEmit',
      '--skipLibCheck',
      'false',
      '--module',
      'nodenext',
      '--target',
      'es2023',
      '--types',
      'node',
    ];
    expect(
      (await run(consumer, path.join(projectRoot, 'node_modules/.bin/tsc'), ...strict, 'main.ts')).stdout,
    ).toBe('');
  });

  it('starts nothing and takes no setting from the environment on import', async () => {
    const script =
      "const all = await import('filewarden'); console.log(Object.keys(all).join(), process.listenerCount('SIGTERM'))";
    const { stdout } = await run(
      consumer,
      'env',
      'DATABASE_URL=nonsense',
      process.execPath,
      '--input-type=module',
      '-e',
      script,
    );
    expect(stdout).toBe('FilewardenError,createGateway 0\n');
  });
});
