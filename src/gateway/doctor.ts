import { FilewardenError, hasCode } from '../errors.js';
import { rows } from '../store/database.js';
import { readText, UpstreamConnection } from '../upstream/connection.js';
import { unexpectedStatus } from '../upstream/failures.js';
import { FileServer, otherThanFile } from '../upstream/file-server.js';
import { splitList } from '../upstream/id-records.js';
import { listFolder } from '../upstream/listing/list-folder.js';
import { ownName } from '../upstream/paths.js';
import type { Finding } from './finding.js';
import type { Parts } from './parts.js';

type Verdict = [level: Finding['level'], detail: string];

const LOOPBACK = /^(127\.|::1$|localhost$)/;
const UPLOAD_PROBE_BYTES = 2_000_000;

/** Checks the settings, both stores, and what the file server can do. It writes only working files of its own. */
export async function examine(parts: Parts): Promise<Finding[]> {
  const findings: Finding[] = [];
  const check = async (
    name: string,
    run: (parts: Parts) => Verdict | Promise<Verdict>,
  ): Promise<Finding['level']> => {
    const [level, detail] = await Promise.resolve(run(parts)).catch((error: unknown): Verdict => [
      'error',
      explain(error),
    ]);
    findings.push({ check: name, level, detail });
    return level;
  };

  await check('settings', checkSettings);
  await check('postgres', checkPostgres);
  await check('redis', checkRedis);
  if ((await check('upstream', checkUpstream)) === 'error') return findings;
  await check('upstream credentials', checkCredentials);
  await check('upstream listing', checkListing);
  if (parts.routes.writesByPath) await check('upstream writes', checkWrites);
  return findings;
}

function checkSettings({ settings, site }: Parts): Verdict {
  const secure = site.publicUrl?.protocol === 'https:';
  if (!secure && !LOOPBACK.test(settings.host)) {
    return [
      'warning',
      `Listens on ${settings.host} with no https public URL, so passwords may travel in clear.`,
    ];
  }
  if (secure && settings.trustedProxies.length === 0) {
    return [
      'warning',
      "No proxy is trusted, so every client has the TLS proxy's address and shares its login limits.",
    ];
  }
  return ['ok', 'Valid.'];
}

async function checkPostgres({ database }: Parts): Promise<Verdict> {
  const [server] = await rows<{ version: string; encoding: string; unfinished: string }>(
    database,
    `SELECT current_setting('server_version') AS version, current_setting('server_encoding') AS encoding,
       (SELECT count(*) FROM operations WHERE created_at < now() - interval '1 day') AS unfinished`,
  );
  if (server?.encoding !== 'UTF8')
    return ['error', `The database's encoding is ${server?.encoding}. Create it with UTF8.`];
  if (server.unfinished !== '0')
    return ['warning', `${server.unfinished} write(s) have been unfinished for over a day. See the log.`];
  return ['ok', `PostgreSQL ${server.version}, with an up-to-date schema.`];
}

async function checkRedis({ redis }: Parts): Promise<Verdict> {
  if (!redis)
    return ['ok', 'Not used: sessions and login limits live in Postgres, and decisions are not cached.'];
  await redis.connected();
  await redis.run((client) => client.set(`${redis.prefix}ping`, '', 'PX', 1000));
  return ['ok', 'Answers, and takes writes.'];
}

async function checkUpstream({ upstream, routes }: Parts): Promise<Verdict> {
  const server = new FileServer(upstream);
  const reply = (await server.request('HEAD', probePath(routes))).resume();
  const status = reply.statusCode;
  if (status === 401 || status === 403 || status >= 500) throw unexpectedStatus('HEAD', status);
  if (!routes.writesByPath) return ['ok', 'Answers.'];

  if (otherThanFile(reply) !== 'missing') {
    return [
      'warning',
      `It answers ${status} for a file that does not exist, so every new name will seem taken.`,
    ];
  }
  if (await looksLikeRclone(server)) {
    return [
      'warning',
      'It looks like rclone. Without --dir-cache-time 0s, an upload can overwrite a file just put on its disk.',
    ];
  }
  return ['ok', 'Answers.'];
}

/** rclone 1.60 gives no name, and is known by the header of Go's WebDAV package. */
async function looksLikeRclone(server: FileServer): Promise<boolean> {
  const { headers } = (await server.request('OPTIONS', '/')).resume();
  return headers.server?.includes('rclone') ?? 'ms-author-via' in headers;
}

/** An API's list of files, or a name that no server has. */
function probePath(routes: Parts['routes']): string {
  return routes.routeFor('filter')?.upstream ?? `/${ownName('staging')}`;
}

async function checkCredentials({ upstream, settings, routes }: Parts): Promise<Verdict> {
  const url = upstream.origin.origin + upstream.prefix;
  const stranger = new UpstreamConnection({ url, ca: upstream.ca, timeoutMs: settings.upstreamTimeout });
  try {
    const { statusCode } = (await new FileServer(stranger).request('HEAD', probePath(routes))).resume();
    if (statusCode === 401 || statusCode === 403)
      return ['ok', "It refuses a request without the gateway's credentials."];
    return ['warning', "It answers without the gateway's credentials. Whoever can reach it has every file."];
  } finally {
    stranger.close();
  }
}

async function checkListing({ upstream, routes }: Parts): Promise<Verdict> {
  const server = new FileServer(upstream);
  const listPath = routes.routeFor('filter')?.upstream;
  try {
    if (listPath === undefined)
      return ['ok', `The top folder lists ${(await listFolder(server, '')).length} entries.`];
    const reply = await server.request('GET', listPath, { headers: { accept: 'application/json' } });
    if (reply.statusCode !== 200) throw unexpectedStatus('GET', reply.resume().statusCode);
    return ['ok', `It lists ${splitList(await readText(reply)).length} files.`];
  } catch (error) {
    const advice = listPath ? 'Nothing can be adopted.' : 'Adopt with --from; folders cannot be deleted.';
    return ['warning', `${explain(error)} ${advice}`];
  }
}

async function checkWrites({ upstream }: Parts): Promise<Verdict> {
  const server = new FileServer(upstream);
  const path = `/${ownName('staging')}`;
  try {
    if (!(await server.canMove(path))) {
      return [
        'warning',
        'It has no MOVE, so the gateway cannot keep a broken-off upload from replacing a file.',
      ];
    }
    await server.put(path, ' '.repeat(UPLOAD_PROBE_BYTES));
    await server.delete(path);
    return ['ok', 'PUT, MOVE and DELETE work.'];
  } catch (error) {
    await server.discard(path).catch(() => {});
    if (hasCode(error, 'too-large'))
      return ['warning', 'It refuses an upload of 2 MB. In nginx, set client_max_body_size 0.'];
    return ['warning', `${explain(error)} Downloads still work.`];
  }
}

function explain(error: unknown): string {
  if (!(error instanceof FilewardenError)) return String(error);
  return error.cause instanceof Error ? `${error.detail} (${error.cause.message})` : error.detail;
}
