import fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { type Client, textOf, withToken } from '../support/client.js';
import {
  compareDecisions,
  compareExplanation,
  compareFileAccess,
  compareLinks,
  compareListings,
  compareUserReports,
  remainingOf,
  type Stage,
} from '../support/model/compare.js';
import { ADMIN, Model } from '../support/model/model.js';
import { type ModelGrant, shown, type Who } from '../support/model/rules.js';
import { stateOf } from '../support/model/state.js';
import { CAPS, RARE, step, type Step, USERS } from '../support/model/steps.js';
import { lacks } from '../support/processes.js';
import { useWorld } from '../support/world.js';

// A grant lasts less long than a cache entry, so only the entry's own expiry can end it.
const GRANT_LIFE_MS = 4000;
// On the odd database the same histories are compared less often: what its settings break shows at most steps.
const STEPS_PER_COMPARISON = process.env.TEST_ODD_POSTGRES ? 3 : 1;
const ANN = { user: 'ann' };

describe.skipIf(lacks('the model of the rules', 'redis-server'))('random histories', () => {
  const world = useWorld({ cacheTtl: '1h', logLevel: 'silent', logger: undefined });
  const clients = new Map<string, Client>();
  const occurred = new Set<string>();
  const keyOf = ({ user, cap }: Who) => `${user} ${cap?.join()}`;
  const clientOf = (who: Who) => clients.get(keyOf(who)) ?? world.anonymous;
  let model: Model;
  /** Of every file that this history has had. */
  let ids: string[];
  let stateLastCompared: string;

  const among = <Item>(items: Item[], pick: number) => items[pick % items.length];
  const files = (kind?: string) =>
    model.present().filter((id) => !kind || model.files.get(id)?.kind === kind);
  const pathOf = (id: string) =>
    model
      .chain(id)
      .toReversed()
      .map((step, depth) => `/${depth ? model.files.get(step)?.name : step}`)
      .join('');

  function expectStatus(what: string, status: number, expected: number) {
    expect(status, what).toBe(expected);
    occurred.add(`${what} ${status}`);
  }

  async function setUp(team: boolean) {
    await world.sql('DELETE FROM files; DELETE FROM group_members');
    for (const name of USERS) await world.gateway.users.update(name, { disabled: false });
    const top = await world.gateway.files.createFolder({ owner: 'ann', name: 'x-top', team });
    [model, ids] = [new Model(), [top.id]];
    model.files.set(top.id, { name: 'x-top', kind: 'folder', team });
    model.grants.push({ to: 'users/ann', file: top.id, bits: ['owner'] });
    await makeFolder(ANN, top.id, 'x-inner', false);
    await put(ANN, ids[1]!, 'x-deep');
    await put(ANN, top.id, 'x-shallow');
    // Someone who can reshare, and someone who can only add, make the histories richer.
    await grant(ANN, { to: 'users/ben', file: top.id, bits: ['read', 'edit', 'share'] });
    await grant(ANN, { to: 'users/cy', file: top.id, bits: ['add'] });
    await apply({ kind: 'link', who: { user: 'ben' }, pick: 1 });
  }

  async function grant(who: Who, wanted: ModelGrant, what = 'grant') {
    const body = { permissions: wanted.bits, expiresAt: wanted.expiresAt && new Date(wanted.expiresAt) };
    const { status } = await clientOf(who)
      .put(`/-/api/files/${wanted.file}/permissions/${wanted.to}`)
      .send(body);
    expectStatus(what, status, model.grant(who, wanted));
  }

  async function revoke(who: Who, to: string, file: string, below: boolean) {
    const url = `/-/api/files/${file}/permissions/${to}?below=${below}`;
    const { status, body } = await clientOf(who).delete(url).set('prefer', 'return=representation');
    expectStatus(
      below ? 'revoke below' : 'revoke',
      status === 200 ? 204 : status,
      model.revoke(who, to, file, below),
    );
    if (status === 200) expect(body.remaining).toMatchObject(remainingOf(model, to, file));
  }

  function expectCreated(who: Who, { id, permissions }: { id: string; permissions: string[] }) {
    ids.push(id);
    expect(permissions).toEqual(shown(model.holds(who, id)));
    if (who.user !== 'ann')
      occurred.add(model.isTeam(model.files.get(id)?.parent) ? 'added for the team' : 'added and owned');
  }

  async function put(who: Who, parent: string, name: string) {
    const content = `by ${keyOf(who)} at ${performance.now()}`;
    const { status, body } = await clientOf(who)
      .put(`${pathOf(parent)}/${name}`)
      .send(content);
    expectStatus('put', status, model.put(who, body.id, { name, parent, kind: 'file', content }));
    if (status === 201) expectCreated(who, body);

    const id = model.named(parent, name);
    const reader = id && USERS.find((user) => model.refusal({ user }, id, 'read') === 0);
    if (reader)
      expect(await textOf(clientOf({ user: reader }).get(`/files/${id}`))).toBe(model.files.get(id)?.content);
  }

  async function makeFolder(who: Who, parent: string, name: string, team: boolean) {
    const { status, body } = await clientOf(who).post('/-/api/folders').send({ name, folder: parent, team });
    expectStatus('mkdir', status, model.create(who, body.id, { name, parent, kind: 'folder', team }));
    if (status === 201) expectCreated(who, body);
  }

  async function apply(next: Step) {
    const flip = (set: Set<string>, item: string) => !set.delete(item) && Boolean(set.add(item));
    const pick = 'pick' in next ? next.pick : 0;
    const [file, folder] = [among(files(), pick), among(files('folder'), pick)];
    const expiresAt = 'expires' in next && next.expires ? Date.now() + GRANT_LIFE_MS : undefined;
    const holders = (wanted: (who: Who, id: string) => boolean) =>
      among(
        USERS.flatMap((user) =>
          files()
            .filter((id) => wanted({ user }, id))
            .map((id) => ({ who: { user }, id })),
        ),
        pick,
      );
    if (!file || !folder) return;

    switch (next.kind) {
      case 'grant':
        return grant(next.who, { to: next.to, file, bits: next.bits, expiresAt });
      case 'publish':
        return grant(next.who ?? ADMIN, { to: 'public', file, bits: ['read'], expiresAt }, 'publish');
      case 'reshare': {
        const sharer = holders((who, id) => /share(?!.*owner)/.test(model.holds(who, id).join()));
        return sharer && grant(sharer.who, { to: next.to, file: sharer.id, bits: next.bits });
      }
      case 'demote': {
        const maker = among(
          model.grants.flatMap((given) => given.maker ?? []),
          pick,
        );
        return maker && grant(ANN, { to: `users/${maker}`, file: ids[0]!, bits: ['read'] });
      }
      case 'overstay': {
        await grant(ANN, { to: 'users/cy', file, bits: ['owner'], expiresAt: Date.now() + GRANT_LIFE_MS });
        return grant(
          { user: 'cy' },
          { to: next.to, file, bits: ['read'], expiresAt },
          'grant by an owner for a time',
        );
      }
      case 'revoke': {
        const given = among(model.grants.toReversed(), pick);
        return given && revoke(next.who, given.to, given.file, next.below);
      }
      case 'leave':
        return revoke(ANN, `users/${next.user}`, ids[0]!, next.below);
      case 'put':
        return put(next.who, folder, next.name);
      case 'mkdir':
        return makeFolder(next.who, folder, 'x-sub', next.team);
      case 'delete':
        return expectStatus(
          'delete',
          (await clientOf(next.who).delete(`/files/${file}`)).status,
          model.delete(next.who, file),
        );
      case 'move': {
        const into = among(files('folder'), next.into)!;
        const { status } = await clientOf(next.who).post(`/-/api/files/${file}/move`).send({ folder: into });
        return expectStatus('move', status, model.move(next.who, file, into));
      }
      case 'move out': {
        const what = model.files.get(file)?.parent ? 'move out' : 'move';
        const { status } = await clientOf(next.who).post(`/-/api/files/${file}/move`).send({ folder: null });
        return expectStatus(what, status, model.moveOut(next.who, file));
      }
      case 'trash': {
        // With the top folder gone, little could happen in the rest of the history.
        const id = among(
          files().filter((other) => other !== ids[0]),
          pick,
        );
        if (!id) return;
        const { status } = await clientOf(next.who).post(`/-/api/files/${id}/trash`);
        return expectStatus('trash', status, model.putInTrash(next.who, id));
      }
      case 'restore': {
        const id = among([...model.trash.keys()], pick);
        if (!id) return;
        const name = next.renamed ? 'x-back' : undefined;
        const { status } = await clientOf(next.who).post(`/-/api/trash/${id}/restore`).send({ name });
        return expectStatus(name ? 'restore renamed' : 'restore', status, model.restore(next.who, id, name));
      }
      case 'team': {
        const { status } = await clientOf(next.who).patch(`/-/api/files/${folder}`).send({ team: next.team });
        return expectStatus('team', status, model.setTeam(next.who, folder, next.team));
      }
      case 'link': {
        const { status, body } = await clientOf(next.who).post(`/-/api/files/${file}/links`).send({});
        const link = { id: body.id, url: body.url?.slice(world.url.length), file, maker: next.who.user };
        return expectStatus('link', status, model.link(next.who, link));
      }
      case 'unlink': {
        const link = among(model.links, pick);
        if (!link) return;
        const who = next.who ?? { user: link.maker };
        const { status } = await clientOf(who).delete(`/-/api/files/${link.file}/links/${link.id}`);
        return expectStatus('unlink', status, model.unlink(who, link));
      }
      case 'membership':
        return world.gateway.groups[
          flip(model.members, `groups/team/members/${next.user}`) ? 'addMember' : 'removeMember'
        ]('team', next.user);
      case 'toggle':
        return world.gateway.users.update(next.user, { disabled: flip(model.disabled, next.user) });
      case 'wait':
        return vi.setSystemTime(Date.now() + GRANT_LIFE_MS);
    }
  }

  /** Every user's decisions and listings, and the costlier reports by turns. */
  async function compare(turn: number) {
    const stage: Stage = { world, model, clientOf, note: (what) => void occurred.add(what) };
    const [user, file] = [among(USERS, turn)!, among(files(), turn)];
    // Listings and explanations would read the same rows again. Decisions come from the cache, so they are always asked.
    const state = await stateOf(world, model);
    const hasChanged = state !== stateLastCompared;
    stateLastCompared = state;
    await Promise.all([
      ...USERS.map(async (name) => {
        await compareDecisions(stage, { user: name }, ids);
        if (file) await compareFileAccess(stage, name, file);
        if (!hasChanged) return;
        await compareListings(stage, name);
        for (const id of files()) await compareExplanation(stage, name, id);
      }),
      compareDecisions(stage, {}, ids),
      compareDecisions(stage, { user, cap: among(CAPS, Math.floor(turn / USERS.length)) }, ids),
      compareUserReports(stage, user),
      compareLinks(stage),
    ]);
  }

  it(
    'keep the decision, the listings, explain and the access reports equal to a model of the rules',
    { timeout: 900_000 },
    async () => {
      await world.gateway.groups.create('team');
      clients.set(keyOf(ADMIN), await world.user(ADMIN.user, { admin: true }));
      for (const user of USERS) {
        await world.user(user);
        // Unlike a session, a token works again once its user is enabled.
        for (const cap of [undefined, ...CAPS]) {
          const { token } = await world.gateway.tokens.create(user, { name: user, permissions: cap });
          clients.set(keyOf({ user, cap }), withToken(world.url, token));
        }
      }
      vi.useFakeTimers({ toFake: ['Date'] });
      onTestFinished(() => void vi.useRealTimers());

      await fc.assert(
        fc.asyncProperty(
          fc.boolean(),
          fc.array(step, { minLength: 30, maxLength: 30 }),
          async (team, steps) => {
            await setUp(team);
            for (const [turn, next] of steps.entries()) {
              await apply(next);
              if (turn % STEPS_PER_COMPARISON === 0) await compare(turn / STEPS_PER_COMPARISON);
            }
          },
        ),
        {
          seed: Number(process.env.MODEL_SEED ?? 7),
          numRuns: Number(process.env.MODEL_RUNS ?? 9),
          examples: RARE.map((steps): [boolean, Step[]] => [false, steps]),
          endOnFailure: true,
          unbiased: true,
        },
      );
      expect([...occurred]).toEqual(
        expect.arrayContaining([
          'live reshare',
          'ended reshare',
          'grant 403',
          'grant 409',
          'revoke 204',
          'delete 204',
          'revoke below 204',
          'added for the team',
          'added and owned',
          'put 204',
          'put 409',
          'publish 200',
          'publish 403',
          'live link',
          'dormant link',
          'unlink 204',
          'move 200',
          'move 403',
          'move out 200',
          'move out 403',
          'trash 204',
          'restore 200',
          'restore renamed 200',
          'restore renamed 403',
          'grant by an owner for a time 200',
          'grant by an owner for a time 403',
        ]),
      );
    },
  );
});
