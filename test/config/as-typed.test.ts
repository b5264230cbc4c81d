import { mkdirSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import path from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { timeArgument } from '../../src/cli/command.js';
import { passwordIn } from '../../src/cli/password-input.js';
import { doubtsAbout } from '../../src/config/doubts.js';
import { parseSettings } from '../../src/config/settings.js';
import { gatherSettings } from '../../src/config/sources.js';
import { futureExpiry } from '../../src/model/expiry.js';
import { scratchFolder } from '../support/processes.js';

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const SECRET = 'a secret of more than 32 characters';

/** The settings, and what was said of them, in a folder that holds these files. */
async function inFolder(files: Record<string, string>, environment = {}) {
  const [before, folder] = [process.cwd(), scratchFolder('settings')];
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), content);
  }
  process.chdir(folder);
  onTestFinished(() => process.chdir(before));
  const said: string[] = [];
  const settings = parseSettings(await gatherSettings({}, environment, (sentence) => said.push(sentence)));
  return { ...settings, said: said.join('\n') };
}
const fromYaml = (text: string) => inFolder({ 'filewarden.yaml': text });

describe('a value', () => {
  it.each([
    ['sessionIdle: 1h30m', 90 * MINUTE],
    ['sessionIdle: 1 hour and 30 minutes', 90 * MINUTE],
    ['sessionIdle: 7 days', 7 * DAY],
    ['sessionIdle: 30min', 30 * MINUTE],
    ['sessionIdle: 12H', 12 * HOUR],
    ['sessionIdle: PT15M', 15 * MINUTE],
    ['auditRetention: P6M', 180 * DAY],
    ['trashRetention: 6 months', 180 * DAY],
    ['trashRetention: forever', 36_500 * DAY],
    ['maxUploadSize: 5 gigabytes', 5e9],
    ['logLevel: INFO', 'info'],
    ['logLevel: Warning', 'warn'],
    ['looseFiles: no', false],
    ['looseFiles: yes', '/'],
    ['registration: 1', true],
    ['trustedProxies: Loopback,', ['loopback']],
    ['dataDir: ~/fw', path.join(homedir(), 'fw')],
    ['dir: /srv/~old', '/srv/~old'],
  ])('is read from %s', async (line, value) => {
    expect(await fromYaml(line)).toMatchObject({ [line.split(':')[0]!]: value, said: '' });
  });

  it.each([
    ['sessionIdle: 6M', 'must be a duration'],
    ['sessionIdle: 1h30', 'must be a duration'],
    ['auditRetention: 1y6m', 'must be a duration'],
    ['auditRetention: 0', 'write forever'],
    ['trashRetention: never', 'write forever'],
    ['trashRetention: 30m', '6min or 6mo'],
    ['trashRetention: 30', 'ambiguous without a unit'],
    ['permissions: { approve: 64 }', 'permissions in filewarden.yaml, entry approve: must be'],
    ['permissions: { approve: }', 'as in { approve: 32 }'],
    ['metricsToken: 12345678901234567890', 'in quotes'],
    ['metricsToken: ${METRICS_TOKEN}', /placeholder.*FILEWARDEN_METRICS_TOKEN_FILE/],
    ['metricsToken: $MY_LONG_METRICS_TOKEN', 'placeholder'],
    ['metricsToken: "{{ vault_metrics_token }}"', 'placeholder'],
    ['metricsToken: $(openssl rand -hex 32)', 'placeholder'],
    ['databaseUrl: postgres://fw:${PASSWORD}@db/fw', 'placeholder'],
    ['dataDir: $STATE/fw', 'placeholder'],
    ['metricsToken: !secret the_metrics_token', 'has a tag'],
    ['reservedNames: [*.php]', 'quotes'],
    ['trustedProxies: "1"', 'not a number of proxies'],
    ['host: 0.0.0.0:80', 'goes in port'],
  ])('is refused with the fix in %s', async (line, fix) => {
    await expect(fromYaml(line)).rejects.toThrow(fix);
  });

  it('loses the quotes and brackets that a variable has kept, unless it is a secret', async () => {
    const environment = {
      FILEWARDEN_DATA_DIR: '"/data"\r',
      FILEWARDEN_RESERVED_NAMES: '["*.php", ".env"]',
      FILEWARDEN_IGNORE: '[ab]*',
      FILEWARDEN_SESSION_SECRET: `"${SECRET}"`,
    };
    expect(await inFolder({}, environment)).toMatchObject({
      dataDir: '/data',
      reservedNames: ['*.php', '.env'],
      ignore: ['[ab]*'],
      sessionSecret: [`"${SECRET}"`],
    });
  });

  it.each(['.*', 'tmp', 'top-secret', 'My Files', '*~'])(
    'is a list of one in a variable that holds [%s]',
    async (name) => {
      expect((await inFolder({}, { FILEWARDEN_IGNORE: `[${name}]` })).ignore).toEqual([name]);
    },
  );

  it('still holds a secret as 0.1.0 read it, brackets and all', () => {
    const secrets = (sessionSecret: string) => parseSettings({ sessionSecret }).sessionSecret;
    const [a, b, short] = ['a'.repeat(32), 'b'.repeat(32), 'c'.repeat(30)];
    expect(secrets(`${a}, ${b}`)).toEqual([a, b]);
    expect(secrets(`[${a}]`)).toEqual([a, `[${a}]`]);
    expect(secrets(`["${a}","${b}"]`)).toEqual([a, b, `["${a}"`, `"${b}"]`]);
    expect(secrets(`[${short}]`)).toEqual([`[${short}]`]);
    expect(() => secrets(`[${a}, short]`)).toThrow('at least 32 characters');
  });

  it('brings a warning for patterns without commas between them', () => {
    const doubts = (ignore: string) => doubtsAbout(parseSettings({ ignore })).join();
    for (const ignore of ['.* *.tmp', '.git;.env', 'private\nsecret'])
      expect(doubts(ignore)).toContain('Put commas');
    expect(doubts('.*, *.tmp, System Volume Information, Copy of *')).toBe('');
  });

  it.each(['reservedNames: [“*.php”]', 'dataDir: data\u00A0'])(
    'brings a warning if pasted as %s',
    async (line) => {
      expect(doubtsAbout(await fromYaml(line)).join()).toContain('a curly quote or a no-break space');
    },
  );

  it('keeps a folder named ~ that holds data, and says so', async () => {
    const settings = await inFolder({ 'filewarden.yaml': 'dataDir: ~/fw', '~/fw/data': '' });
    expect(settings.dataDir).toBe('~/fw');
    expect(doubtsAbout(settings).join()).toContain('a folder named ~');
  });
});

describe('a secret in a file', () => {
  it('is named by a variable or a setting, and may be a list', async () => {
    const files = {
      'filewarden.yaml': 'metricsTokenFile: token',
      token: 'sixteen characters\r\n',
      url: 'postgres://db/fw\n',
      secrets: `# The first one signs, and all are accepted\n${SECRET}\nolder, ${SECRET}\n`,
    };
    expect(
      await inFolder(files, { DATABASE_URL_FILE: 'url', FILEWARDEN_SESSION_SECRET_FILE: 'secrets' }),
    ).toMatchObject({
      metricsToken: 'sixteen characters',
      databaseUrl: 'postgres://db/fw',
      sessionSecret: [SECRET, `older, ${SECRET}`],
    });
  });

  it.each([
    [{ FILEWARDEN_SESSION_SECRET_FILE: SECRET }, '_FILE: the file that it names does not exist'],
    [{ FILEWARDEN_METRICS_TOKEN_FILE: 'two' }, 'not a list or several lines'],
    [{ FILEWARDEN_SESSION_SECRET_FILE: 'empty' }, 'is empty'],
    [{ FILEWARDEN_SESSION_SECRET_FILE: 'short' }, '_FILE.0: must be at least 32'],
    [{ FILEWARDEN_SESSION_SECRET_FILE: 'short', FILEWARDEN_SESSION_SECRET: SECRET }, 'Keep one'],
  ])('is refused for %j', async (environment, cause) => {
    const reading = inFolder({ empty: '\n', short: 'abc', two: 'a\nb' }, environment);
    await expect(reading).rejects.toThrow(cause);
    await expect(reading).rejects.not.toThrow(SECRET);
  });
});

describe('a password on standard input', () => {
  it.each([
    Buffer.from(' grüne Äpfel '),
    Buffer.from(' grüne Äpfel \r\n \r\n'),
    Buffer.from('\uFEFF grüne Äpfel \r\n', 'utf16le'),
  ])('is read however its file was saved: %#', (bytes) => {
    const said: string[] = [];
    expect(passwordIn(bytes, (sentence) => said.push(sentence))).toBe(' grüne Äpfel ');
    expect(said).toEqual([expect.stringContaining('a space at one end')]);
  });

  it('keeps all but its line end', () => {
    expect(passwordIn(Buffer.from('```a\rb```\r\r\n'), () => {})).toBe('```a\rb```');
    expect(() => passwordIn(Buffer.from('```\nsecret\n```'), () => {})).toThrow('several lines');
  });

  it('is refused in a code page, or beside another line', () => {
    expect(() => passwordIn(Buffer.from('grüne Äpfel', 'latin1'), () => {})).toThrow('not UTF-8');
    expect(() => passwordIn(Buffer.from('one\ntwo'), () => {})).toThrow('several lines');
  });
});

describe('a settings file', () => {
  it('may end in .yml', async () => {
    expect(await inFolder({ 'filewarden.yml': 'port: 1' })).toMatchObject({ port: 1, said: '' });
  });

  it.each([
    [{ 'filewarden.yaml': '', 'filewarden.yml': 'port: 1' }, 'filewarden.yml is not read'],
    [{ 'filewarden.yaml.txt': 'port: 1' }, 'filewarden.yaml.txt is not read'],
    [{ 'Filewarden.toml': 'port = 1' }, 'Filewarden.toml is not read'],
    [{ 'config/filewarden.yaml': 'port: 1' }, '--config config/filewarden.yaml'],
    [{ '.env': 'OTHER=1\nexport FILEWARDEN_PORT=1' }, '.env sets FILEWARDEN_PORT, but is not read'],
    [{ 'filewarden.yaml': 'port:' }, 'port in filewarden.yaml has no value'],
  ])('is not ignored without a word: %j', async (files, word) => {
    expect(await inFolder(files)).toMatchObject({ port: 8080, said: expect.stringContaining(word) });
  });

  it('needs no word if it is a .env that has been loaded', async () => {
    expect(await inFolder({ '.env': 'PORT=1' }, { PORT: '1' })).toMatchObject({ port: 1, said: '' });
  });
});

describe('a date', () => {
  it.each(['2131-02-30', '2131-02-29T10:00:00Z', '2131-04-31', '2131-13-01'])('is refused as %s', (text) => {
    expect(() => timeArgument(1)(text)).toThrow('a day of the calendar');
    expect(() => futureExpiry(text)).toThrow('not a day of the calendar');
  });

  it.each(['2132-02-29T10:00:00Z', '2132-02-29 11:00+01', '2132-02-29 10:00 UTC'])(
    'is read from %s',
    (text) => {
      expect(futureExpiry(timeArgument(1)(text))).toEqual(new Date('2132-02-29T10:00:00Z'));
    },
  );
});
