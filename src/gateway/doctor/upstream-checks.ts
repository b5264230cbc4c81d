import { counted } from '../../display/counted.js';
import { hasCode } from '../../errors.js';
import { contentFrom, writeToOwnPath } from '../../files/content.js';
import { ownName } from '../../model/paths.js';
import type { Capabilities } from '../../upstream/capabilities.js';
import type { UpstreamClient } from '../../upstream/client.js';
import { readText } from '../../upstream/connection.js';
import { unexpectedStatus } from '../../upstream/failures.js';
import { splitList } from '../../upstream/id-records.js';
import { listFolder } from '../../upstream/listing/list-folder.js';
import type { Parts } from '../parts.js';
import { describeFailure, type Verdict } from './finding.js';
import { checkNameClash } from './name-clash.js';
import { rehearse } from './rehearsal.js';

const UPLOAD_PROBE_BYTES = 2_000_000;

export async function checkUpstream(parts: Parts): Promise<Verdict> {
  const { server, capabilities } = parts;
  const path = probePath(capabilities);
  const status = (await server.request('HEAD', path)).resume().statusCode;
  if (status === 401 || status === 403 || status >= 500) throw unexpectedStatus('HEAD', status);
  if (!capabilities.writesByPath) return checkNameClash(parts);

  if (status >= 300 && status !== 404 && status !== 410)
    return ['warning', unexpectedStatus('HEAD', status).detail];
  if (status < 300) {
    return [
      'warning',
      `It answers ${status} for a file that does not exist, so new names may seem taken, and a deleted page present.`,
    ];
  }
  if (await capabilities.looksLikeRclone(server)) {
    return [
      'warning',
      'It looks like rclone. Without --dir-cache-time 0s, it hides a file just put on its disk, and an upload can overwrite that.',
    ];
  }
  return ['ok', 'Answers.'];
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
      return [
        'ok',
        `The top folder lists ${counted((await listFolder(server, '')).length, 'entry', 'entries')}.`,
      ];
    const reply = await server.request('GET', listPath, { headers: { accept: 'application/json' } });
    if (reply.statusCode !== 200) throw unexpectedStatus('GET', reply.resume().statusCode);
    return ['ok', `It lists ${counted(splitList(await readText(reply)).length, 'file')}.`];
  } catch (error) {
    const advice = listPath
      ? 'Nothing can be adopted.'
      : 'Adopt with --follow or --from; folders cannot be deleted.';
    return ['warning', `${describeFailure(error)} ${advice}`];
  }
}

export async function checkWrites({ server, capabilities }: Parts): Promise<Verdict> {
  const path = `/${ownName('staging')}`;
  try {
    const moves = await capabilities.has('MOVE', server, path);
    const concerns = [
      ...(moves
        ? []
        : ['It has no MOVE, so the gateway cannot keep a broken-off upload from replacing a file.']),
      ...(await tryLargeUpload(server, path)),
      ...(await rehearse({ server, capabilities, moves })),
    ];
    if (concerns.length > 0) return ['warning', concerns.join(' ')];
    const copies = await capabilities.has('COPY', server, path).catch(() => false);
    return [
      'ok',
      `PUT, MOVE and DELETE work.${copies ? '' : ' It has no COPY, so copies pass through the gateway.'}`,
    ];
  } catch (error) {
    await server.discard(path).catch(() => {});
    return ['warning', `${describeFailure(error)} Downloads still work.`];
  }
}

async function tryLargeUpload(server: UpstreamClient, path: string): Promise<string[]> {
  try {
    await writeToOwnPath(contentFrom(Buffer.alloc(UPLOAD_PROBE_BYTES), undefined, undefined), server, path);
    return [];
  } catch (error) {
    const tooLarge = hasCode(error, 'too-large');
    return [
      tooLarge
        ? 'It refuses an upload of 2 MB. In nginx, set client_max_body_size 0.'
        : describeFailure(error),
    ];
  } finally {
    await server.discard(path);
  }
}
