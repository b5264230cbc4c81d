// These sentences also reach clients, so they name no host, user or database. The cause, for the log, does.
import pg from 'pg';
import { FilewardenError, isError, systemCode } from '../errors.js';
import { certificateTrouble } from './certificate-trouble.js';

// Connection exceptions, exhausted resources, cancellations and shutdowns, lock timeouts, deadlocks, and writes to a standby.
const OUTAGE_STATES = /^(08|53|57|55P03|40P01|25006)/;
const TOOK_TOO_LONG = 'The work took too long, and was stopped. Try again shortly.';

const BY_CODE: Record<string, string> = {
  '57014': TOOK_TOO_LONG,
  '55P03': TOOK_TOO_LONG,
  '40P01': 'The work collided with another change, and was stopped. Try again shortly.',
  '25006': 'The database is read-only, as a standby is. If that lasts, point DATABASE_URL at the primary.',
  '28P01': 'Postgres refused the user name or the password in DATABASE_URL.',
  '28000':
    'Postgres does not let this user in from here. Check DATABASE_URL, which may need sslmode=verify-full, and pg_hba.conf.',
  '3D000': 'The database that DATABASE_URL names does not exist. Create it first.',
  '42501': 'The database user lacks a privilege that it needs in order to connect.',
  '42704':
    'Postgres does not know a setting. Check any options in DATABASE_URL, and that it is version 14 or later.',
  '53100': "The database's disk is full.",
  '53300': 'Postgres allows no more connections. If that lasts, raise its limit or lower databasePoolSize.',
  ERR_INVALID_URL: 'DATABASE_URL is not a valid URL. Percent-encode any of / ? # in its password.',
};

// pg gives these no code of their own.
const BY_MESSAGE: [RegExp, string][] = [
  [
    /does not support SSL/,
    'Postgres offers no TLS, and every sslmode but disable demands it here, even prefer. Turn TLS on there, or put sslmode=disable in DATABASE_URL.',
  ],
  [/password must be a (non-empty )?string/, 'Postgres asks for a password, and DATABASE_URL has none.'],
  [/^E[A-Z]+: .*, (open|read)\b/, 'The sslrootcert, sslcert or sslkey file in DATABASE_URL cannot be read.'],
];

const HOW_TO_TRUST =
  "Add sslrootcert=FILE, with that authority's certificate, to DATABASE_URL: sslmode=require verifies here too.";

/** For a connection that could not be made or was lost, and for work that the server would not do. */
export function postgresUnavailable(cause: unknown): FilewardenError {
  const detail =
    BY_CODE[systemCode(cause) ?? ''] ??
    certificateTrouble(cause, 'Postgres', HOW_TO_TRUST) ??
    BY_MESSAGE.find(([pattern]) => isError(cause) && pattern.test(cause.message))?.[1] ??
    'The database cannot be reached. Try again shortly.';
  return unavailable(detail, cause);
}

export function postgresBusy(): FilewardenError {
  return unavailable(
    'The wait for the database took too long. Try again shortly.',
    new Error('Every connection for other work than decisions is in use'),
  );
}

/** What is about the query itself, such as a broken constraint, is left to its caller. */
export function queryFailure(error: unknown): unknown {
  const aboutTheQuery = error instanceof pg.DatabaseError && !OUTAGE_STATES.test(error.code ?? '');
  return aboutTheQuery || error instanceof FilewardenError ? error : postgresUnavailable(error);
}

function unavailable(detail: string, cause: unknown): FilewardenError {
  return new FilewardenError('unavailable', detail, { cause, headers: { 'retry-after': '2' } });
}
