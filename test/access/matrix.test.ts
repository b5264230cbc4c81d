import { randomUUID } from 'node:crypto';
import { beforeAll, describe, expect, it } from 'vitest';
import { type Client, PASSWORD, withToken } from '../support/client.js';
import { useWorld, withAndWithoutRedis } from '../support/world.js';

const CALLERS = [
  'anonymous',
  'stranger',
  'read',
  'edit',
  'delete',
  'share',
  'copy',
  'read+copy',
  'owner',
] as const;

// Each caller's permissions are granted on the folder and pass down to the file. The columns are CALLERS.
// prettier-ignore
const MATRIX: [request: string, statuses: number[], body?: string | object][] = [
  //                                                           anon  none read edit  del share copy  r+c owner
  ['GET /files/{file}',                                        [401, 404, 200, 403, 403, 403, 403, 200, 200]],
  ['HEAD /files/{file}',                                       [401, 404, 200, 403, 403, 403, 403, 200, 200]],
  ['PUT /files/{file}',                                        [401, 404, 403, 204, 403, 403, 403, 403, 204], 'new'],
  ['DELETE /files/{file}',                                     [401, 404, 403, 403, 204, 403, 403, 403, 204]],
  ['POST /files/{file}/copy',                                  [401, 404, 403, 403, 403, 403, 403, 201, 201]],
  ['POST /files?name=new.txt',                                 [401, 201, 201, 201, 201, 201, 201, 201, 201], 'new'],
  ['POST /files?name=new.txt&folder={folder}',                 [401, 404, 403, 201, 403, 403, 403, 403, 201], 'new'],
  ['GET /files/{folder}',                                      [401, 404, 200, 403, 403, 403, 403, 200, 200]],
  ['DELETE /files/{folder}',                                   [401, 404, 403, 403, 409, 403, 403, 403, 409]],
  ['GET /{folder}/a.txt',                                      [401, 404, 200, 403, 403, 403, 403, 200, 200]],
  ['HEAD /{folder}/a.txt',                                     [401, 404, 200, 403, 403, 403, 403, 200, 200]],
  ['PUT /{folder}/a.txt',                                      [401, 404, 403, 204, 403, 403, 403, 403, 204], 'new'],
  ['PUT /{folder}/new.txt',                                    [401, 404, 403, 201, 403, 403, 403, 403, 201], 'new'],
  ['DELETE /{folder}/a.txt',                                   [401, 404, 403, 403, 204, 403, 403, 403, 204]],
  ['GET /{folder}/',                                           [401, 404, 200, 403, 403, 403, 403, 200, 200]],
  ['GET /files/{unknown}',                                     [401, 404, 404, 404, 404, 404, 404, 404, 404]],
  ['PUT /files/{unknown}',                                     [401, 404, 404, 404, 404, 404, 404, 404, 404], 'new'],
  ['PUT /new-at-the-top.txt',                                  [401, 404, 404, 404, 404, 404, 404, 404, 404], 'new'],
  ['PATCH /files/{file}',                                      [405, 405, 405, 405, 405, 405, 405, 405, 405]],
  ['GET /-/api/files',                                         [401, 200, 200, 200, 200, 200, 200, 200, 200]],
  ['GET /-/api/files?folder={folder}',                         [401, 404, 200, 403, 403, 403, 403, 200, 200]],
  ['GET /-/api/files/{file}',                                  [401, 404, 200, 403, 403, 403, 403, 200, 200]],
  ['POST /-/api/abilities',                                    [401, 404, 403, 200, 403, 403, 403, 403, 200], { folder: '{folder}' }],
  ['POST /-/api/lookup',                                       [401, 404, 200, 403, 403, 403, 403, 200, 200], { folder: '{folder}', names: ['a.txt'] }],
  ['POST /-/api/folders',                                      [401, 404, 403, 201, 403, 403, 403, 403, 201], { name: 'sub', folder: '{folder}' }],
  ['GET /-/api/files/{file}/permissions',                      [401, 404, 403, 403, 403, 200, 403, 403, 200]],
  ['PUT /-/api/files/{file}/permissions/users/other',          [401, 404, 403, 403, 403, 403, 403, 403, 200], { permissions: ['read'] }],
  ['DELETE /-/api/files/{file}/permissions/users/other',       [401, 404, 403, 403, 403, 204, 403, 403, 204]],
  ['PUT /-/api/files/{file}/permissions/groups/team',          [401, 404, 403, 403, 403, 403, 403, 403, 200], { permissions: ['read'] }],
  ['DELETE /-/api/files/{file}/permissions/groups/team',       [401, 404, 403, 403, 403, 204, 403, 403, 204]],
  ['DELETE /-/api/files/{folder}/permissions/users/other?below=true', [401, 404, 403, 403, 403, 403, 403, 403, 204]],
  ['PUT /-/api/files/{file}/permissions/everyone',             [401, 404, 403, 403, 403, 403, 403, 403, 200], { permissions: ['read'] }],
  ['DELETE /-/api/files/{file}/permissions/everyone',          [401, 404, 403, 403, 403, 204, 403, 403, 204]],
  ['PUT /-/api/files/{file}/permissions/public',               [401, 404, 403, 403, 403, 403, 403, 403, 403], { permissions: ['read'] }],
  ['DELETE /-/api/files/{file}/permissions/public',            [401, 404, 403, 403, 403, 204, 403, 403, 204]],
  ['PATCH /-/api/files/{folder}',                              [401, 404, 403, 403, 403, 403, 403, 403, 200], { team: true }],
  ['POST /-/api/files/{file}/move',                            [401, 404, 403, 403, 403, 403, 403, 403, 200], { name: 'b.txt' }],
  ['POST /-/api/files/{file}/trash',                           [401, 404, 403, 403, 204, 403, 403, 403, 204]],
  ['POST /-/api/files/{folder}/trash',                         [401, 404, 403, 403, 204, 403, 403, 403, 204]],
  ['POST /-/api/trash/{file}/restore',                         [401, 404, 404, 404, 404, 404, 404, 404, 404]],
  ['DELETE /-/api/trash/{file}',                               [401, 404, 404, 404, 404, 404, 404, 404, 404]],
  ['GET /-/api/trash',                                         [401, 200, 200, 200, 200, 200, 200, 200, 200]],
  ['POST /files/{folder}/copy',                                [401, 404, 403, 403, 403, 403, 403, 201, 201]],
  ['GET /-/api/files/{folder}/archive',                        [401, 404, 200, 403, 403, 403, 403, 200, 200]],
  ['GET /-/api/archive?id={file}&id={folder}',                 [401, 404, 200, 403, 403, 403, 403, 200, 200]],
  ['GET /-/api/files/{file}/access',                           [401, 404, 403, 403, 403, 200, 403, 403, 200]],
  ['GET /-/api/files/{folder}/access',                         [401, 404, 403, 403, 403, 200, 403, 403, 200]],
  ['GET /-/api/files/{file}/links',                            [401, 404, 403, 403, 403, 200, 403, 403, 200]],
  ['POST /-/api/files/{file}/links',                           [401, 404, 403, 403, 403, 403, 403, 403, 201], {}],
  ['POST /-/api/files/{folder}/links',                         [401, 404, 403, 403, 403, 403, 403, 403, 201], { permissions: ['add'] }],
  ['GET /-/api/files/{file}/links/{link}/url',                 [401, 404, 403, 403, 403, 404, 403, 403, 200]],
  ['GET /-/api/sharing?id={file}',                             [401, 200, 200, 200, 200, 200, 200, 200, 200]],
  ['DELETE /-/api/files/{file}/links/{link}',                  [401, 404, 403, 403, 403, 404, 403, 403, 204]],
  ['GET /-/api/audit?file={file}',                             [401, 404, 403, 403, 403, 403, 403, 403, 200]],
  ['PUT /-/api/sites/{folder}',                                [401, 403, 403, 403, 403, 403, 403, 403, 403]],
  ['DELETE /-/api/sites/{folder}',                             [401, 403, 403, 403, 403, 403, 403, 403, 403]],
  ['GET /-/authorize',                                         [401, 404, 200, 403, 403, 403, 403, 200, 200]],
];

// What no permission on a file gives. The columns are anonymous, a user, an admin's token, and an admin.
// prettier-ignore
const ACCOUNT_MATRIX: [request: string, statuses: number[], body?: object][] = [
  ['GET /-/api/me',                               [401, 200, 200, 200]],
  ['PUT /-/api/me/password',                      [401, 403, 403, 403], { currentPassword: 'wrong', newPassword: 'x' }],
  ['GET /-/api/me/sessions',                      [401, 200, 403, 200]],
  ['DELETE /-/api/me/sessions',                   [401, 204, 403, 204]],
  ['DELETE /-/api/me/sessions/{unknown}',         [401, 404, 403, 404]],
  ['GET /-/api/me/tokens',                        [401, 200, 403, 200]],
  ['POST /-/api/me/tokens',                       [401, 201, 403, 201], { name: 'script' }],
  ['DELETE /-/api/me/tokens/{unknown}',           [401, 404, 403, 404]],
  ['GET /-/api/me/factors',                       [401, 200, 403, 200]],
  ['POST /-/api/me/totp',                         [401, 200, 403, 200], { currentPassword: PASSWORD }],
  ['POST /-/api/me/totp/confirm',                 [401, 400, 403, 400], { code: 'wrong' }],
  ['DELETE /-/api/me/totp',                       [401, 404, 403, 404], { currentPassword: PASSWORD }],
  ['POST /-/api/me/recovery-codes',               [401, 409, 403, 409], { currentPassword: PASSWORD }],
  ['GET /-/api/me/passkeys',                      [401, 200, 403, 200]],
  ['POST /-/api/me/passkeys/options',             [401, 400, 403, 400], { currentPassword: PASSWORD }],
  ['POST /-/api/me/passkeys',                     [401, 400, 403, 400], { name: 'a', response: { id: 'a', rawId: 'a', type: 'public-key', response: { clientDataJSON: 'a', attestationObject: 'a' } } }],
  ['DELETE /-/api/me/passkeys/{unknown}',         [401, 404, 403, 404], { currentPassword: PASSWORD }],
  ['GET /-/api/me/shares',                        [401, 200, 200, 200]],
  ['GET /-/api/users/other/access',               [401, 403, 403, 200]],
  ['GET /-/api/users',                            [401, 200, 200, 200]],
  ['POST /-/api/users',                           [401, 403, 403, 201], { username: 'newcomer', password: 'five tall green ladders' }],
  ['GET /-/api/users/newcomer',                   [401, 403, 403, 200]],
  ['PATCH /-/api/users/newcomer',                 [401, 403, 403, 200], { admin: true }],
  ['GET /-/api/users/newcomer/factors',           [401, 403, 403, 200]],
  ['DELETE /-/api/users/newcomer/factors',        [401, 403, 403, 204]],
  ['POST /-/api/users/newcomer/invitation',       [401, 403, 403, 201]],
  ['GET /-/api/users/newcomer/invitation',        [401, 403, 403, 200]],
  ['DELETE /-/api/users/newcomer/invitation',     [401, 403, 403, 204]],
  ['GET /-/api/users/newcomer/sessions',          [401, 403, 403, 200]],
  ['DELETE /-/api/users/newcomer/sessions',       [401, 403, 403, 204]],
  ['DELETE /-/api/users/other/sessions/{unknown}',[401, 403, 403, 404]],
  ['GET /-/api/me/provider',                      [401, 200, 403, 200]],
  ['POST /-/api/me/provider',                     [401, 403, 403, 403], {}],
  ['DELETE /-/api/me/provider',                   [401, 403, 403, 403], {}],
  ['GET /-/api/users/other/provider',             [401, 403, 403, 200]],
  ['PUT /-/api/users/other/provider',             [401, 403, 403, 404], { subject: 'no provider is set up' }],
  ['DELETE /-/api/users/other/provider',          [401, 403, 403, 404]],
  ['PUT /-/api/groups/team/provider',             [401, 403, 403, 204]],
  ['DELETE /-/api/groups/team/provider',          [401, 403, 403, 204]],
  ['GET /-/api/signing-keys',                     [401, 403, 403, 200]],
  ['POST /-/api/signing-keys/rotate',             [401, 403, 403, 200], {}],
  ['GET /-/api/groups',                           [401, 200, 200, 200]],
  ['PUT /-/api/groups/crew',                      [401, 403, 403, 201]],
  ['GET /-/api/groups/crew',                      [401, 403, 403, 200]],
  ['PUT /-/api/groups/crew/members/other',        [401, 403, 403, 204]],
  ['DELETE /-/api/groups/crew/members/other',     [401, 403, 403, 204]],
  ['DELETE /-/api/groups/crew',                   [401, 403, 403, 204]],
  ['DELETE /-/api/users/newcomer',                [401, 403, 403, 204]],
  ['GET /-/api/sites',                            [401, 403, 403, 200]],
  ['PUT /-/api/sites/{unknown}',                  [401, 403, 403, 404]],
  ['DELETE /-/api/sites/{unknown}',               [401, 403, 403, 404]],
  ['GET /-/metrics',                              [401, 403, 403, 200]],
];

function send(
  client: Client,
  request: string,
  body: string | object | undefined,
  ids: Record<string, string>,
) {
  const fill = (text: string) => text.replace(/\{(\w+)\}/g, (_whole, name) => ids[name] ?? randomUUID());
  const [method, path] = fill(request).split(' ') as [string, string];
  return client[method.toLowerCase() as 'get'](path)
    .set({ 'x-original-method': 'GET', 'x-original-uri': `/files/${ids.file}` })
    .send(typeof body === 'object' ? JSON.parse(fill(JSON.stringify(body))) : body);
}

describe.each(withAndWithoutRedis('the permission matrix'))(
  'the permission matrix $stores',
  ({ options }) => {
    const world = useWorld(options);
    const clients: Record<string, Client> = {};

    beforeAll(async () => {
      clients.anonymous = world.anonymous;
      for (const name of [...CALLERS.slice(1), 'other', 'creator']) clients[name] = await world.user(name);
      clients.admin = await world.user('admin', { admin: true });
      const { token } = await world.gateway.tokens.create('admin', { name: 'all' });
      clients.token = withToken(world.url, token);
      await world.gateway.groups.create('team');
    });

    // Made anew only after a request has changed it.
    let untouched: Record<string, string> | undefined;

    async function shareFolder() {
      const folder = await world.folder({ name: 'creator' });
      const file = await world.file({ name: 'creator' }, folder, 'a.txt');
      const link = await world.gateway.links.create('creator', file.id, { keepUrl: true });
      for (const name of CALLERS.slice(2)) await world.grant(folder, { name }, ...name.split('+'));
      return { file: file.id, folder: folder.id, link: link.id };
    }

    it.each(MATRIX)('%s', async (request, statuses, body) => {
      const answers: Record<string, number> = {};
      const mayChangeIt =
        !/^(GET|HEAD)/.test(request) && /\{(file|folder)\}/.test(JSON.stringify([request, body]));
      for (const caller of CALLERS) {
        const ids = (untouched ??= await shareFolder());

        world.upstream.seen.length = 0;
        const { status } = await send(clients[caller]!, request, body, ids);
        if (status < 400 && mayChangeIt) untouched = undefined;
        answers[caller] = status;
        expect(
          status >= 400 ? world.upstream.seen : [],
          `a refusal of ${caller} reached the upstream`,
        ).toEqual([]);
      }
      expect(answers).toEqual(
        Object.fromEntries(CALLERS.map((caller, column) => [caller, statuses[column]])),
      );
    });

    it.each(ACCOUNT_MATRIX)('%s', async (request, statuses, body) => {
      const answers = [];
      for (const caller of ['anonymous', 'stranger', 'token', 'admin'])
        answers.push((await send(clients[caller]!, request, body, {})).status);
      expect(answers).toEqual(statuses);
    });

    it('has a row for every documented route that needs credentials', async () => {
      const { paths } = (await world.anonymous.get('/-/openapi.json')).body;
      const rows = [...MATRIX, ...ACCOUNT_MATRIX].map(([request]) => request.split('?')[0]!);
      const uncovered = Object.entries<Record<string, { security?: [] }>>(paths).flatMap(
        ([path, methods]) => {
          const pattern = path.replace('{path}', '[^-].+').replace(/\{\w+\}/g, '[^/]+');
          return Object.keys(methods)
            .filter((method) => !methods[method]!.security)
            .map((method) => `${method.toUpperCase()} ${pattern}`)
            .filter((route) => !rows.some((row) => new RegExp(`^${route}$`).test(row)));
        },
      );
      expect(uncovered).toEqual([]);
    });

    it('gives an admin nothing to read until they grant it to themselves, which is audited', async () => {
      const file = await world.file({ name: 'creator' });
      await clients.admin!.get(`/files/${file.id}`).expect(404);
      await clients
        .admin!.put(`/-/api/files/${file.id}/permissions/users/admin`)
        .send({ permissions: ['read'] })
        .expect(200);
      await clients.admin!.get(`/files/${file.id}`).expect(200);

      const trail = await clients.creator!.get(`/-/api/audit?file=${file.id}&action=grant`).expect(200);
      expect(trail.body.items).toMatchObject([
        { actor: 'admin', detail: { user: 'admin', permissions: ['read'] } },
      ]);
    });

    it('answers alike for a file that is not shared and one that does not exist', async () => {
      const file = await world.file({ name: 'creator' });
      const [hidden, absent] = await Promise.all(
        [file.id, randomUUID()].map((id) => clients.stranger!.get(`/files/${id}`)),
      );
      expect({ ...hidden!.body, requestId: '' }).toEqual({ ...absent!.body, requestId: '' });
      expect(Object.keys(hidden!.headers)).toEqual(Object.keys(absent!.headers));
    });

    it('names what is missing in a 403', async () => {
      const file = await world.file({ name: 'creator' });
      await world.grant(file, { name: 'read' }, 'read');
      const refusal = await clients
        .read!.post(`/files/${file.id}/copy`)
        .expect('content-type', 'application/problem+json');
      expect(refusal.body).toMatchObject({ status: 403, title: 'Forbidden', missing: ['copy'] });
    });
  },
);
