// Exports in which a cell is not what it seems.
import { describe, expect, it } from 'vitest';
import { readUserList } from '../../src/accounts/import/user-list.js';
import { savedFile } from '../support/saved-file.js';

const BCRYPT = '$2y$10$svtFh3Y8OkxYbEZ5pLGuCOEY51MuMTt6Lnis4y.BegTTRRtmyotIa';

const read = (text: string, options = {}) => readUserList(savedFile(text), options);
const fault = (line: number, cause: string) => ({ line, cause: expect.stringContaining(cause) });

describe('no password is made of', () => {
  it.each([
    'System.Byte[]',
    'System.Security.SecureString',
    '[BLOB - 60 B]',
    '(BLOB) 60 bytes',
    'BLOB',
    '[binary data]',
    '<Binary data>',
    '<memory at 0x7f3a2c1b4dc0>',
    '[B@1b6d3586',
    '[object Object]',
    '\\x',
    '0x',
    "b''",
    '#NAME?',
  ])('%s, which a program prints in place of the value', async (cell) => {
    const { users } = await read(`user,password\nada,${cell}\nmax,[blobfish] #name`);
    expect(users.map(({ password, passwordHash }) => password ?? passwordHash)).toEqual([
      '!',
      '[blobfish] #name',
    ]);
  });

  it.each([
    ['a Buffer', Buffer.from(BCRYPT)],
    ['bytes', [...Buffer.from(BCRYPT)]],
    ["Go's null", { String: '', Valid: false }],
    ['an empty object', {}],
    ['false', false],
  ])('%s in JSON', async (_, password) => {
    const items = [password, 1234, '{my own}'].map((value, id) => ({ login: `u${id}`, password: value }));
    expect(await read(JSON.stringify(items), { columns: { username: 'login' } })).toMatchObject({
      users: [{ password: '1234' }, { password: '{my own}' }],
      faults: [fault(1, 'not text')],
      reading: { notes: expect.arrayContaining(['Took the password for plain text on line 1.']) },
    });
  });

  it.each([
    ['sqlite3', `uid|password|displayname\ngus|1|${BCRYPT}|\nada|open sesame|Ada|`],
    ['psql', ` uid | password | displayname\n gus | 1|${BCRYPT} | \n ada | open sesame | Ada |`],
    ['a script', `user,fullname,password,note\ngus,Lee,Gus,${BCRYPT},\nada,Ada,open sesame,,`],
  ])('the cell before a hash that %s has let slip', async (_, text) => {
    const { users, faults, reading } = await read(text);
    expect(users).toMatchObject([{ username: 'ada', password: 'open sesame' }]);
    expect(faults).toEqual([fault(2, 'slipped')]);
    expect(reading.notes.join()).toContain('stray delimiters: lines 2, 3');
  });

  it("a placeholder in Keycloak's realm file", async () => {
    const users = ['${ADMIN_PASSWORD}', 'open $esame'].map((value, id) => ({
      username: `u${id}`,
      credentials: [{ type: 'password', value }],
    }));
    expect(await read(JSON.stringify({ realm: 'r', users }))).toMatchObject({
      users: [{ password: 'open $esame' }],
      faults: [fault(1, 'placeholder')],
    });
  });
});

describe('a block', () => {
  it.each([
    ['account_status', 'OPEN', 'EXPIRED & LOCKED'],
    ['account_status', 'unlocked', 'LOCKED(TIMED)'],
    ['account_status', 'ok', 'closed'],
    ['active,status', '1,part-time', '1,ldap_blocked'],
    ['roles', '"{user,not_banned}"', '"{user,banned}"'],
    ['role', 'ROLE_USER', 'ROLE_BANNED'],
    ['flags', '"{""banned"":false}"', '"{""banned"":true}"'],
    ['role', 'user', 'pending'],
    ['user_type', 'Active', 'InActive'],
    ['user_type', 'member', 'pending'],
    ['user_type', 'Pending Approval Reviewer', 'pending_approval user'],
    ['role', 'admin', 'ROLE_PENDING_EMAIL_VERIFICATION'],
    ['roles', 'pending_approval_reviewer', '"user,awaiting activation"'],
    ['role', 'UnLockedUser', 'BannedUser'],
    ['flags', '"{""deletedAt"":null}"', '"{""isDeleted"":true}"'],
    ['user_role', 'spam moderator', 'closed'],
    ['roles', '"{user,pending_orders}"', '"{user,pending}"'],
    ['roles', '"ROLE_USER, ROLE_ADMIN"', '"ROLE_USER, ROLE_PENDING"'],
    ['flags', `"{'banned': False}"`, `"{'banned': True}"`],
    ['flags', 'locked=0;staff=1', 'locked=1;staff=0'],
    ['flags', 'suspended: no', 'suspended: no payment'],
    ['role', '"{""name"":""editor"",""deleted_at"":null}"', '"{""name"":""banned"",""deleted_at"":null}"'],
    ['DeleteAt', '0', '1700000000000'],
    ['banned_until', '-', 'Infinity'],
  ])('is seen under %s, where %s is none and %s is one', async (heading, allowed, blocked) => {
    expect(await read(`user,hash,${heading}\nada,,${allowed}\nmax,,${blocked}`)).toMatchObject({
      users: [{ disabled: false }, { disabled: true }],
      faults: [],
    });
  });

  it.each([
    ['disabled', '-1', 'neither yes nor no'],
    ['banned_until', '-1', 'not a date such as'],
    ['banned_until', 'never', 'not a date such as'],
    ['userAccountControl', 'never', 'not a number such as 514'],
  ])('is not guessed at where %s is %s', async (heading, cell, cause) => {
    expect(await read(`user,hash,${heading},expires\nada,,0,${cell}\nmax,,${cell},`)).toMatchObject({
      users: [{ username: 'ada', disabled: false }],
      faults: [fault(3, cause)],
    });
  });

  it.each([
    ['account_status', 'ok', 'pending_approval'],
    ['active,status', '1,part-time', '1,awaiting approval'],
  ])('is asked about under %s, where %s is none and %s may be one', async (heading, allowed, doubtful) => {
    expect(await read(`user,hash,${heading}\nada,,${allowed}\nmax,,${doubtful}`)).toMatchObject({
      users: [{ username: 'ada', disabled: false }],
      faults: [fault(3, 'may say that this user is blocked')],
    });
  });

  it.each(['pending_approval', '0'])('is asked about for %s even beside one that is plain', async (state) => {
    expect(await read(`user,hash,account_status\nada,,ok\nmax,,${state}\neve,,banned`)).toMatchObject({
      users: [{ disabled: false }, { username: 'eve', disabled: true }],
      faults: [fault(3, 'may say that this user is blocked')],
    });
  });

  it.each([
    ['account_status', 'ok', 'not approved'],
    ['account_status', 'not banned', 'NotActive'],
    ['account_status', 'true', 'false'],
    ['user_status', 'yes', 'no'],
    ['member_status', 'gold', 'On hold'],
    ['employment_status', 'non-exempt', 'resigned'],
    ['state', 'NO', 'rejected'],
    ['state', 'NO', 'false'],
    ['member_status', 'gold', 'payment pending'],
    ['account_status', 'OK', 'Leaver'],
    ['user_status', 'unlocked', 'gekündigt'],
    ['account_status', 'OK', '-'],
    ['account_status', 'Active User', 'Registered'],
    ['user_status', 'online', 'Active until May'],
    ['employment_status', 'Manager', 'Pending Approval Manager'],
    ['role', 'Pending Approval Reviewer', 'Pending approval by admin'],
    ['role', 'performer', 'Awaiting activation email'],
    ['role', 'PendingApprovalManager', 'pending manager'],
    ['roles', '"user,pending_orders"', '"pending_orders,pending_vendor"'],
    ['user_type', 'user', 'not active'],
    ['user_type', 'user', 'UserOnHold'],
    ['account_type', 'verified', 'email_unverified'],
    ['role', '"{""pending"":false}"', '"{""pending"":true}"'],
  ])('is asked about in a column %s that has %s beside %s', async (heading, fine, doubtful) => {
    expect(await read(`user,hash,${heading}\nada,,${fine}\nmax,,${doubtful}`)).toMatchObject({
      users: [{ username: 'ada', disabled: false }],
      faults: [fault(3, 'may say that this user is blocked')],
    });
  });

  it.each([
    ['user_login,hash,user_status', '0', '2'],
    ['user,hash,userAccountControl', '512', '514'],
    ['user,hash,shadowExpire', '99999', '19000'],
    ['user,hash,status', '1', '0'],
    ['user,hash,member_status', '1', '2'],
  ])('is read alike under %s from %s and %s with a decimal point', async (header, first, second) => {
    const readWith = (end: string) => read(`${header}\nada,,${first}${end}\nmax,,${second}${end}`);
    const whole = await readWith('');
    expect(await readWith('.0')).toEqual(whole);
    expect(whole.users.filter(({ disabled }) => !disabled)).not.toHaveLength(2);
  });

  it('is not seen in a word for good standing, beside "active" either', async () => {
    const text = 'user,hash,account_status\nada,,active\nida,,premium\nmax,,banned\neve,,registered';
    expect(await read(text)).toMatchObject({
      users: [{ disabled: false }, { disabled: false }, { disabled: true }],
      faults: [fault(5, 'neither yes nor no')],
    });
  });

  it("is not guessed at where WordPress's status is no number", async () => {
    expect(await read('user_login,hash,user_status\nada,,0\nmax,,#REF!\neve,,spam')).toMatchObject({
      users: [{ disabled: false }, { username: 'eve', disabled: true }],
      faults: [fault(3, 'Write "disabled" in the cell')],
    });
  });

  it('is seen in the column that names the admins, unless that is to be ignored', async () => {
    const text = 'user,hash,role\nada,,admin\nmax,,pending_approval\neve,,can_view_deleted';
    const standing = async (options = {}) =>
      (await read(text, { columns: { admin: 'role' }, ...options })).users.map(({ admin, disabled }) =>
        admin ? 'admin' : disabled,
      );
    expect(await standing()).toEqual(['admin', true, true]);
    expect(await standing({ ignoreColumns: ['role'] })).toEqual(['admin', false, false]);
  });

  it.each([
    ['account_status', 'ok', 'on hold', {}],
    ['account_status', 'good', 'false', {}],
    ['account_status', 'admin', 'on hold', { columns: { admin: 'account_status' } }],
    ['status', 'active', 'on hold', {}],
    ['state', 'active', 'ldap_blocked', {}],
    ['role', 'user', 'pending user', {}],
    ['role', 'admin', 'on hold', { columns: { admin: 'role' } }],
    ['active', 'yes', 'on hold', {}],
    ['banned', 'no', '-1', {}],
  ])(
    'that is in doubt in %s, as %s beside %s, is settled as advised',
    async (heading, fine, state, options) => {
      const withCell = (cell: string) => read(`user,hash,${heading}\nada,,${fine}\nmax,,${cell}`, options);
      expect((await withCell(state)).faults).toEqual([fault(3, 'Write "disabled" in the cell')]);
      expect((await withCell('disabled')).users).toMatchObject([{ disabled: false }, { disabled: true }]);
      expect((await withCell('')).users).toMatchObject([{ disabled: false }, { disabled: false }]);
    },
  );

  it('that is in doubt in a column of yes and no is settled by the flags advised', async () => {
    const text = 'user,hash,account_status\nada,,true\nmax,,false';
    const disabled = async (options = {}) => (await read(text, options)).users.map((user) => user.disabled);
    expect((await read(text)).faults).toEqual([fault(3, '--column active="account_status"')]);
    expect(await disabled({ columns: { active: 'account_status' } })).toEqual([false, true]);
    expect(await disabled({ ignoreColumns: ['account_status'] })).toEqual([false, false]);
  });

  it('that is in doubt is not met with advice that its column cannot take', async () => {
    const causeFor = async (heading: string, cell: string) =>
      (await read(`user,hash,${heading}\nmax,,${cell}`)).faults[0]?.cause;
    expect(await causeFor('was_suspended', 'yes')).toContain('--column active=');
    expect(await causeFor('ban_reason', 'spam links')).toMatch(/^(?!.*active=).*--column disabled=/);
    expect(await causeFor('role', 'on hold')).toMatch(/^(?!.*--column).*--ignore-column/);
    expect(await causeFor('roles', '"admin,view_pending"')).toMatch(/^(?!.*empty).*take out the role/);
    expect(await causeFor('banned_until', 'soon')).toMatch(/^(?!.*Write).*Correct it/);
  });

  it('is reported with how its column was read, where the heading does not tell', async () => {
    const notesOn = async (heading: string, allowed: string, blocked: string, options = {}) => {
      const { users, reading } = await read(
        `user,hash,${heading}\nada,,${allowed}\nmax,,${blocked}`,
        options,
      );
      expect(users).toMatchObject([{ disabled: false }, { disabled: true }]);
      return reading.notes;
    };
    expect(await notesOn('role', 'alumnus', 'banned')).toEqual([
      expect.stringContaining('Check the other values'),
    ]);
    expect(await notesOn('status', '1', '0')).toEqual([
      expect.stringContaining('--column disabled="status"'),
    ]);
    expect(await notesOn('status', '0x01', '0x00')).toEqual(await notesOn('status', '1', '0'));
    expect(await notesOn('status', '0', '1', { columns: { disabled: 'status' } })).toEqual([]);
    expect(await notesOn('status', 'active', 'locked')).toEqual([]);
    expect(await notesOn('active', '1', '0')).toEqual([]);
  });

  it('is reported as not looked for, where no column is used for it', async () => {
    const { reading } = await read('user,hash,role\nada,,alumnus');
    expect(reading.notes).toEqual(['No column is used to tell who is blocked.']);
  });

  it('is seen in a locked hash after a space, or beside a null', async () => {
    const text = `user,hash,password\nada,, !${BCRYPT}\nmax,NULL,!${BCRYPT}\nida,NULL,${BCRYPT}`;
    expect((await read(text)).users.map(({ disabled }) => disabled)).toEqual([true, true, false]);
  });
});

it('says when two LDAP groups become one', async () => {
  const notesWith = async (other: string) => {
    const text = `dn: uid=ada,dc=x\nuid: ada\nmemberOf: cn=admins,ou=wiki,dc=x\n\ndn: ${other}\nobjectClass: groupOfNames\ncn: admins`;
    return (await read(text)).reading.notes.join();
  };
  expect(await notesWith('cn=admins,ou=payroll,dc=x')).toContain('Several groups are named "admins"');
  expect(await notesWith('CN=Admins, OU=wiki, DC=x')).not.toContain('Several groups');
});
