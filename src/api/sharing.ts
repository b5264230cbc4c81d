import type { Request } from 'express';
import type { Logger } from 'pino';
import { z } from 'zod';
import type { Explainer } from '../access/explain.js';
import type { Grants } from '../access/grants.js';
import type { Links } from '../access/links.js';
import { type Origins, referringOrigin } from '../http/origins.js';
import { type Grantee, grantRecord, linkRecord } from '../model/records.js';
import { type Revocation, revocation } from '../model/reports.js';
import { endpoint, type Endpoint, expiry, onePage, pageOf } from './endpoint.js';

export interface SharingParts {
  grants: Grants;
  explainer: Explainer;
  links: Links;
  origins: Origins;
  log: Logger;
}

const grantBody = z.strictObject({ permissions: z.array(z.string()), expiresAt: expiry });
const linkBody = z.strictObject({
  password: z.string().optional(),
  expiresAt: expiry,
  label: z.string().nullish(),
  permissions: z.array(z.string()).optional().describe('["read"], or ["add"] for an upload link to a folder'),
  maxSize: z.int().optional().describe('How many bytes an upload link takes in all; 10 GB unless given'),
  keepUrl: z.boolean().optional().describe('Keep the URL, encrypted, so that it can be shown again'),
  page: z.boolean().optional().describe('A browser that opens a link to a file gets a page about it'),
});

export function sharingEndpoints({ grants, explainer, links, origins, log }: SharingParts): Endpoint[] {
  let warned = false;
  const originForLinks = (req: Request): string => {
    const assumed = origins.originOf(req);
    // A kept URL is asked for by GET, with which a browser sends no Origin.
    const page = req.headers.origin ?? referringOrigin(req);
    const seen = origins.publicUrl ? assumed : origins.seenByBrowser(req, page);
    if (seen !== assumed && !warned) {
      warned = true;
      log.warn(
        `A browser reached the gateway at ${seen}, but its request arrived for ${assumed}. Links made in a browser get the browser's address. Set publicUrl, so that those made by scripts and commands are right too.`,
      );
    }
    return seen;
  };

  return [
    endpoint({
      method: 'get',
      path: '/-/api/files/{id}/permissions',
      summary: 'Who holds what, and from where',
      response: pageOf(grantRecord),
      handle: ({ caller, params: { id } }) => onePage(explainer.whoHolds(caller, { id })),
    }),
    ...grantEndpoints(grants, 'users/{username}', "a user's grant", ({ username = '' }) => ({
      user: username,
    })),
    ...grantEndpoints(grants, 'groups/{name}', "a group's grant", ({ name = '' }) => ({ group: name })),
    ...grantEndpoints(grants, 'everyone', 'the grant to every enabled user', () => ({ everyone: true })),
    ...grantEndpoints(grants, 'public', 'the grant to any request at all', () => ({ public: true })),
    endpoint({
      method: 'get',
      path: '/-/api/files/{id}/links',
      summary: "List a file's links: all of them for an owner, and for others their own",
      response: pageOf(linkRecord),
      handle: ({ caller, params: { id } }) => onePage(links.list(caller, { id })),
    }),
    endpoint({
      method: 'post',
      path: '/-/api/files/{id}/links',
      summary: 'Make a link. Without keepUrl, its URL is shown this once',
      body: linkBody,
      status: 201,
      response: linkRecord.extend({ url: z.url() }),
      async handle({ visit, caller, params: { id }, body }) {
        const { path, ...link } = await links.create(caller, { id }, body);
        return { ...link, url: originForLinks(visit.req) + visit.base + path };
      },
    }),
    endpoint({
      method: 'get',
      path: '/-/api/files/{id}/links/{link}/url',
      summary: 'The URL of a link that was made with keepUrl, for its maker and for owners. This is audited',
      response: z.object({ url: z.url() }),
      async handle({ visit, caller, params: { id, link } }) {
        const path = await links.reveal(caller, { id }, link);
        return { url: originForLinks(visit.req) + visit.base + path };
      },
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/files/{id}/links/{link}',
      summary: 'Revoke a link, by its id',
      handle: ({ caller, params: { id, link } }) => links.revoke(caller, { id }, link),
    }),
  ];
}

function grantEndpoints(
  grants: Grants,
  suffix: string,
  what: string,
  granteeIn: (params: Partial<Record<string, string>>) => Grantee,
): Endpoint[] {
  const path = `/-/api/files/{id}/permissions/${suffix}` as '/-/api/files/{id}/permissions/…';
  return [
    endpoint({
      method: 'put',
      path,
      summary: `Set ${what}`,
      body: grantBody,
      response: grantRecord,
      handle: ({ caller, params, body }) => grants.set(caller, { id: params.id }, granteeIn(params), body),
    }),
    endpoint({
      method: 'delete',
      path,
      summary: `Revoke ${what}. The Filewarden-Remaining header says what is left, and with "Prefer: return=representation" so does a 200`,
      also: { 200: ['What is left', revocation] },
      query: z.object({
        below: z
          .stringbool()
          .optional()
          .describe("Also their grants below, and a user's reshares and links here and below (owners)"),
      }),
      async handle({ visit, caller, params, query }) {
        const outcome = await grants.revoke(caller, { id: params.id }, granteeIn(params), query);
        if (outcome.remaining)
          visit.res.setHeader('filewarden-remaining', remainingHeader(outcome.remaining));
        if (visit.req.get('prefer')?.toLowerCase().includes('return=representation')) {
          visit.res.status(200).setHeader('preference-applied', 'return=representation');
        }
        return outcome;
      },
    }),
  ];
}

/** A dictionary, in the syntax of RFC 9651. */
function remainingHeader({
  permissions,
  grantsBelow,
  grantsMade,
  links,
}: NonNullable<Revocation['remaining']>): string {
  return `permissions=(${permissions.join(' ')}), grants-below=${grantsBelow}, grants-made=${grantsMade}, links=${links}`;
}
