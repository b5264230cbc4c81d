import { hasCode } from '../../errors.js';
import { ownName } from '../../model/paths.js';
import type { Capabilities } from '../../upstream/capabilities.js';
import { otherThanFile, type UpstreamClient } from '../../upstream/client.js';
import { readText } from '../../upstream/connection.js';
import { unexpectedStatus } from '../../upstream/failures.js';
import { splitList } from '../../upstream/id-records.js';
import { listFolder } from '../../upstream/listing/list-folder.js';
import type { Parts } from '../parts.js';
import { describeFailure, type Verdict } from './finding.js';

const UPLOAD_PROBE_BYTES = 2_000_000;

export async function checkUpstream({ server, capabilities }: Parts): Promise<Verdict> {
  const reply = (await server.request('HEAD', probePath(capabilities))).resume();
  const status = reply.statusCode;
  if (status === 401 || status === 403 || status >= 500) throw unexpectedStatus('HEAD', status);
  if (!capabilities.writesByPath) return ['ok', 'Answers.'];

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
async function looksLikeRclone(server: UpstreamClient): Promise<boolean> {
  const { headers } = (await server.request('OPTIONS', '/')).resume();
  return headers.server?.includes('rclone') ?? 'ms-author-via' in headers;
}

/** An API's list of files, or a name that no server has. */
function probePath(capabilities: Capabilities): string {
  return capabilities.idListPath ?? `/${ownName('staging')}`;
}

export async function checkCredentials({ server, capabilities }: Parts): Promise<Verdict> {
  const { statusCode } = await server.asStranger(async (stranger) =>
    (await stranger.request('HEAD', probePath(capabilities))).resume(),
  );
  if (statusCode === 401 || statusCode === 403)
    return ['ok', "It refuses a request without the gateway's credentials."];
  return ['warning', "It answers without the gateway's credentials. Whoever can reach it has every file."];
}

export async function checkListing({ server, capabilities }: Parts): Promise<Verdict> {
  const listPath = capabilities.idListPath;
  try {
    if (listPath === undefined)
      return ['ok', `The top folder lists ${(await listFolder(server, '')).length} entries.`];
    const reply = await server.request('GET', listPath, { headers: { accept: 'application/json' } });
    if (reply.statusCode !== 200) throw unexpectedStatus('GET', reply.resume().statusCode);
    return ['ok', `It lists ${splitList(await readText(reply)).length} files.`];
  } catch (error) {
    const advice = listPath ? 'Nothing can be adopted.' : 'Adopt with --from; folders cannot be deleted.';
    return ['warning', `${describeFailure(error)} ${advice}`];
  }
}

export async function checkWrites({ server, capabilities }: Parts): Promise<Verdict> {
  const path = `/${ownName('staging')}`;
  try {
    if (!(await capabilities.has('MOVE', server, path))) {
      return [
        'warning',
        'It has no MOVE, so the gateway cannot keep a broken-off upload from replacing a file.',
      ];
    }
    await server.put(path, ' '.repeat(UPLOAD_PROBE_BYTES));
    await server.delete(path);
    const copies = await capabilities.has('COPY', server, path).catch(() => false);
    return [
      'ok',
      `PUT, MOVE and DELETE work.${copies ? '' : ' It has no COPY, so copies pass through the gateway.'}`,
    ];
  } catch (error) {
    await server.discard(path).catch(() => {});
    if (hasCode(error, 'too-large'))
      return ['warning', 'It refuses an upload of 2 MB. In nginx, set client_max_body_size 0.'];
    return ['warning', `${describeFailure(error)} Downloads still work.`];
  }
}
