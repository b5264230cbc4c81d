// What other programs export, and what an import makes of it.
import { pbkdf2Sync } from 'node:crypto';
import argon2 from 'argon2';
import { describe, expect, it } from 'vitest';
import { readGroupList } from '../../src/accounts/import/group-list.js';
import { readUserList } from '../../src/accounts/import/user-list.js';
import { Passwords } from '../../src/accounts/login/passwords.js';
import { parseSettings } from '../../src/config/settings.js';
import { readAdoptionList } from '../../src/files/adopt/list-file.js';
import { savedFile } from '../support/saved-file.js';

const APR1 = '$apr1$tg3PLE.Y$59JAAA09tstTrNpJqSiZd.';
const STORED = APR1.slice(1);

const read = (text: string | Buffer, options = {}) => readUserList(savedFile(text), options);
const fault = (line: number, cause: string) => ({ line, cause: expect.stringContaining(cause) });
const states = async (text: string, options = {}) => {
  const { users, faults } = await read(text, options);
  return { disabled: users.map((user) => user.disabled), faults };
};

describe('a password cell', () => {
  it.each(['NULL', 'null', '\\N', '(null)', 'None', 'NaN', '#N/A', '********', '[REDACTED]', '*LK*'])(
    'gives no password for %s',
    async (cell) => {
      for (const heading of ['password', 'hash']) {
        const [user] = (await read(`username,${heading}\nada,${cell}`)).users;
        expect(user).toMatchObject({ passwordHash: '!' });
        expect(user).not.toHaveProperty('password');
      }
    },
  );

  it.each([
    `9|$2y$04$${'a'.repeat(53)}`,
    `legacy:${'5f4dcc3b'.repeat(4)}:salt`,
    'SCRAM-SHA-256$4096:c2FsdA==$c3RvcmVk:c2VydmVy',
    'sha256.1000.c2FsdHNhbHQ.Zm9vYmFyX-3kQ9zXw1Lr7bNc5VtYp2Hg',
    '$S$DQl0x5Zq3kXo1yTn8vLw2mRb7cJd4fGh6sAe9uPi0oKz1xCv3bN',
    '$y$j9T$F5Jx5fExrKuPp53xLKQ..1$X3DX6M94c7o.9agCG9G317fhZg9SqC.5i5rd.RhAtQ7',
    '$A$005$a b\u0001cdefghijklmnopqrstuvw',
    '{noop}secret',
    '{SASL}ada@X',
    '606717496665bcba',
    'X03MO1qnZdYdgyfeuILPmQ',
    '1.23457E+11',
  ])('never takes %s for a password', async (cell) => {
    expect(await read(`username;password\nada;${cell}`)).toMatchObject({
      users: [],
      faults: [fault(2, 'plain_password')],
    });
  });

  it.each(['Correct-Horse-Battery-Staple-42', 'aB3dE5gH7jK9mN1pQ3sT', 'locked', 'nullify'])(
    'takes %s for one',
    async (password) => {
      expect((await read(`username,password\nada,${password}`)).users).toMatchObject([{ password }]);
    },
  );

  it('is no password where it stands in for a hash, or beside a salt', async () => {
    expect((await read(`user,password\nada,${APR1}\nmax,locked`)).faults).toEqual([
      fault(3, 'mark for having none'),
    ]);
    expect((await read('user,password,salt\nada,k3j2h4,xy')).faults).toEqual([
      fault(2, 'not a supported hash'),
    ]);
  });

  it('gives a rarer hash once its column is named, and no password once it is ignored', async () => {
    const text = 'user,password\nada,$P$984478476IagS59wHZvyQMArzfx58u.';
    expect((await read(text)).faults).toEqual([fault(2, '--column password_hash=')]);
    expect((await read(text, { columns: { password_hash: 'password' } })).users[0]?.passwordHash).toMatch(
      /^phpass\$/,
    );
    expect((await read(text, { ignoreColumns: ['password'] })).users[0]?.passwordHash).toBe('!');
  });
});

describe('blocked people', () => {
  it.each([
    ['banned', 'f', 't'],
    ['Is Blocked?', '', 'x'],
    ['deleted_at', 'NULL', '2024-01-01 10:00:00+00'],
    ['deactivatedAt', '0000-00-00 00:00:00', '1700000000'],
    ['locked_until', '2001-01-01', '2131-01-01T00:00:00Z'],
    ['expires_at', '2131-01-01', '2001-01-01'],
    ['is_active', '1', 'NULL'],
    ['account_enabled', 'VRAI', 'FAUX'],
    ['accountNonLocked', 'true', 'false'],
    ['enable', '1', '0'],
    ['Block credential', 'False', 'True'],
    ['state', 'active', 'banned'],
    ['status', 'Active', 'Pending'],
    ['role', 'editor', 'banned'],
    ['userAccountControl', '512', '514'],
    ['accountExpires', '9223372036854775807', '130000000000000000'],
  ])('are known by %s', async (heading, allowed, blocked) => {
    expect(await states(`user,hash,${heading}\nada,,${allowed}\nmax,,${blocked}`)).toEqual({
      disabled: [false, true],
      faults: [],
    });
  });

  it('are known by any one of several columns, a locked hash, or a second row', async () => {
    expect((await states('user,hash,locked,banned\na,,no,yes\nb,,no,no')).disabled).toEqual([true, false]);
    expect(
      (await states(`a:!${APR1}:1:0:9:7:::\nb:${APR1}:1:0:9:7::1:\nc:${APR1}:1:0:9:7:::`)).disabled,
    ).toEqual([true, true, false]);
    expect((await states(`a:${APR1}:1:0:9:7::1: \nb:${APR1}:1:0:9:7::: `)).disabled).toEqual([true, false]);
    expect((await states('user,hash,active,status\na,,1,part-time\nb,,1,suspended')).disabled).toEqual([
      false,
      true,
    ]);
    expect(
      (await states('user,hash,role\na,,admin\nb,,banned', { columns: { admin: 'role' } })).disabled,
    ).toEqual([false, true]);
    expect((await states('user,hash,banned\nada,,no\nAda,,yes')).disabled).toEqual([true]);
  });

  it.each([
    ['ban_reason', 'spam links'],
    ['user_status', '2'],
  ])('are not guessed at from %s', async (heading, cell) => {
    const text = `user,hash,${heading}\nada,,\nmax,,${cell}`;
    expect((await states(text)).faults).toEqual([fault(3, `--ignore-column "${heading}"`)]);
    expect((await states(text, { columns: { disabled: heading } })).disabled).toEqual([false, true]);
    expect((await states(text, { ignoreColumns: [heading] })).disabled).toEqual([false, false]);
  });

  it('are not seen in columns about other things', async () => {
    const text =
      'user,hash,state,last_active,email_notifications_disabled,lockout_enabled\nada,,Ohio,2020-01-01,true,true';
    expect(await states(text)).toEqual({ disabled: [false], faults: [] });
  });
});

describe('a table', () => {
  it.each([
    ['"{staff,""r d""}"', ['staff', 'r d']],
    ['{}', []],
    ['{NULL}', []],
    ['NULL', []],
    ['None', []],
    ['#N/A', []],
    ['NA', ['NA']],
    ['"[""staff"", ""b\\u00fcro""]"', ['staff', 'büro']],
    [`"['staff', 'ops']"`, ['staff', 'ops']],
    ['"CN=Sales\\, EU,OU=Groups,DC=x;CN=ops,DC=x"', ['Sales, EU', 'ops']],
  ])('has the groups of %s', async (cell, groups) => {
    expect((await read(`user,hash,groups\nada,,${cell}`)).users).toMatchObject([{ groups }]);
  });

  it.each([
    ['psql', ` uid | password\n-----+---------\n ada | ${APR1}\n(1 row)\n`],
    [
      'mysql',
      `+-----+----------+\n| uid | password |\n+-----+----------+\n| ada | ${APR1} |\n+-----+----------+\n`,
    ],
    ['WordPress', `ID\tuser_login\tuser_pass\tuser_email\tuser_status\n1\tada\t${APR1}\ta@example.org\t0\n`],
  ])('is read as %s prints it', async (_, text) => {
    expect(await read(text)).toMatchObject({
      faults: [],
      users: [{ username: 'ada', passwordHash: STORED, disabled: false }],
    });
  });

  it('says what it used and ignored, and takes other columns by name', async () => {
    const text =
      'Staff\nno,email,secret,role,banned\n7,a@example.org,open sesame,admin,f\n8,b@example.org,,editor,f';
    await expect(read(text)).rejects.toThrow('The columns are: no, email, secret, role, banned');
    await expect(read(text, { columns: { password: 'secrets' } })).rejects.toThrow('no column "secrets"');
    await expect(read(text, { columns: { pasword: 'secret' } })).rejects.toThrow('Did you mean password?');
    expect(
      await read(text, { columns: { username: 'no', password: 'secret', admin: 'role' } }),
    ).toMatchObject({
      users: [
        { username: '7', admin: true },
        { username: '8', admin: false },
      ],
      reading: {
        used: [
          { heading: 'no', as: 'username' },
          { heading: 'secret', as: 'password' },
          { heading: 'role', as: 'admin' },
          { heading: 'banned', as: 'disabled' },
        ],
        ignored: ['email'],
        notes: [
          expect.stringContaining('above the header: line 1'),
          expect.stringContaining('plain text on line 3'),
        ],
      },
    });
  });

  it('makes no user of a total or a null', async () => {
    expect((await read('user,hash\nada,\nNULL,\nTotal,')).faults).toEqual([
      fault(3, 'null'),
      fault(4, 'a total'),
    ]);
  });

  it('loses no row between two stray quotes', async () => {
    expect(await read('user,password\nada,"one\nmax,two"\nida,three')).toMatchObject({
      users: [{ username: 'ida' }],
      faults: [fault(2, 'stray quote')],
    });
  });

  it('is read in a named encoding, unless it is plainly in another', async () => {
    const legacy = Buffer.from('user;password\nzo\xEB;5 \x80 bills', 'latin1');
    await expect(read(legacy)).rejects.toThrow('--encoding windows-1252');
    expect((await read(legacy, { encoding: 'cp1252' })).users).toMatchObject([
      { username: 'zoë', password: '5 € bills' },
    ]);
    await expect(read(legacy, { encoding: 'klingon' })).rejects.toThrow('is not known');
    await expect(read('user;password\nzoë;a', { encoding: 'cp1252' })).rejects.toThrow('is in UTF-8');
  });
});

describe('an export', () => {
  it('of Django takes another field for the name, and names the user in a fault', async () => {
    const staff = (fields: object) => ({
      model: 'hr.staff',
      fields: { password: '', last_login: null, ...fields },
    });
    const text = JSON.stringify([
      staff({ badge: 'ada', email: 'a@example.org', active: false, is_admin: true }),
      staff({ badge: 'max', email: 'm@example.org', groups: [3] }),
    ]);
    expect((await read(text)).reading.notes.join()).toContain('log in with their "email"');
    expect(await read(text, { columns: { username: 'badge' } })).toMatchObject({
      users: [{ username: 'ada', admin: true, disabled: true }],
      faults: [fault(1, 'User "m@example.org"')],
    });
  });

  it('of Authelia gives states and groups', async () => {
    const text = `users:\n  007:\n    password: '${APR1}'\n    groups: [ops]\n  max:\n    disabled: yes\n    password: ~\n    email: m@example.org`;
    expect(await read(text)).toMatchObject({
      users: [
        { line: 2, username: '007', passwordHash: STORED, disabled: false, groups: ['ops'] },
        { line: 5, username: 'max', passwordHash: '!', disabled: true },
      ],
      reading: { ignored: ['email'] },
    });
  });

  it('of Authelia is refused in plain words for a mask without quotes', async () => {
    await expect(read('users:\n  ada:\n    password: *LK*')).rejects.toThrow('Put quotes around it');
  });

  it('of LDAP gives people, with the groups that name them', async () => {
    const encoded = Buffer.from(`{CRYPT}${APR1}`).toString('base64');
    const text = [
      'version: 1\n\n# a comment\ndn: ou=people,dc=x\nobjectClass: organizationalUnit',
      `dn: uid=zoe,ou=people,dc=x\nuid:: em/Dqw==\nuserPassword:: ${encoded.slice(0, 9)}\n ${encoded.slice(9)}\nmemberOf: cn=ops,dc=x`,
      'dn: uid=max,ou=people,dc=x\nuid: max\npwdAccountLockedTime: 000001010000Z',
      'dn: cn=staff,dc=x\nobjectClass: groupOfNames\ncn: staff\nmember: UID=zoe, ou=people, dc=x',
      'dn: cn=unix,dc=x\nobjectClass: posixGroup\ncn: unix\nmemberUid: max',
    ].join('\n\n');
    expect(await read(text)).toMatchObject({
      faults: [],
      users: [
        { line: 7, username: 'zoë', passwordHash: STORED, disabled: false, groups: ['ops', 'staff'] },
        { username: 'max', passwordHash: '!', disabled: true, groups: ['unix'] },
      ],
    });
  });

  it('of Keycloak gives hashes that take the old passwords', async () => {
    const salt = Buffer.alloc(16, 0xfb);
    const credential = (key: Buffer, algorithm: string, hashIterations: number) => ({
      type: 'password',
      secretData: JSON.stringify({ value: key.toString('base64'), salt: salt.toString('base64') }),
      credentialData: JSON.stringify({ algorithm, hashIterations }),
    });
    const argonKey = await argon2.hash('old one', {
      salt,
      raw: true,
      memoryCost: 7168,
      timeCost: 5,
      parallelism: 1,
    });
    const pbkdf2 = credential(pbkdf2Sync('old one', salt, 1000, 64, 'sha512'), 'pbkdf2-sha512', 1000);
    const users = [
      { username: 'ada', enabled: true, groups: ['/top/child'], credentials: [{ type: 'otp' }, pbkdf2] },
      {
        username: 'max',
        credentials: [{ ...credential(argonKey, 'argon2', 5), type: 'Password' }, { type: 'kerberos' }],
      },
      { username: 'service-account-x', enabled: true, serviceAccountClientId: 'x' },
    ];
    const list = await read(JSON.stringify({ realm: 'r', groups: [{ users: [] }], users }, null, 1));
    expect(list).toMatchObject({
      faults: [],
      users: [{ line: 9, disabled: false, groups: ['top.child'] }, { disabled: true }],
    });
    expect(list.reading.notes.join()).toMatch(/service account.*Second factors.*"kerberos"/);
    const passwords = new Passwords(parseSettings({}), []);
    for (const { passwordHash } of list.users) {
      expect(await passwords.verify('old one', passwordHash)).toBe(true);
      expect(await passwords.verify('old two', passwordHash)).toBe(false);
    }
  });

  it.each([
    'ada:hunter2\nmax:hunter2',
    `ada:realm:${'ab'.repeat(16)}`,
    'root:x:0:0:root:/root:/bin/sh',
    `accounts:\n  - name: ada\n    password: ${APR1}`,
    `[ada]\npassword = ${APR1}`,
    '{"people": []}',
  ])('of an unknown kind gets one refusal: %j', async (text) => {
    await expect(read(text)).rejects.toThrow(/^[^\n]* is in no format that can be imported[^\n]*$/);
  });
});

it.each([
  "INSERT INTO `users` VALUES (1,'ada','x');",
  'COPY public.users (id, username, password, admin) FROM stdin;\n1\tada',
])('says how to export a table in place of the dump %j', async (text) => {
  await expect(read(text)).rejects.toThrow('psql --csv');
});

describe('a list of groups', () => {
  const readGroups = (text: string) => readGroupList(savedFile(text), {});

  it('keeps a member who is called like a null', async () => {
    expect((await readGroups('group,member\nops,Nat\nops,nan\nidle,NULL')).groups).toMatchObject([
      { members: ['Nat'] },
      { members: ['nan'] },
      { members: [] },
    ]);
  });

  it('does not guess between a gid and a name', async () => {
    expect((await readGroups('gid,uid\nops,ada')).groups).toMatchObject([{ name: 'ops' }]);
    await expect(readGroups('gid,name,members\n50,ops,ada')).rejects.toThrow('could each be "group"');
  });

  it('is no htpasswd file', async () => {
    await expect(readGroups(`ada:${APR1}`)).rejects.toThrow('is an htpasswd file');
  });
});

it('says what it used of a list of groups, and of a list to adopt', async () => {
  expect(
    await readGroupList(savedFile('dept,user,since\nops,ada,2020'), { columns: { group: 'dept' } }),
  ).toMatchObject({
    groups: [{ name: 'ops', members: ['ada'] }],
    reading: { ignored: ['since'] },
  });
  for (const text of [
    'where,by,size\na,ada,1\nb,NULL,2',
    '[{"where": "a", "by": "ada", "size": 1}, {"where": "b", "by": null}]',
  ]) {
    const { entries, reading } = await readAdoptionList(savedFile(text), {
      columns: { path: 'where', owner: 'by' },
    });
    expect(entries.map(({ path, owner }) => [path, owner])).toEqual([
      ['/a', 'ada'],
      ['/b', undefined],
    ]);
    expect(reading).toMatchObject({
      used: [{ as: 'path' }, { heading: 'by', as: 'owner' }],
      ignored: ['size'],
    });
  }
});
