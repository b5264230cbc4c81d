import { availableParallelism } from 'node:os';
import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import { describeIssues, mistakesIn } from './mistakes.js';
import { byteSize, duration, httpUrl, listOf, retention, toggle, urlWith, wholeNumber } from './values.js';

const text = z.string({ error: 'must be text' }).min(1, 'must not be empty');

const proxyRange = z
  .string()
  .refine(
    (range) =>
      ['loopback', 'linklocal', 'uniquelocal'].includes(range) ||
      ipaddr.isValid(range) ||
      (ipaddr.isValidCIDR(range) && !range.endsWith('/0')),
    'must be an address, a CIDR range other than /0, loopback, linklocal or uniquelocal',
  );

const operatorBits = z
  .union([z.string(), z.record(z.string(), z.union([z.string(), z.number()]))])
  .transform((bits): Record<string, string | number> => {
    if (typeof bits !== 'string') return bits;
    const pairs = bits.split(',').map((pair) => pair.split('=').map((part) => part.trim()));
    return Object.fromEntries(pairs.map(([name = '', bit = '']) => [name, bit]));
  })
  .pipe(z.record(z.string(), wholeNumber(32, 63)))
  .refine(
    (bits) =>
      Object.keys(bits).every((name) =>
        /^(?!(read|edit|delete|share|copy|owner)$)[a-z][a-z\d_-]*$/.test(name),
      ),
    'needs lower-case names other than the built-in ones',
  )
  .refine((bits) => new Set(Object.values(bits)).size === Object.keys(bits).length, 'names one bit twice');

const looseFiles = z.union(
  [
    z.literal([false, 'false', 'off']).transform(() => false as const),
    z.string().regex(/^(\/(?!\.\.?(\/|$))[^/\\]+)*\/?$/),
  ],
  { error: 'must be a path such as /uploads, or false' },
);

const schemaName = text.regex(
  /^(?!pg_)[\w-]{1,63}$/,
  'must be one name of up to 63 letters, digits, _ and -, and not start with pg_',
);

const webOrigin = z
  .string()
  .refine(
    (origin) => /^https?:\/\/[^/\\?#@*\s]+\/?$/i.test(origin) && URL.canParse(origin),
    'must be an origin such as https://app.example.org, with no path. Neither * nor null is one',
  )
  .transform((origin) => new URL(origin).origin);

const cookieName = text
  .regex(/^[\w.-]{1,64}$/, 'must be up to 64 letters, digits, dots, _ and -')
  .refine((name) => name !== 'filewarden.link', 'is taken by the cookie of an unlocked link');

export const settingsSchema = z.strictObject({
  databaseUrl: urlWith('postgres', 'postgresql').optional(),
  databaseSchema: schemaName.optional(),
  databasePoolSize: wholeNumber(2, 1000).default(10),
  dataDir: text.default('filewarden-data'),
  redisUrl: urlWith('redis', 'rediss', 'redis+sentinel', 'rediss+sentinel').optional(),
  redisCa: text.optional(),
  cacheTtl: duration('1d').prefault('30s'),

  upstream: httpUrl.optional(),
  upstreamCa: text.optional(),
  upstreamAuthorization: text.regex(/^[ -~]+$/, 'must be printable ASCII').optional(),
  upstreamTimeout: duration('1d').prefault('30s'),
  dir: text.optional(),
  routes: text.default('paths'),
  looseFiles: looseFiles.default('/'),
  reservedNames: listOf(text).default([
    '.htaccess',
    '.htpasswd',
    '.htgroup',
    '.user.ini',
    '.DAV',
    'web.config',
    '*.var',
  ]),
  followInterval: duration('1d').prefault('5s'),
  ignore: listOf(text).optional(),
  trashRetention: retention.prefault('30d'),
  uniqueUploadNames: toggle.default(false),
  trustedContent: toggle.default(false),
  maxUploadSize: byteSize.optional(),
  permissions: operatorBits.default({}),

  publicUrl: httpUrl.optional(),
  proxyKeepsPrefix: toggle.optional(),
  corsOrigins: listOf(webOrigin).default([]),
  host: text.default('127.0.0.1'),
  port: wholeNumber(0, 65_535).default(8080),
  workers: wholeNumber(1, 256).default(1),
  trustedProxies: listOf(proxyRange).default([]),
  idleTimeout: duration('1d').prefault('60s'),
  drainTimeout: duration('1d').prefault('30s'),

  sessionSecret: listOf(z.string().min(32, 'must be at least 32 characters')).optional(),
  cookieName: cookieName.default('filewarden.sid'),
  sessionIdle: duration().prefault('12h'),
  sessionLifetime: duration().prefault('7d'),
  registration: toggle.default(false),
  requireSecondFactor: z
    .union(
      [z.literal([false, 'false']).transform(() => 'off' as const), z.enum(['off', 'admins', 'everyone'])],
      { error: 'must be off, admins or everyone' },
    )
    .default('off'),
  basicLogin: toggle.default(false),
  minPasswordLength: wholeNumber(8, 64).default(15),
  loginAttempts: wholeNumber(1, 1_000_000).default(10),
  loginWindow: duration('1d').prefault('15m'),
  // One core is left to the requests that need no hashing.
  hashConcurrency: wholeNumber(1, 64).default(() => Math.min(3, Math.max(1, availableParallelism() - 1))),
  hashQueue: wholeNumber(0, 10_000).default(64),

  auditRetention: retention.prefault('365d'),
  metricsToken: z.string().min(16, 'must be at least 16 characters').optional(),
  metricsPublic: toggle.default(false),
  logLevel: z.enum(['silent', 'error', 'warn', 'info', 'debug']).default('info'),
});

export type SettingsInput = z.input<typeof settingsSchema>;
export type Settings = z.output<typeof settingsSchema>;

export const SETTING_NAMES = Object.keys(settingsSchema.shape);

/**
 * Reports every mistake at once.
 * @param label turns a setting's name into the way its author wrote it
 * @param earlier mistakes that were found while the input was gathered
 */
export function parseSettings(
  input: Record<string, unknown>,
  label: (name: string) => string = (name) => name,
  earlier: readonly string[] = [],
): Settings {
  const result = settingsSchema.safeParse(input);
  const mistakes = [...earlier, ...(result.error ? describeIssues(result.error, SETTING_NAMES, label) : [])];
  if (input.upstream && input.dir) {
    mistakes.push(
      `${label('dir')}: is for the built-in file server, and cannot go with ${label('upstream')}.`,
    );
  }
  if (!result.success || mistakes.length > 0) throw mistakesIn('the settings', mistakes);
  return result.data;
}
