import type { Sites } from '../access/sites.js';
import { siteRecord, siteRemoval } from '../model/sites.js';
import { type Endpoint, endpoint, onePage, pageOf } from './endpoint.js';

export function siteEndpoints({ sites }: { sites: Sites }): Endpoint[] {
  return [
    endpoint({
      method: 'get',
      path: '/-/api/sites',
      summary: 'List the folders that are web sites, with who can write in each (admins)',
      response: pageOf(siteRecord),
      handle: ({ caller }) => onePage(sites.list(caller)),
    }),
    endpoint({
      method: 'put',
      path: '/-/api/sites/{id}',
      summary: 'Declare a folder a web site, whose pages run their scripts (admins)',
      response: siteRecord,
      handle: ({ caller, params: { id } }) => sites.add(caller, { id }),
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/sites/{id}',
      summary: 'Make a site an ordinary folder again (admins)',
      response: siteRemoval,
      handle: ({ caller, params: { id } }) => sites.remove(caller, { id }),
    }),
  ];
}
