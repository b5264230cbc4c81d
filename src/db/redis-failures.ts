import { FilewardenError, isError } from '../errors.js';
import { certificateTrouble } from './certificate-trouble.js';

const HOW_TO_TRUST = "Set redisCa to a file with that authority's certificate.";

// These sentences also reach clients, so they name no host or user. The cause, for the log, does.
const BY_REPLY: [RegExp, string][] = [
  [/DB index is out of range/, 'Redis has no database of the number in REDIS_URL.'],
  [
    /^(CROSSSLOT|MOVED|CLUSTERDOWN)|in cluster mode/,
    'Redis Cluster is not supported. Use one server, or Sentinel.',
  ],
  [/^(WRONGPASS|NOAUTH)/, 'Redis refused the user name or the password in REDIS_URL, or needs one.'],
  [
    /^(NOPERM|EXECABORT|ERR unknown command|ERR The user executing the script)/,
    "Redis refused a command. Its user needs the keys filewarden:*, scripting and transactions: see the manual's page on operating.",
  ],
  [/^READONLY/, 'Redis is a read-only replica. If that lasts, point REDIS_URL at the primary.'],
  [/^OOM/, 'Redis is out of memory.'],
  [/^MISCONF/, 'Redis takes no writes, because it cannot save to its disk.'],
];

export function redisUnavailable(cause: unknown): FilewardenError {
  const detail =
    certificateTrouble(cause, 'Redis', HOW_TO_TRUST) ??
    BY_REPLY.find(([pattern]) => isError(cause) && pattern.test(cause.message))?.[1] ??
    'Redis cannot be reached. Try again shortly.';
  return new FilewardenError('unavailable', detail, { cause, headers: { 'retry-after': '2' } });
}
