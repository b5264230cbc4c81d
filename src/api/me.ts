import { z } from 'zod';
import type { Groups } from '../accounts/groups.js';
import type { SelfService } from '../accounts/self-service.js';
import type { Sessions } from '../accounts/sessions.js';
import type { Tokens } from '../accounts/tokens.js';
import type { Users } from '../accounts/users.js';
import type { Settings } from '../config/settings.js';
import type { PermissionNames } from '../model/mask.js';
import { meRecord, type MeRecord, sessionRecord, tokenRecord } from '../model/records.js';
import type { RouteTable } from '../proxy/route-table.js';
import type { Capabilities } from '../upstream/capabilities.js';
import { endpoint, type Endpoint, expiry, onePage, pageOf } from './endpoint.js';

export interface MeParts {
  settings: Settings;
  names: PermissionNames;
  routes: RouteTable;
  capabilities: Capabilities;
  users: Users;
  groups: Groups;
  selfService: SelfService;
  sessions: Sessions;
  tokens: Tokens;
}

export function meEndpoints(parts: MeParts): Endpoint[] {
  const { users, groups, selfService, sessions, tokens } = parts;
  const server = describeServer(parts);
  return [
    endpoint({
      method: 'get',
      path: '/-/api/me',
      summary: 'The caller, and what this gateway offers',
      forEnrolment: true,
      response: meRecord,
      handle: async ({ caller }) => ({
        ...(await users.get(caller, caller.username)),
        groups: await groups.namesFor(caller.userId),
        mustEnrol: caller.mustEnrol === true,
        vouched: caller.via === 'vouched',
        server,
      }),
    }),
    endpoint({
      method: 'put',
      path: '/-/api/me/password',
      summary: "Change the password, and end the caller's other sessions",
      body: z.strictObject({ currentPassword: z.string(), newPassword: z.string() }),
      handle: ({ caller, body }) =>
        selfService.changePassword(caller, body.currentPassword, body.newPassword),
    }),
    endpoint({
      method: 'get',
      path: '/-/api/me/sessions',
      summary: "List the caller's sessions",
      response: pageOf(sessionRecord),
      handle: ({ caller }) => onePage(sessions.list(caller, caller.username)),
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/me/sessions',
      summary: 'End every session but this one',
      handle: ({ caller }) => sessions.end(caller, caller.username),
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/me/sessions/{session}',
      summary: 'End one session',
      handle: ({ caller, params }) => sessions.end(caller, caller.username, params.session),
    }),
    endpoint({
      method: 'get',
      path: '/-/api/me/tokens',
      summary: "List the caller's tokens",
      response: pageOf(tokenRecord),
      handle: ({ caller }) => onePage(tokens.list(caller)),
    }),
    endpoint({
      method: 'post',
      path: '/-/api/me/tokens',
      summary: 'Make a token, whose secret is shown this once',
      body: z.strictObject({
        name: z.string(),
        permissions: z.array(z.string()).optional(),
        expiresAt: expiry,
      }),
      status: 201,
      response: tokenRecord.extend({ token: z.string() }),
      handle: ({ caller, body }) => tokens.create(caller, body),
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/me/tokens/{token}',
      summary: 'Revoke a token, by its id',
      handle: ({ caller, params }) => tokens.revoke(caller, params.token),
    }),
  ];
}

function describeServer({ settings, names, routes, capabilities }: MeParts): MeRecord['server'] {
  return {
    provider: settings.oidcIssuer === undefined ? null : settings.oidcName,
    passwordLogin: settings.passwordLogin,
    permissions: names.all,
    minPasswordLength: settings.minPasswordLength,
    maxUploadSize: settings.maxUploadSize ?? null,
    folders: capabilities.writesByPath,
    looseFiles: !capabilities.writesByPath || settings.looseFiles !== false,
    urls: {
      download: routes.routeFor('download')?.path,
      upload: routes.routeFor('upload')?.path,
      multipartUpload: routes.routeFor('register')?.path,
      replace: routes.routeFor('replace')?.path,
      copy: routes.routeFor('copy')?.path,
      delete: (routes.routeFor('delete') ?? routes.routeFor('unregister'))?.path,
    },
  };
}
