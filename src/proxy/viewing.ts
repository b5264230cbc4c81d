import { reachOf, type ReachParts } from '../access/page-reach.js';
import { fileOf, type Permit } from '../access/permit.js';
import type { Settings } from '../config/settings.js';
import { FilewardenError } from '../errors.js';
import { typeByName } from '../files/content.js';
import { pathOf } from '../files/placement.js';
import { isBrowserNavigation, type Origins, referringOrigin } from '../http/origins.js';
import type { Visit } from '../http/visit.js';
import { isCaller } from '../model/actor.js';
import { encodePath } from '../model/paths.js';
import type { StoredFile } from '../model/stored-file.js';
import { canRunScript, type Viewing } from './content-policy.js';
import type { RouteFile } from './route-file.js';
import type { Match } from './route-table.js';

/** The policy names the folder twice, and nginx by default takes 4 KB for all headers. */
const LONGEST_FOLDER = 1000;

/** Cookies, ours or those of whoever vouches, go along with a request of someone else's page. So can a kept password. */
const SENT_BY_BROWSER = new Set<string | undefined>(['session', 'basic', 'vouched']);

export interface ViewingParts extends ReachParts {
  settings: Settings;
  origins: Origins;
  routeFile: RouteFile;
}

interface Allowed {
  visit: Visit;
  match: Pick<Match, 'parameters' | 'outOfPlace'>;
  permit: Permit;
}

/** The terms for a reply that is no file's download. */
export function plainViewing(
  { settings, origins }: Pick<ViewingParts, 'settings' | 'origins'>,
  { req, caller }: Visit,
): Viewing {
  return {
    trusted: settings.trustedContent,
    asPage: isBrowserNavigation(req),
    embeddable: !SENT_BY_BROWSER.has(caller?.via) || origins.isListed(referringOrigin(req)),
  };
}

/** The terms for a download. Only a page outside any site, or a request from elsewhere, costs a look-up. */
export async function viewingOf(parts: ViewingParts, job: Allowed): Promise<Viewing> {
  const { req } = job.visit;
  const file = fileOf(job.permit);
  // A site's page could register any file as its worker.
  if (!parts.settings.trustedContent && req.headers['service-worker'] !== undefined) {
    throw new FilewardenError(
      'forbidden',
      'A site cannot install a service worker, which would outlast both the site and the right to read it.',
    );
  }
  const viewing = plainViewing(parts, job.visit);
  // Elsewhere, what a site's page takes for its own script could be anyone's file.
  if (file.site && isInPlace(job)) viewing.trusted = true;
  if (!viewing.embeddable && parts.origins.isFromElsewhere(req))
    viewing.embeddable = await isPublic(parts, job.visit, file);
  if (viewing.asPage && !viewing.trusted && canRunScript(file.type ?? typeByName(file.name)))
    viewing.loadsFrom = await folderToLoadFrom(parts, job);
  return viewing;
}

function isInPlace({ match }: Allowed): boolean {
  return match.parameters.id === undefined && !match.outOfPlace;
}

async function isPublic(
  { decisions }: ViewingParts,
  { address }: Visit,
  { id }: StoredFile,
): Promise<boolean> {
  return (
    (await decisions.anythingIsPublic()) &&
    (await decisions.access({ via: 'anonymous', address }, { id })) !== undefined
  );
}

/** The page's reach, as its own URL leads there: by a path, or through a link. */
async function folderToLoadFrom(parts: ViewingParts, job: Allowed): Promise<string | undefined> {
  const { visit, permit } = job;
  const page = fileOf(permit);
  const isLinked = isCaller(permit.caller) && permit.caller.linkedFile === page.id;
  if (!isInPlace(job) || isLinked) return undefined;
  const reach = await reachOf(parts, permit.caller, page);
  if (reach === undefined) return undefined;

  const levels = pathOf(page).slice(reach.length).split('/').length - 1;
  const segments = (visit.url.split('?', 1)[0] ?? '').split('/').slice(0, -levels);
  const folder = `${encodePath(segments.map(decodeURIComponent).join('/'))}/`;
  // Below a folder named `files` lie the ids of all files.
  const holdsRoutes =
    reach !== '' &&
    parts.routeFile.routes.some(
      ({ path }) => (visit.base + path).startsWith(folder) && path.includes('{id}'),
    );
  return holdsRoutes || folder.length > LONGEST_FOLDER ? undefined : folder;
}
