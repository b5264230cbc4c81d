import { z } from 'zod';
import type { Explainer } from '../access/explain.js';
import type { Grants } from '../access/grants.js';
import type { Links } from '../access/links.js';
import type { Origins } from '../http/origins.js';
import { grantRecord, linkRecord } from '../model/records.js';
import { endpoint, type Endpoint, expiry, onePage, pageOf } from './endpoint.js';

export interface SharingParts {
  grants: Grants;
  explainer: Explainer;
  links: Links;
  origins: Origins;
}

const grantBody = z.strictObject({ permissions: z.array(z.string()), expiresAt: expiry });

export function sharingEndpoints({ grants, explainer, links, origins }: SharingParts): Endpoint[] {
  return [
    endpoint({
      method: 'get',
      path: '/-/api/files/{id}/permissions',
      summary: 'Who holds what, and from where',
      response: pageOf(grantRecord),
      handle: ({ caller, params: { id } }) => onePage(explainer.whoHolds(caller, { id })),
    }),
    endpoint({
      method: 'put',
      path: '/-/api/files/{id}/permissions/users/{username}',
      summary: "Set a user's grant",
      body: grantBody,
      response: grantRecord,
      handle: ({ caller, params: { id, username }, body }) =>
        grants.set(caller, { id }, { user: username }, body),
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/files/{id}/permissions/users/{username}',
      summary: "Revoke a user's grant, or drop one's own",
      handle: ({ caller, params: { id, username } }) => grants.revoke(caller, { id }, { user: username }),
    }),
    endpoint({
      method: 'put',
      path: '/-/api/files/{id}/permissions/groups/{name}',
      summary: "Set a group's grant",
      body: grantBody,
      response: grantRecord,
      handle: ({ caller, params: { id, name }, body }) => grants.set(caller, { id }, { group: name }, body),
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/files/{id}/permissions/groups/{name}',
      summary: "Revoke a group's grant",
      handle: ({ caller, params: { id, name } }) => grants.revoke(caller, { id }, { group: name }),
    }),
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
      summary: 'Make a link, whose URL is shown this once',
      body: z.strictObject({ password: z.string().optional(), expiresAt: expiry }),
      status: 201,
      response: linkRecord.extend({ url: z.url() }),
      async handle({ visit, caller, params: { id }, body }) {
        const { path, ...link } = await links.create(caller, { id }, body);
        return { ...link, url: origins.originOf(visit.req) + visit.base + path };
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
