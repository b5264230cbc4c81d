import { readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { parseSettings, SETTING_NAMES } from '../../src/config/settings.js';
import { gatherSettings } from '../../src/config/sources.js';
import { createGateway } from '../../src/index.js';
import { projectRoot, scratchFolder } from '../support/processes.js';

function yamlFile(content: string | Buffer) {
  const file = path.join(scratchFolder('config'), 'settings.yaml');
  writeFileSync(file, content);
  return file;
}

describe('settings', () => {
  it('takes flags over the environment, and that over the file', async () => {
    const config = yamlFile('port: 1\nhost: file\nroutes: ids\n');
    expect(
      parseSettings(await gatherSettings({ config, port: '3' }, { PORT: '2', HOST: 'env' })),
    ).toMatchObject({ port: 3, host: 'env', routes: 'ids' });
  });

  it('reads every kind of value from text', async () => {
    const environment = {
      FILEWARDEN_SESSION_IDLE: '90m',
      FILEWARDEN_CACHE_TTL: '5',
      FILEWARDEN_MAX_UPLOAD_SIZE: '2GiB',
      FILEWARDEN_REGISTRATION: 'yes',
      FILEWARDEN_LOOSE_FILES: 'false',
      FILEWARDEN_TRUSTED_PROXIES: 'loopback, 192.0.2.0/24',
      FILEWARDEN_PERMISSIONS: 'sign=32, seal=63',
      REDIS_URL: '',
    };
    expect(parseSettings(await gatherSettings({}, environment))).toMatchObject({
      sessionIdle: 5_400_000,
      cacheTtl: 5000,
      maxUploadSize: 2 ** 31,
      registration: true,
      looseFiles: false,
      trustedProxies: ['loopback', '192.0.2.0/24'],
      permissions: { sign: 32, seal: 63 },
    });
  });

  it('reports every mistake at once, by the name that was written, and quotes no value', async () => {
    const config = yamlFile('session_idle: 1h\npermissions: { read: 40, low: 5 }\n');
    const environment = {
      DATABASE_URL: 'mysql://u:hunter2@db',
      FILEWARDEN_UPSTRAEM: 'x',
      FILEWARDEN_SESSION_SECRET: 'hunter2',
    };
    const { message } = await gatherSettings({ config, port: 'http' }, environment).then(
      () => new Error(),
      (error: Error) => error,
    );
    for (const mistake of [
      'FILEWARDEN_UPSTRAEM: is not known. Did you mean FILEWARDEN_UPSTREAM?',
      `session_idle in ${config}: is not known. Did you mean sessionIdle?`,
      'DATABASE_URL: must start with postgres://',
      '--port: must be a whole number from 0 to 65535.',
      'must be at least 32 characters',
      'low: must be a whole number from 32 to 63',
    ]) {
      expect(message).toContain(mistake);
    }
    expect(message).not.toContain('hunter2');
  });

  it('passes over the variables that Kubernetes adds for a Service of our name', async () => {
    const environment = {
      FILEWARDEN_PORT: 'tcp://192.0.2.1:80',
      FILEWARDEN_SERVICE_HOST: '192.0.2.1',
      FILEWARDEN_PORT_80_TCP_ADDR: '192.0.2.1',
    };
    expect(await gatherSettings({}, environment)).toEqual({});
  });

  it.each([
    ['a byte-order mark and CRLF', Buffer.from('\uFEFFport: 9\r\nhost: é\r\n')],
    ['UTF-16', Buffer.from('\uFEFFport: 9\nhost: é\n', 'utf16le')],
  ])('reads a file saved with %s', async (_how, content) => {
    expect(await gatherSettings({ config: yamlFile(content) }, {})).toEqual({ port: 9, host: 'é' });
  });

  it.each([
    ['port: 1\nport: 2\n', /unique at line 2/],
    ['- port\n', /"name: value" lines/],
    ['trustedProxies: [0.0.0.0/0]', /other than \/0/],
    ['port: 1\nhost:\u00A0a\nworkers: 2\n', /Line 2 has a tab or a no-break space/],
    ['upstream: http://a\ndir: b\n', /cannot go with upstream/],
  ])('names what is wrong with the file %j', async (content, cause) => {
    await expect(gatherSettings({ config: yamlFile(content) }, {})).rejects.toThrow(cause);
  });

  it("checks a library user's options in the same way", async () => {
    await expect(createGateway({ upstrem: 'http://a' } as object)).rejects.toThrow(
      'upstrem: is not known. Did you mean upstream?',
    );
  });
});

it('documents every setting', () => {
  const manual = readFileSync(path.join(projectRoot, 'docs/configuration.md'), 'utf8');
  const firstColumn = manual.match(/^\|[^|]*/gm)!.join();
  expect(SETTING_NAMES.filter((name) => !firstColumn.includes(`\`${name}\``))).toEqual([]);
});
