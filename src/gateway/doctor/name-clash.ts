import { randomBytes } from 'node:crypto';
import { ownName } from '../../model/paths.js';
import { dismiss, readText } from '../../upstream/connection.js';
import { unexpectedStatus } from '../../upstream/failures.js';
import { createdRecord } from '../../upstream/id-records.js';
import type { Parts } from '../parts.js';
import { describeFailure, type Verdict } from './finding.js';

/** Uploads two files of one name to a server that mints ids, and sees whether it keeps them apart. */
export async function checkNameClash({ server, routes, settings }: Parts): Promise<Verdict> {
  const [upload, content, remove] = (['register', 'download', 'unregister'] as const).map((action) =>
    routes.routeFor(action),
  );
  if (settings.uniqueUploadNames || !upload || !content || !remove || upload.upstream.includes('{'))
    return ['ok', 'Answers.'];

  const name = `${ownName('staging')}.txt`;
  const ids: string[] = [];
  const send = async (text: string): Promise<void> => {
    const boundary = randomBytes(16).toString('hex');
    const head = `Content-Disposition: form-data; name="file"; filename="${name}"\r\nContent-Type: text/plain`;
    const reply = await server.request(upload.methods[0] ?? 'POST', upload.upstream, {
      headers: { accept: 'application/json', 'content-type': `multipart/form-data; boundary=${boundary}` },
      body: `--${boundary}\r\n${head}\r\n\r\n${text}\r\n--${boundary}--\r\n`,
    });
    const body = await readText(reply);
    if (reply.statusCode !== 201) throw unexpectedStatus('an upload in the field "file"', reply.statusCode);
    ids.push(createdRecord(body, reply.headers.location).id);
  };
  const read = async (id: string): Promise<string> =>
    readText(await server.request('GET', content.upstream.replace('{id}', id)));

  try {
    for (const text of ['first', 'second']) await send(text);
    const [first, second] = await Promise.all(ids.map(read));
    if (first === 'first' && second === 'second')
      return ['ok', 'Answers, and keeps two uploads of one name apart.'];
    return [
      'warning',
      "It mixes up two uploads of one name, so users can read and destroy each other's files. Set uniqueUploadNames.",
    ];
  } catch (error) {
    return [
      'warning',
      `Two uploads of one name could not be tried. ${describeFailure(error)} If it stores files under their names, set uniqueUploadNames.`,
    ];
  } finally {
    for (const id of new Set(ids))
      await server
        .request(remove.methods[0] ?? 'DELETE', remove.upstream.replace('{id}', id))
        .then(dismiss, () => {});
  }
}
