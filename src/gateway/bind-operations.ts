import { randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import { type Caller, OPERATOR } from '../access/actor.js';
import { COPY, DELETE, holds, NONE, OWNER, READ } from '../access/mask.js';
import { managerStanding } from '../access/standing.js';
import { isUuid, parseId, showFile, type StoredFile, type Target } from '../access/stored-file.js';
import { FilewardenError } from '../errors.js';
import { adopt } from '../files/adopt/adopt.js';
import { contentFrom, contentOf } from '../files/content.js';
import { checkName } from '../files/placement.js';
import { fileById, registerCreated, unregister } from '../files/registry.js';
import type { Destination } from '../files/writer.js';
import { importUsers } from '../identity/import.js';
import { actAs, getEnabledUser, getUser } from '../identity/lookup.js';
import type { FileRecord } from '../records.js';
import { pathFault } from '../upstream/paths.js';
import type { FileOperations, Operations } from './operations.js';
import type { Parts } from './parts.js';

export function bindOperations(parts: Parts): Operations {
  const { database, users, groups, grants, links, tokens, sessions, decisions, explainer, names, site } =
    parts;
  const as = (username: string): Promise<Caller> => getUser(database, username).then(actAs);
  return {
    users: {
      create: (user) => users.create(OPERATOR, user),
      createFirstAdmin: () => parts.selfService.createFirstAdmin(),
      get: (username) => users.get(OPERATOR, username),
      list: (query = {}) => users.list(query),
      update: (username, changes) => users.update(OPERATOR, username, changes),
      remove: (username, options) => users.remove(OPERATOR, username, options?.heir),
      import: (file, options) => importUsers(parts, file, options),
    },
    groups: {
      create: (name) => groups.create(OPERATOR, name).then(() => groups.get(OPERATOR, name)),
      get: (name) => groups.get(OPERATOR, name),
      list: (query = {}) => groups.list(query),
      remove: (name) => groups.remove(OPERATOR, name),
      addMember: (name, username) => groups.setMember(OPERATOR, name, username, true),
      removeMember: (name, username) => groups.setMember(OPERATOR, name, username, false),
    },
    files: bindFileOperations(parts),
    grants: {
      set: async (file, grantee, permissions, options) =>
        grants.set(OPERATOR, targetOf(file), grantee, { ...options, permissions }),
      revoke: async (file, grantee) => grants.revoke(OPERATOR, targetOf(file), grantee),
      list: async (file) => explainer.whoHolds(OPERATOR, targetOf(file)),
      explain: async (username, file) => explainer.explain(username, targetOf(file)),
      async allows(username, file, permissions) {
        const holding = await decisions.holding(await as(username), targetOf(file));
        return holds(holding?.mask ?? NONE, names.parse(permissions));
      },
    },
    links: {
      async create(username, file, options = {}) {
        const { path, ...link } = await links.create(await as(username), targetOf(file), options);
        return { ...link, url: (site.publicUrl?.origin ?? '') + site.basePath('') + path };
      },
      list: async (file) => links.list(OPERATOR, targetOf(file)),
      revoke: async (file, id) => links.revoke(OPERATOR, targetOf(file), id),
    },
    tokens: {
      create: async (username, token) =>
        tokens.create(await getEnabledUser(database, username).then(actAs), token),
      list: async (username) => tokens.list(await as(username)),
      revoke: async (username, id) => tokens.revoke(await as(username), id),
    },
    sessions: {
      list: (username) => sessions.list(OPERATOR, username),
      end: (username, id) => sessions.end(OPERATOR, username, id),
    },
    audit: {
      list: async (query = {}) =>
        parts.auditTrail.list(OPERATOR, { ...query, file: optionalTarget(query.file) }),
    },
  };
}

function bindFileOperations(parts: Parts): FileOperations {
  const { database, catalog, changes, decisions, names, routes, writer } = parts;
  const as = (username: string): Promise<Caller> => getUser(database, username).then(actAs);
  const owned = (file: StoredFile): FileRecord => showFile(file, OWNER, names);
  const destination = async (
    caller: Caller,
    name: string,
    folder: string | undefined,
  ): Promise<Destination> => ({
    name,
    folder: (await decisions.requireCreation(caller, optionalTarget(folder)))?.file,
  });
  return {
    async create({ owner, name, content, type, folder }) {
      const taken = contentFrom(content, type, parts.settings.maxUploadSize);
      try {
        const caller = await getEnabledUser(database, owner).then(actAs);
        return owned(await writer.createFile(caller, await destination(caller, name, folder), taken));
      } finally {
        if (content instanceof Readable) content.destroy();
      }
    },
    async createFolder({ owner, name, folder }) {
      const caller = await getEnabledUser(database, owner).then(actAs);
      return owned(await writer.createFolder(caller, await destination(caller, name, folder)));
    },
    async copy(username, source, to = {}) {
      const caller = await as(username);
      const { file } = await decisions.require(caller, targetOf(source), READ | COPY);
      return owned(
        await writer.createFile(
          caller,
          await destination(caller, to.name ?? file.name, to.folder),
          contentOf(file),
        ),
      );
    },
    async delete(username, target) {
      const caller = await as(username);
      await writer.delete(caller, (await decisions.require(caller, targetOf(target), DELETE)).file, {});
    },
    get: async (username, file) => catalog.details(await as(username), targetOf(file)),
    list: async (username, query = {}) =>
      catalog.list(await as(username), { ...query, folder: optionalTarget(query.folder) }),
    async register({ owner, name, id = randomUUID() }) {
      checkName(name, []);
      const caller = await getEnabledUser(database, owner).then(actAs);
      const record = fileById({ id: parseId(id), name, size: null });
      const file = await changes.commit(caller, (change) => registerCreated(change, record, caller.userId));
      if (!file) throw new FilewardenError('conflict', `${id} is registered already.`);
      return owned(file);
    },
    unregister: (target) =>
      changes.commit(OPERATOR, async (change) => {
        const { file } = await managerStanding(change.sql, OPERATOR, targetOf(target));
        await change.record({ action: `${file.kind}.unregister`, file });
        await unregister(change, file.id);
      }),
    adopt: (options) => adopt(parts, routes.routeFor('filter')?.upstream, options),
  };
}

function targetOf(name: string): Target {
  if (isUuid(name)) return { id: parseId(name) };
  const path = name.replace(/\/$/, '');
  if (path.startsWith('/') && !pathFault(path)) return { path };
  throw new FilewardenError(
    'invalid',
    `${JSON.stringify(name)} is neither a UUID nor a path such as /reports/2030.pdf.`,
  );
}

function optionalTarget(name: string | undefined): Target | undefined {
  return name === undefined ? undefined : targetOf(name);
}
