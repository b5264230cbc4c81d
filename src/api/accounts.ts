import { z } from 'zod';
import { isAdmin } from '../model/actor.js';
import type { Groups } from '../accounts/groups.js';
import type { Sessions } from '../accounts/sessions.js';
import type { Users } from '../accounts/users.js';
import { groupRecord, sessionRecord, userRecord } from '../model/records.js';
import { endpoint, type Endpoint, onePage, pageOf, pageQuery, searchText } from './endpoint.js';

const nameSearch = pageQuery.extend({
  q: searchText.optional().describe('The start of the name'),
  words: searchText.optional().describe('The starts of any of its words'),
});
const newUser = z.strictObject({ username: z.string(), password: z.string(), admin: z.boolean().optional() });

export function userEndpoints({ users, sessions }: { users: Users; sessions: Sessions }): Endpoint[] {
  return [
    endpoint({
      method: 'get',
      path: '/-/api/users',
      summary: 'Find users. Admins see whole records, and others the names of enabled users',
      query: nameSearch,
      response: pageOf(userRecord.partial().required({ username: true })),
      async handle({ caller, query }) {
        if (isAdmin(caller)) return users.list(query);
        const { items, next } = await users.list({ ...query, disabled: false });
        return { items: items.map(({ username }) => ({ username })), next };
      },
    }),
    endpoint({
      method: 'post',
      path: '/-/api/users',
      summary: 'Create a user (admins)',
      body: newUser.extend({ password: z.string().nullable().describe('Null for none') }),
      status: 201,
      response: userRecord,
      handle: ({ caller, body }) => users.create(caller, body),
    }),
    endpoint({
      method: 'get',
      path: '/-/api/users/{username}',
      summary: 'Show a user (admins)',
      response: userRecord,
      handle: ({ caller, params }) => users.get(caller, params.username),
    }),
    endpoint({
      method: 'patch',
      path: '/-/api/users/{username}',
      summary: 'Rename, promote, disable or enable a user, or reset the password (admins)',
      body: newUser.extend({ disabled: z.boolean() }).partial(),
      response: userRecord,
      handle: ({ caller, params, body }) => users.update(caller, params.username, body),
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/users/{username}',
      summary: 'Remove a user (admins)',
      query: z.object({ heir: z.string().optional().describe('Gets what the user alone owns') }),
      handle: ({ caller, params, query }) => users.remove(caller, params.username, query.heir),
    }),
    endpoint({
      method: 'get',
      path: '/-/api/users/{username}/sessions',
      summary: "List a user's sessions (admins)",
      response: pageOf(sessionRecord),
      handle: ({ caller, params }) => onePage(sessions.list(caller, params.username)),
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/users/{username}/sessions',
      summary: "End all of a user's sessions (admins)",
      handle: ({ caller, params }) => sessions.end(caller, params.username),
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/users/{username}/sessions/{session}',
      summary: "End one of a user's sessions (admins)",
      handle: ({ caller, params }) => sessions.end(caller, params.username, params.session),
    }),
  ];
}

export function groupEndpoints({ groups }: { groups: Groups }): Endpoint[] {
  return [
    endpoint({
      method: 'get',
      path: '/-/api/groups',
      summary: 'Find groups',
      query: nameSearch,
      response: pageOf(groupRecord.pick({ name: true })),
      handle: ({ query }) => groups.list(query),
    }),
    endpoint({
      method: 'get',
      path: '/-/api/groups/{name}',
      summary: 'Show a group and its members (admins)',
      response: groupRecord,
      handle: ({ caller, params }) => groups.get(caller, params.name),
    }),
    endpoint({
      method: 'put',
      path: '/-/api/groups/{name}',
      summary: 'Create a group; 200 if it exists (admins)',
      status: 201,
      response: groupRecord,
      also: { 200: ['It exists', groupRecord] },
      async handle({ visit, caller, params }) {
        if (!(await groups.create(caller, params.name))) visit.res.status(200);
        return groups.get(caller, params.name);
      },
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/groups/{name}',
      summary: 'Remove a group and its grants (admins)',
      handle: ({ caller, params }) => groups.remove(caller, params.name),
    }),
    endpoint({
      method: 'put',
      path: '/-/api/groups/{name}/members/{username}',
      summary: 'Add a member (admins)',
      handle: ({ caller, params }) => groups.setMember(caller, params.name, params.username, true),
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/groups/{name}/members/{username}',
      summary: 'Remove a member (admins)',
      handle: ({ caller, params }) => groups.setMember(caller, params.name, params.username, false),
    }),
  ];
}
