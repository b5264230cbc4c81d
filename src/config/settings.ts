import { availableParallelism } from 'node:os';
import ipaddr from 'ipaddr.js';
import { z } from 'zod';
import { describeIssues, mistakesIn, plainWords } from './mistakes.js';
import { signOnMistakes, signOnSettings } from './sign-on-settings.js';
import { unfilledPlaceholders } from './placeholders.js';
import {
  byteSize,
  duration,
  httpUrl,
  inHome,
  listOf,
  oneOf,
  retention,
  secretsIn,
  SHORTEST_SECRET,
  strictRetention,
  toggle,
  urlWith,
  wholeNumber,
} from './values.js';

const text = z.string().min(1, 'must not be empty');
const path = text.transform(inHome);

const host = text.refine(
  (name) => !/[/\s]|^[^:]*:\d+$|\]:\d+$/.test(name),
  'must be an address alone, such as 0.0.0.0. The port goes in port, and a URL in publicUrl',
);

const proxyRange = z
  .string()
  .toLowerCase()
  // To Express this is a number of hops, and to ipaddr.js an address.
  .refine((range) => !/^\d+$/.test(range), "must be the proxy's address, not a number of proxies")
  .refine(
    (range) =>
      ['loopback', 'linklocal', 'uniquelocal'].includes(range) ||
      ipaddr.isValid(range) ||
      (ipaddr.isValidCIDR(range) && !range.endsWith('/0')),
    'must be an address, a CIDR range other than /0, loopback, linklocal or uniquelocal',
  );

const operatorBits = z
  .union([z.string(), z.record(z.string(), z.union([z.string(), z.number()]))], {
    error: 'must give each name a bit from 32 to 63, as in { approve: 32 }',
  })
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
  [toggle.transform((allowed) => allowed && '/'), z.string().regex(/^(\/(?!\.\.?(\/|$))[^/\\]+)*\/?$/)],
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
  dataDir: path.default('filewarden-data'),
  redisUrl: urlWith('redis', 'rediss', 'redis+sentinel', 'rediss+sentinel').optional(),
  redisCa: path.optional(),
  cacheTtl: duration('1d').prefault('30s'),

  upstream: httpUrl.optional(),
  upstreamCa: path.optional(),
  upstreamAuthorization: text.regex(/^[ -~]+$/, 'must be printable ASCII').optional(),
  upstreamTimeout: duration('1d').prefault('30s'),
  dir: path.optional(),
  routes: path.default('paths'),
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
  trashRetention: strictRetention.prefault('30d'),
  uniqueUploadNames: toggle.default(false),
  trustedContent: toggle.default(false),
  maxUploadSize: byteSize.optional(),
  permissions: operatorBits.default({}),

  publicUrl: httpUrl.optional(),
  proxyKeepsPrefix: toggle.optional(),
  corsOrigins: listOf(webOrigin).default([]),
  host: host.default('127.0.0.1'),
  port: wholeNumber(0, 65_535).default(8080),
  workers: wholeNumber(1, 256).default(1),
  trustedProxies: listOf(proxyRange).default([]),
  idleTimeout: duration('1d').prefault('60s'),
  drainTimeout: duration('1d').prefault('30s'),

  sessionSecret: listOf(
    z.string().min(SHORTEST_SECRET, `must be at least ${SHORTEST_SECRET} characters`),
    secretsIn,
  ).optional(),
  cookieName: cookieName.default('filewarden.sid'),
  sessionIdle: duration().prefault('12h'),
  sessionLifetime: duration().prefault('7d'),
  registration: toggle.default(false),
  requireSecondFactor: oneOf(['off', 'admins', 'everyone'], {
    false: 'off',
    no: 'off',
    admin: 'admins',
    all: 'everyone',
  }).default('off'),
  basicLogin: toggle.default(false),
  minPasswordLength: wholeNumber(8, 64).default(15),
  loginAttempts: wholeNumber(1, 1_000_000).default(10),
  loginWindow: duration('1d').prefault('15m'),
  // One core is left to the requests that need no hashing.
  hashConcurrency: wholeNumber(1, 64).default(() => Math.min(3, Math.max(1, availableParallelism() - 1))),
  hashQueue: wholeNumber(0, 10_000).default(64),

  ...signOnSettings,

  auditRetention: retention.prefault('365d'),
  metricsToken: z.string().min(16, 'must be at least 16 characters').optional(),
  metricsPublic: toggle.default(false),
  logLevel: oneOf(['silent', 'error', 'warn', 'info', 'debug'], {
    warning: 'warn',
    trace: 'debug',
    off: 'silent',
    none: 'silent',
    false: 'silent',
  }).default('info'),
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
  const result = settingsSchema.safeParse(input, { error: plainWords });
  const mistakes = [
    ...earlier,
    ...unfilledPlaceholders(input, label),
    ...(result.error ? describeIssues(result.error, SETTING_NAMES, label) : []),
  ];
  if (input.upstream && input.dir) {
    mistakes.push(
      `${label('dir')}: is for the built-in file server, and cannot go with ${label('upstream')}.`,
    );
  }
  mistakes.push(...signOnMistakes(input, label));
  if (!result.success || mistakes.length > 0) throw mistakesIn('the settings', mistakes);
  return result.data;
}
