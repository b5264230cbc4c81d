import { describe, expect, it } from 'vitest';
import { readUserList } from '../../src/accounts/import/user-list.js';
import { savedFile, userFixture } from '../support/saved-file.js';

const APR1 = '$apr1$tg3PLE.Y$59JAAA09tstTrNpJqSiZd.';
const ARGON2 = '$argon2id$v=19$m=102400,t=2,p=8$eEFHN3MzOTJkekxMSk5FTzNRMlliTg$C+DVz0S5kRveaZFCWFZUyw';
const SHA256_DIGEST = '10hAWKkVyTWW07j74Fsj6lZJiB2IIOrxmqm2Oxb2OAs=';

const read = (text: string) => readUserList(savedFile(text)).then(({ users, faults }) => ({ users, faults }));
const fault = (line: number, cause: string) => ({ line, cause: expect.stringContaining(cause) });
const dump = (...objects: object[]) => `[\n${objects.map((object) => JSON.stringify(object)).join(',\n')}\n]`;
const account = (fields: object, model = 'auth.user') => ({
  model,
  fields: { password: '', last_login: null, ...fields },
});

describe('a Django dump', () => {
  it('gives each user with their line, rights and hash', async () => {
    expect(await readUserList(userFixture('django-users.json'))).toMatchObject({
      faults: [],
      users: [
        {
          line: 2,
          username: 'ada',
          admin: true,
          disabled: false,
          createdAt: new Date('2023-08-19T18:45:58Z'),
        },
        { line: 14, username: 'Grace.H@example.org', admin: false, passwordHash: `argon2${ARGON2}` },
        { line: 26, username: 'linus' },
        { line: 38, username: 'former', disabled: true },
        { line: 50, username: 'sso-only', passwordHash: '!' },
      ],
    });
  });

  it('finds a custom user model among others that hold passwords', async () => {
    const { users } = await read(
      dump(
        { model: 'mail.server', fields: { username: 'smtp', password: 'secret' } },
        account({ email: 'old@example.org', history_type: '+' }, 'shop.historicalcustomer'),
        account({ email: 'ada@example.org' }, 'shop.customer'),
      ),
    );
    expect(users).toMatchObject([{ line: 4, username: 'ada@example.org' }]);
  });

  it('names groups by natural key or from their rows, and asks for those it cannot name', async () => {
    const group = { model: 'auth.group', pk: 7, fields: { name: 'staff' } };
    const list = await read(
      dump(
        account({ username: 'ada', groups: [7, ['ops']] }),
        account({ username: 'max', groups: [8] }),
        group,
      ),
    );
    expect(list).toMatchObject({
      users: [{ groups: ['staff', 'ops'] }],
      faults: [fault(3, '--natural-foreign')],
    });
  });

  it.each(['2020-01-02T03:04:05', '2020-01-02 03:04:05Z', '2020-01-02T04:04:05.000+0100'])(
    'reads the time %s alike in every time zone',
    async (time) => {
      const { users } = await read(dump(account({ username: 'ada', date_joined: time })));
      expect(users[0]?.createdAt).toEqual(new Date('2020-01-02T03:04:05Z'));
    },
  );
});

describe('an htpasswd file', () => {
  it('skips comments and blank lines', async () => {
    expect(await read(`# user, password\n\nmax:${APR1}:Max from sales\nlocked:!${APR1}\n`)).toMatchObject({
      faults: [],
      users: [
        { line: 3, username: 'max', passwordHash: APR1.slice(1) },
        { line: 4, username: 'locked', passwordHash: '!' },
      ],
    });
  });

  it('reports every faulty line and keeps the good ones', async () => {
    const list = await read(`Zoë:${APR1}\nZOE\u0308:${APR1}\na/b:${APR1}\nstray\nmax:hunter2\n`);
    expect(list.users).toHaveLength(1);
    expect(list.faults).toEqual([
      fault(2, 'line 1'),
      fault(3, 'slash'),
      fault(4, 'username:hash'),
      fault(5, 'plain text'),
    ]);
    expect(JSON.stringify(list.faults)).not.toContain('hunter2');
  });
});

describe('a CSV table', () => {
  it.each([
    ['commas', 'username,password,admin\nada,open sesame,yes\n', 2],
    ['semicolons and other headings', 'Login;PWD;Is Admin\nada;open sesame;WAHR\n', 2],
    ['tabs', 'USER_NAME\tpassword\tadmin\nada\topen sesame\t1\n', 2],
    ["Excel's sep line", 'sep=;\nusername;password;admin\nada;open sesame;x\n', 3],
    ['padding', 'username , password , admin\nada , "open sesame" , true\n', 2],
    [
      'a title and blank rows',
      'User,,\nAs of: May,,\n\nusername,password,admin\n,,\n\nada,open sesame,Y\n',
      7,
    ],
    ['columns of no interest', 'name,email,username,password,admin\nAda L,a@b.c,ada,open sesame,yes\n', 2],
    ['a repeated header', 'user,password,admin\nuser,password,admin\nada,open sesame,yes', 3],
  ])('reads the same with %s', async (_, text, line) => {
    expect(await read(text)).toEqual({
      users: [{ line, username: 'ada', password: 'open sesame', admin: true, disabled: false, groups: [] }],
      faults: [],
    });
  });

  it('reads groups and status, and counts the lines inside a cell', async () => {
    const { users } = await read('user,hash,status,groups\nada,,active,"ops; r&d\nops"\nmax,,Locked,\n');
    expect(users).toMatchObject([
      { line: 2, passwordHash: '!', disabled: false, groups: ['ops', 'r&d'] },
      { line: 4, disabled: true },
    ]);
  });

  it.each([
    [ARGON2, `argon2${ARGON2}`],
    [APR1, APR1.slice(1)],
    [`!${'a1B2'.repeat(10)}`, '!'],
  ])('takes %s in the password column for a hash', async (hash, stored) => {
    const { users } = await read(`username,password\nada,"${hash}"`);
    expect(users[0]?.passwordHash).toBe(stored);
    expect(users[0]).not.toHaveProperty('password');
  });

  it.each(['pa$$word', '$ecret$1', '!important', '{braces}', 'say "hi"'])(
    'takes %s for a password',
    async (password) => {
      expect((await read(`username,password\nada,${password}`)).users).toMatchObject([{ password }]);
    },
  );

  it.each([
    ['rqXexS6ZhobKA', 'DES'],
    ['5f4dcc3b5aa765d61d8327deb882cf99', 'MD5'],
    ['$1$tg3PLE.Y$59JAAA09tstTrNpJqSiZd.', 'MD5'],
    [SHA256_DIGEST, 'Base64'],
    ['$P$984478476IagS59wHZvyQMArzfx58u.', 'another kind'],
    [`{SSHA}${SHA256_DIGEST}`, 'another kind'],
    [`pbkdf2:sha256:600000$salt$${'ab'.repeat(32)}`, 'another kind'],
    [APR1.slice(0, -3), 'malformed'],
    [ARGON2.replace('t=2', 'm=2'), 'malformed'],
    [ARGON2.replace('102400', '4194304'), 'stall'],
    [`pbkdf2_sha256$900000000$salt$${SHA256_DIGEST}`, 'stall'],
    [`scrypt$1048576$salt$8$1$${'A'.repeat(86)}==`, 'stall'],
    [`$5$rounds=99000000$salt$${'a'.repeat(43)}`, 'stall'],
    [`pbkdf2_sha256$1000$${'s'.repeat(70)}$${SHA256_DIGEST}`, '128'],
    ['padded ', 'space'],
  ])('refuses %s without quoting it', async (value, cause) => {
    const list = await read(`username;password\nada;${value}`);
    expect(list).toEqual({ users: [], faults: [fault(2, cause)] });
    expect(list.faults[0]?.cause).not.toContain(value.trim());
  });

  it('takes anything in plain_password as it is', async () => {
    expect((await read(`username,plain_password\nada,${APR1} `)).users).toMatchObject([
      { password: `${APR1} ` },
    ]);
  });

  it('keeps the hashes of an added algorithm', async () => {
    const list = await readUserList(savedFile('username,password\nada,house$abc'), {
      extraAlgorithms: ['house'],
    });
    expect(list.users).toMatchObject([{ passwordHash: 'house$abc' }]);
  });

  it('refuses rows that could be read in two ways', async () => {
    const list = await read(
      `user,password,hash,admin\na,,${ARGON2},\nb;secret\nc,secret,${APR1}\nd,secret,,maybe`,
    );
    expect(list.faults).toEqual([
      fault(2, 'more cells'),
      fault(3, 'does not separate'),
      fault(4, 'more than one password'),
      fault(5, '"admin"'),
    ]);
  });
});

describe('a file that cannot be read as a whole', () => {
  it.each([
    ['\n', 'is empty'],
    ['ada,hunter2\nmax,hunter2', 'a CSV table with a header'],
    ['username,secret\nada,hunter2', 'line 1: the header has no "password"'],
    ['user,login,password\na,b,hunter2', '"user" and "login"'],
    ['username,password\n\nada,"hunter2\nmax,x', 'line 3: a quote'],
    ['[\n{"password": hunter2}]', 'line 2: the text is not one valid JSON array'],
    ['[\n{"password": "hunter2"},\n]', 'line 2: the text is not one valid JSON array'],
    ['[{"username": "ada", "password": "hunter2"}]', 'dumpdata'],
    ['[]', 'no users'],
    [dump(account({}), account({}, 'shop.customer')), 'auth.user, shop.customer'],
  ])('is refused with its cause and no password: %j', async (text, cause) => {
    const reading = read(text);
    await expect(reading).rejects.toMatchObject({ code: 'invalid', detail: expect.stringContaining(cause) });
    await expect(reading).rejects.not.toThrow('hunter2');
  });
});
