// WsgiDAV cuts a Destination at `;` or `?`, so that a MOVE to `plan;2` overwrites `plan`. Each character that a
// server could misread there is tried once, on working files, before a real name depends on it.
import { FilewardenError, hasCode } from '../errors.js';
import { ownName, parentOf } from '../model/paths.js';
import { isSuccess, lacksVerb, unexpectedStatus } from './failures.js';
import { stat } from './listing/stat.js';
import type { Observations } from './observations.js';
import { discardVariants, type Workbench } from './working-files.js';

interface Hazard {
  what: string;
  pattern: RegExp;
  sample: string;
}

const HAZARDS: Hazard[] = [
  { what: 'a semicolon', pattern: /;/, sample: ';' },
  { what: 'a question mark', pattern: /\?/, sample: '?' },
  { what: 'a number sign', pattern: /#/, sample: '#' },
  { what: 'a percent sign', pattern: /%/, sample: '%41' },
  { what: 'a plus sign', pattern: /\+/, sample: '+' },
  { what: 'a space', pattern: / /, sample: ' ' },
  { what: 'a letter outside ASCII', pattern: /[^ -~]/, sample: '\u65e5' },
];

/** Throws if a MOVE or COPY to this path would land elsewhere. It asks the server only what it has not seen yet. */
export async function requireExactDestination(server: Workbench, path: string): Promise<void> {
  const { destinations } = server.observed;
  for (const hazard of hazardsIn(path)) {
    const { what } = hazard;
    if ((destinations.get(what) ?? 'unknown') === 'unknown')
      destinations.set(what, await tryNear(server, hazard, path));
    if (destinations.get(what) !== 'misread') continue;
    throw new FilewardenError(
      'invalid',
      `The file server misreads a path that holds ${what}, and could overwrite another file. Choose a name and a folder without one.`,
    );
  }
}

/** Whether `requireExactDestination` has let this path's characters pass before. */
export function isCleared({ destinations }: Observations, path: string): boolean {
  return hazardsIn(path).every(({ what }) => (destinations.get(what) ?? 'misread') !== 'misread');
}

function hazardsIn(path: string): Hazard[] {
  return HAZARDS.filter(({ pattern }) => pattern.test(path));
}

/** In a folder with such a name the trial itself would go astray, so it is made above, if that can be written to. */
async function tryNear(
  server: Workbench,
  hazard: Hazard,
  path: string,
): Promise<'exact' | 'misread' | 'unknown'> {
  let plain = parentOf(path);
  while (hazardsIn(plain).length > 0) plain = parentOf(plain);
  const verdict = await tryIn(server, hazard, plain);
  return verdict === 'unknown' && plain !== parentOf(path) ? tryIn(server, hazard, parentOf(path)) : verdict;
}

async function tryIn(
  server: Workbench,
  { sample }: Hazard,
  folder: string,
): Promise<'exact' | 'misread' | 'unknown'> {
  const source = `${folder}/${ownName('staging')}`;
  const stem = `${folder}/${ownName('probe')}`;
  const destination = `${stem}${sample}x`;
  try {
    await server.put(source, '');
  } catch (error) {
    if (hasCode(error, 'not-supported')) return 'unknown';
    throw error;
  }

  const status = await server.attempt('MOVE', source, destination);
  if (isSuccess(status) && (await stat(server, destination)).kind === 'file') {
    await server.discard(destination);
    return 'exact';
  }
  const moved = isSuccess(status) && (await stat(server, source)).kind === 'missing';
  await server.discard(moved ? stem : source);
  if (moved) await discardVariants(server, stem);
  // Nothing has the destination's name, so a server that finds it taken has read another.
  if (moved || status === 412) return 'misread';
  if (!isSuccess(status) && !lacksVerb(status)) throw unexpectedStatus('MOVE', status);
  return 'unknown';
}
