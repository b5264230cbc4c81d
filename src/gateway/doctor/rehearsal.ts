// What users will do, tried on working files: in a folder, with awkward names, and twice.
import { hasCode } from '../../errors.js';
import { ownName } from '../../model/paths.js';
import type { Capabilities } from '../../upstream/capabilities.js';
import type { UpstreamClient } from '../../upstream/client.js';
import { readText } from '../../upstream/connection.js';
import { fetchFile } from '../../upstream/fetch-file.js';
import { listFolder } from '../../upstream/listing/list-folder.js';
import { describeFailure } from './finding.js';

const AWKWARD_NAMES = ['plain.txt', 'two words+1.txt', 'plan;2', 'what?.txt', '#1 & 100%41', 'Grüße 日本語'];
/** nginx may wait for several reads before it keeps a file open. */
const READS_TO_FILL_A_CACHE = 6;
const STALE =
  'It goes on serving a file after that is replaced or deleted, so two writes with one ETag both succeed. In nginx, set open_file_cache off.';

interface Stage {
  server: UpstreamClient;
  capabilities: Capabilities;
  moves: boolean;
}

/** Gives a sentence for each thing that went wrong. */
export async function rehearse(stage: Stage): Promise<string[]> {
  const { server } = stage;
  const folder = `/${ownName('staging')}`;
  try {
    await server.makeFolder(folder);
  } catch (error) {
    const concerns = await tryNames(stage, '', [ownName('staging')]);
    return [`Folders cannot be made. ${describeFailure(error)}`, ...concerns];
  }

  const concerns: string[] = [];
  try {
    if ((await server.stat(folder)).kind !== 'folder') concerns.push('It does not show a new folder as one.');
    // The second round meets whatever the server remembers of the first.
    for (let round = 0; round < 2; round++) concerns.push(...(await tryNames(stage, folder, AWKWARD_NAMES)));
  } finally {
    await server.delete(`${folder}/`).catch((error: unknown) => {
      concerns.push(`Folders cannot be deleted, so ${folder} is left. ${describeFailure(error)}`);
    });
  }
  return [...new Set(concerns)];
}

async function tryNames(stage: Stage, folder: string, names: string[]): Promise<string[]> {
  const concerns: string[] = [];
  for (const name of names) {
    const scratch = `${folder}/${ownName('staging')}`;
    try {
      const concern = await lifeOf(stage, folder, name, scratch);
      if (concern) concerns.push(concern);
    } catch (error) {
      const refused = hasCode(error, 'invalid');
      concerns.push(
        refused
          ? `Names like "${name}" are refused, as it misreads them in a MOVE.`
          : `With "${name}": ${describeFailure(error)}`,
      );
    }
    for (const path of [scratch, `${folder}/${name}`]) await stage.server.discard(path).catch(() => {});
  }
  return concerns;
}

/** Creates, lists, replaces, copies and deletes one file, and reads it back after each step. */
async function lifeOf(
  { server, capabilities, moves }: Stage,
  folder: string,
  name: string,
  scratch: string,
): Promise<string | undefined> {
  const path = `${folder}/${name}`;
  const write = async (content: string, overwrite: boolean): Promise<void> => {
    await server.put(moves ? scratch : path, content);
    if (moves) await server.move(scratch, path, { overwrite });
  };
  const read = async (at = path): Promise<string | undefined> => {
    const reply = await fetchFile(server, at, (target) => server.request('GET', target));
    return reply && readText(reply);
  };
  const [first, second] = [`first ${scratch}`, `the second ${scratch}`];

  await capabilities.requireUsablePath(server, path);
  await write(first, false);
  for (let count = 0; count < READS_TO_FILL_A_CACHE; count++) {
    const content = await read();
    if (content !== first)
      return content?.includes('filewarden-') ? STALE : `It does not give back what was stored as "${name}".`;
  }
  // That it cannot list at all is another check's finding.
  const listed = await listFolder(server, folder).catch(() => undefined);
  if (listed && !listed.some((entry) => entry.name === name))
    return `It does not list a new file named "${name}".`;

  await write(second, true);
  if ((await read()) !== second) return STALE;
  const copy = `${folder}/${ownName('staging')}`;
  const copied = await server
    .copy(path, copy, {})
    .then(() => read(copy))
    .finally(() => server.discard(copy));
  if (copied !== second) return `Its copy of "${name}" differs from the file.`;
  await server.delete(path);
  return (await read()) === undefined ? undefined : 'It still serves a file that it says it has deleted.';
}
