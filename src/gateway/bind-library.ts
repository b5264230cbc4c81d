import { randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import type { Access } from '../access/decision.js';
import { readFileAccess } from '../access/file-access.js';
import { managerRights } from '../access/rights.js';
import { readOwnShares, readUserAccess } from '../access/user-access.js';
import { actAs, actAsEnabled } from '../db/account-tables.js';
import { allowLongStatements } from '../db/database.js';
import { FilewardenError } from '../errors.js';
import { contentFrom } from '../files/content.js';
import { checkName } from '../files/placement.js';
import { fileById, registerCreated, unregister } from '../files/registry.js';
import { OPERATOR } from '../model/actor.js';
import { holds, NONE, OWNER } from '../model/mask.js';
import type { FileRecord } from '../model/records.js';
import { parseId, showFile } from '../model/stored-file.js';
import type { FileOperations, Library } from './library.js';
import type { Parts } from './parts.js';
import { bindSigningKeys, bindUserSignOn } from './bind-sign-on.js';
import { optionalTarget, targetOf } from './targets.js';

const loadImporter = (): Promise<typeof import('../accounts/import/import-users.js')> =>
  import('../accounts/import/import-users.js');

export function bindLibrary(parts: Parts): Library {
  const { database, users, groups, grants, links, tokens, sessions, decisions, explainer, names, origins } =
    parts;
  const urlOf = (path: string): string => (origins.publicUrl?.origin ?? '') + origins.basePath('') + path;
  return {
    users: {
      ...bindUserSignOn(parts),
      create: (user) => users.create(OPERATOR, user),
      createFirstAdmin: () => parts.selfService.createFirstAdmin(),
      get: (username) => users.get(OPERATOR, username),
      list: (query = {}) => users.list(query),
      update: (username, changes) => users.update(OPERATOR, username, changes),
      invite: (username, options) =>
        parts.invitations.create(
          OPERATOR,
          username,
          (origins.publicUrl?.origin ?? '') + origins.basePath(''),
          options?.expiresAt,
        ),
      uninvite: (username) => parts.invitations.revoke(OPERATOR, username),
      factors: (username) => parts.factors.show(OPERATOR, username),
      resetFactors: (username) => parts.factors.reset(OPERATOR, username),
      access: (username, query) => readUserAccess(parts, OPERATOR, username, query),
      shares: async (username, query) => readOwnShares(parts, await actAs(database, username), query),
      remove: (username, options) => users.remove(OPERATOR, username, options?.heir),
      import: async (file, options) => (await loadImporter()).importUsers(parts, file, options),
    },
    signingKeys: bindSigningKeys(parts),
    groups: {
      create: (name) => groups.create(OPERATOR, name).then(() => groups.get(OPERATOR, name)),
      get: (name) => groups.get(OPERATOR, name),
      list: (query = {}) => groups.list(query),
      remove: (name) => groups.remove(OPERATOR, name),
      addMember: (name, username) => groups.setMember(OPERATOR, name, username, true),
      removeMember: (name, username) => groups.setMember(OPERATOR, name, username, false),
      tie: (name) => groups.setTied(OPERATOR, name, true),
      untie: (name) => groups.setTied(OPERATOR, name, false),
      import: async (file, options) => (await loadImporter()).importGroups(parts, file, options),
    },
    files: bindFileOperations(parts),
    trash: {
      list: async (username, query = {}) => parts.trash.list(await actAs(database, username), query),
      async restore(username, id, options) {
        const { file, mask } = await parts.trash.restore(
          await actAs(database, username),
          parseId(id),
          options,
        );
        return showFile(file, mask, names);
      },
      purge: async (username, id) => parts.trash.purge(await actAs(database, username), parseId(id)),
    },
    grants: {
      set: async (file, grantee, permissions, options) =>
        grants.set(OPERATOR, await targetOf(parts, file), grantee, { ...options, permissions }),
      revoke: async (file, grantee, options) =>
        (await grants.revoke(OPERATOR, await targetOf(parts, file), grantee, options)).revoked,
      remove: async (file, grantee, options) =>
        grants.revoke(OPERATOR, await targetOf(parts, file), grantee, options),
      access: async (file, query) => readFileAccess(parts, OPERATOR, await targetOf(parts, file), query),
      list: async (file) => explainer.whoHolds(OPERATOR, await targetOf(parts, file)),
      explain: async (username, file) => explainer.explain(username, await targetOf(parts, file)),
      async allows(username, file, permissions) {
        const access = await decisions.access(await actAs(database, username), await targetOf(parts, file));
        return holds(access?.mask ?? NONE, names.parse(permissions));
      },
    },
    sites: {
      add: async (folder) => parts.sites.add(OPERATOR, await targetOf(parts, folder)),
      remove: async (folder) => parts.sites.remove(OPERATOR, await targetOf(parts, folder)),
      list: () => parts.sites.list(OPERATOR),
    },
    links: {
      async create(username, file, options = {}) {
        const { path, ...link } = await links.create(
          await actAs(database, username),
          await targetOf(parts, file),
          options,
        );
        return { ...link, url: urlOf(path) };
      },
      url: async (file, id) => urlOf(await links.reveal(OPERATOR, await targetOf(parts, file), id)),
      list: async (file) => links.list(OPERATOR, await targetOf(parts, file)),
      revoke: async (file, id) => links.revoke(OPERATOR, await targetOf(parts, file), id),
    },
    tokens: {
      create: async (username, token) => tokens.create(await actAsEnabled(database, username), token),
      list: async (username) => tokens.list(await actAs(database, username)),
      revoke: async (username, id) => tokens.revoke(await actAs(database, username), id),
    },
    sessions: {
      list: (username) => sessions.list(OPERATOR, username),
      end: (username, id) => sessions.end(OPERATOR, username, id),
    },
    audit: {
      list: async (query = {}) =>
        parts.auditTrail.list(OPERATOR, { ...query, file: await optionalTarget(parts, query.file) }),
    },
  };
}

function bindFileOperations(parts: Parts): FileOperations {
  const { database, catalog, changes, names, writer } = parts;
  const shown = ({ file, mask }: Access): FileRecord => showFile(file, mask, names);
  return {
    async create({ owner, name, content, type, folder }) {
      const taken = contentFrom(content, type, parts.settings.maxUploadSize);
      try {
        const caller = await actAsEnabled(database, owner);
        return shown(
          await writer.createFile(caller, { name, folder: await optionalTarget(parts, folder) }, taken),
        );
      } finally {
        if (content instanceof Readable) content.destroy();
      }
    },
    async createFolder({ owner, name, folder, team }) {
      const caller = await actAsEnabled(database, owner);
      return shown(
        await writer.createFolder(caller, { name, folder: await optionalTarget(parts, folder) }, { team }),
      );
    },
    copy: async (username, source, { name, folder } = {}) =>
      shown(
        await parts.copier.copy(await actAs(database, username), await targetOf(parts, source), {
          name,
          folder: await optionalTarget(parts, folder),
        }),
      ),
    async move(username, source, { name, folder }) {
      const to = { name, folder: folder === null ? null : await optionalTarget(parts, folder) };
      return shown(
        await parts.mover.move(await actAs(database, username), await targetOf(parts, source), to),
      );
    },
    trash: async (username, target) =>
      parts.trash.put(await actAs(database, username), await targetOf(parts, target)),
    async archive(username, files) {
      const targets = await Promise.all(files.map((file) => targetOf(parts, file)));
      const archive = await parts.archiver.prepare(await actAs(database, username), targets);
      return { name: archive.name, size: archive.size, content: archive.open() };
    },
    delete: async (username, target) =>
      writer.delete(await actAs(database, username), await targetOf(parts, target)),
    update: async (folder, { team }) => parts.teams.set(OPERATOR, await targetOf(parts, folder), team),
    get: async (username, file) =>
      catalog.details(await actAs(database, username), await targetOf(parts, file)),
    list: async (username, query = {}) =>
      catalog.list(await actAs(database, username), {
        ...query,
        folder: await optionalTarget(parts, query.folder),
      }),
    async register({ owner, name, id = randomUUID() }) {
      checkName(name, []);
      const caller = await actAsEnabled(database, owner);
      const record = fileById({ id: parseId(id), name, size: null });
      const recorded = await changes.commit(caller, (change) =>
        registerCreated(change, record, caller.userId),
      );
      if (!recorded) throw new FilewardenError('conflict', `${id} is registered already.`);
      return shown({ file: recorded.file, mask: OWNER });
    },
    async unregister(name) {
      const target = await targetOf(parts, name);
      await changes.commit(OPERATOR, async (change) => {
        await allowLongStatements(change.sql);
        const { file } = await managerRights(change.sql, OPERATOR, target);
        await change.record({ action: `${file.kind}.unregister`, file });
        await unregister(change, file.id);
      });
    },
    follow: ({ owner }) => parts.followedRoot.start(owner),
    unfollow: () => parts.followedRoot.stop(),
    isFollowing: async () => (await parts.followedRoot.id()) !== null,
    adopt: async (options) => (await import('../files/adopt/adopt.js')).adopt(parts, options),
  };
}
