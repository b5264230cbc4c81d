import { z } from 'zod';
import { authorizeFile, callerOf, fileOf, type Permit } from '../access/permit.js';
import { type Credentials, hasRunOut } from '../accounts/credentials.js';
import type { Logins } from '../accounts/login/logins.js';
import { MAX_PASSWORD_LENGTH } from '../accounts/login/password-policy.js';
import { hashSecret } from '../db/credential-table.js';
import { FilewardenError, hasCode, NoSuchFile } from '../errors.js';
import { pathOf } from '../files/placement.js';
import { admit } from '../http/admit.js';
import { basicPassword } from '../http/authenticate.js';
import { isForm, readFormOrJson } from '../http/body.js';
import type { SignedCookies } from '../http/cookies.js';
import { isBrowserNavigation } from '../http/origins.js';
import { setOwnHeaders } from '../http/own-headers.js';
import { setStatus } from '../http/problems.js';
import type { Visit } from '../http/visit.js';
import type { Caller } from '../model/actor.js';
import { ADD, READ } from '../model/mask.js';
import { encodePath } from '../model/paths.js';
import { sendFilePage, sendLinkPasswordPage } from '../pages/link-page.js';
import { notSupported } from '../upstream/failures.js';
import { download, wantsAttachment } from './actions/download.js';
import { withoutMarksAfterName, withoutMarksAfterSecret } from './link-address.js';
import type { PipelineParts } from './pipeline.js';
import { parseTarget } from './request-target.js';
import { isUnlocking, serveUploadLink, type UploadLinkParts } from './upload-link.js';

export const LINK_PREFIX = '/-/s/';
export const unlockBody = z.object({ password: z.string().max(MAX_PASSWORD_LENGTH) });

// A cookie of its own, so that unlocking a link neither needs nor touches a session.
const UNLOCK_COOKIE = 'filewarden.link';
const UNLOCKED_MS = 12 * 3_600_000;

export interface LinkParts extends PipelineParts, UploadLinkParts {
  credentials: Credentials;
  logins: Logins;
  cookies: SignedCookies;
}

interface FoundLink {
  link: Caller;
  locked: boolean;
}

/** Serves /-/s/{secret}, and below it a linked file under its name, or what a linked folder holds. */
export async function serveLink(parts: LinkParts, visit: Visit): Promise<void> {
  const { method } = visit.req;
  const url = withoutMarksAfterSecret(visit.req.url);
  visit.url = visit.base + url;
  const { segments, query } = parseTarget(url);
  const [, , secret = '', ...below] = segments.filter(Boolean);
  const address = visit.base + LINK_PREFIX + secret;
  let typedPassword = false;
  try {
    if (method === 'POST') {
      parts.origins.refuseCrossSiteWrite(visit.req);
      const found = await findLink(parts, visit, secret);
      typedPassword = found.link.cap !== ADD || (found.locked && isUnlocking(visit, query));
      if (typedPassword) return await unlock(parts, visit, address, found);
    }
    const route = parts.routes.contentRoute;
    if (!route || !['GET', 'HEAD', 'POST'].includes(method))
      throw notSupported('A link can only be read. An upload link takes a POST.');

    const permit = await admit(
      parts,
      visit,
      () => authenticate(parts, visit, secret),
      (link) => authorizeAsMeant(parts, visit, link, secret, below),
    );
    parts.transfers.watch(visit.res, permit);
    if (callerOf(permit).cap === ADD) return await serveUploadLink(parts, visit, permit, query);
    if (await offerPage(parts, visit, permit, address, query)) return;
    await download(parts, { visit, match: { route, parameters: {}, query }, permit });
  } catch (error) {
    const canRetry = hasCode(error, 'unauthenticated') || hasCode(error, 'too-fast');
    if (!canRetry || !isBrowserNavigation(visit.req)) throw error;
    setOwnHeaders(visit);
    setStatus(visit, error);
    sendLinkPasswordPage(visit, typedPassword ? error.detail : undefined);
  }
}

/** Says whether it has sent the page about a linked file. Below the link's own address there are only bytes. */
async function offerPage(
  { links }: LinkParts,
  visit: Visit,
  permit: Permit,
  address: string,
  query: string,
): Promise<boolean> {
  const [link, file] = [callerOf(permit), fileOf(permit)];
  if (file.kind !== 'file' || /^\/[^?]/.test(visit.url.slice(address.length))) return false;
  visit.res.vary('accept, sec-fetch-dest');
  if (!wantsPage(visit, query) || !(await links.optionsOf(link))?.page) return false;
  setOwnHeaders(visit);
  sendFilePage(visit, address, file, link.username);
  return true;
}

/** A person has opened it. A frame, a player, or a program that merely accepts HTML, is after the bytes. */
function wantsPage({ req }: Visit, query: string): boolean {
  const { 'sec-fetch-dest': place = 'document', 'user-agent': agent = 'Mozilla/', range } = req.headers;
  const isPerson = isBrowserNavigation(req) && place === 'document' && agent.startsWith('Mozilla/');
  return isPerson && range === undefined && !wantsAttachment(query);
}

async function findLink({ credentials }: LinkParts, visit: Visit, secret: string): Promise<FoundLink> {
  const secretHash = hashSecret('link', secret);
  const credential = await credentials.find(secretHash);
  if (!credential) throw new NoSuchFile();
  if (hasRunOut(credential)) throw new FilewardenError('expired', 'This link has expired.');
  return { link: credentials.use(credential, secretHash, visit.address), locked: credential.hasPassword };
}

async function authenticate(parts: LinkParts, visit: Visit, secret: string): Promise<Caller> {
  const { link, locked } = await findLink(parts, visit, secret);
  const [unlockedId, until] = parts.cookies.read(visit.req, UNLOCK_COOKIE)?.split(' ') ?? [];
  if (locked && !(unlockedId === link.credential?.id && Number(until) > Date.now())) {
    const password = basicPassword(visit.req);
    if (!password) throw new FilewardenError('unauthenticated', 'This link needs its password.');
    await checkPassword(parts, link, password);
  }
  visit.target = { id: link.linkedFile ?? '' };
  return (visit.caller = link);
}

/** The very name wins. Only if nothing has it is punctuation taken off its end. */
async function authorizeAsMeant(
  parts: LinkParts,
  visit: Visit,
  link: Caller,
  secret: string,
  below: string[],
): Promise<Permit> {
  const [path = ''] = visit.url.split('?', 1);
  for (const meant of [below, ...(path.endsWith('/') ? [] : withoutMarksAfterName(below))]) {
    try {
      const permit = await authorize(parts, link, meant);
      if (meant !== below)
        visit.url =
          visit.base + LINK_PREFIX + encodePath([secret, ...meant].join('/')) + visit.url.slice(path.length);
      return permit;
    } catch (error) {
      if (!(error instanceof NoSuchFile)) throw error;
    }
  }
  throw new NoSuchFile();
}

async function authorize({ decisions, locator }: LinkParts, link: Caller, below: string[]): Promise<Permit> {
  const linked = await authorizeFile(decisions, link, { id: link.linkedFile ?? '' }, link.cap);
  const { kind, name } = fileOf(linked);
  if (below.length === 0 || (kind === 'file' && below.join('/').normalize() === name.normalize()))
    return linked;
  if (kind !== 'folder' || link.cap !== READ) throw new NoSuchFile();
  const path = [pathOf(fileOf(linked)), ...below].join('/');
  return { caller: link, needs: READ, access: await locator.require(link, path, READ) };
}

async function unlock(
  parts: LinkParts,
  visit: Visit,
  address: string,
  { link, locked }: FoundLink,
): Promise<void> {
  const { password } = await readFormOrJson(visit, unlockBody);
  if (locked) await checkPassword(parts, link, password);

  const scope = { path: address, maxAge: UNLOCKED_MS };
  parts.cookies.write(visit, UNLOCK_COOKIE, `${link.credential?.id} ${Date.now() + UNLOCKED_MS}`, scope);
  setOwnHeaders(visit);
  if (isForm(visit)) visit.res.redirect(303, visit.url);
  else visit.res.status(204).end();
}

async function checkPassword({ logins }: LinkParts, link: Caller, password: string): Promise<void> {
  if (!(await logins.verifyLink(link, password)))
    throw new FilewardenError('unauthenticated', 'The password is wrong.');
}
