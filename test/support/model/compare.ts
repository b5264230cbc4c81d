// Asks the product what it holds to be true, and expects what the model says.
import { globalAgent } from 'node:http';
import { expect } from 'vitest';
import type { FileAccess, GrantRecord, SharedFile } from '../../../src/index.js';
import type { Client } from '../client.js';
import type { World } from '../world.js';
import type { Model } from './model.js';
import { type ModelGrant, type ModelLink, shown, type Who } from './rules.js';

export interface Stage {
  world: World;
  model: Model;
  clientOf: (who: Who) => Client;
  /** Notes a kind of event, so that a run in which it never happens can fail. */
  note: (what: string) => void;
}

const granteeOf = ({ user, group, audience }: Pick<GrantRecord, 'user' | 'group' | 'audience'>) =>
  audience ?? (user ? `users/${user}` : `groups/${group}`);
const ofRecords = (grants: GrantRecord[]) =>
  new Set(grants.map((grant) => `${granteeOf(grant)} ${grant.from.id}`));
const ofModel = (grants: ModelGrant[]) => new Set(grants.map(({ to, file }) => `${to} ${file}`));
const linksOfRecords = (links: { id: string; dormant: boolean }[]) =>
  new Map(links.map(({ id, dormant }) => [id, dormant]));
const linksOfModel = (model: Model, links: ModelLink[]) =>
  new Map(links.map((link) => [link.id, !model.works(link)]));

/** The decision, for every file that exists or once did. */
export async function compareDecisions({ model, clientOf }: Stage, who: Who, ids: string[]) {
  for (const id of ids) {
    // Without an agent, supertest would connect anew for each of these thousands.
    const { status, body } = await clientOf(who).get(`/-/api/files/${id}`).agent(globalAgent);
    const refusal = model.readRefusal(who, id);
    const held = shown(model.holds(model.disabled.has(who.user ?? '') ? {} : who, id));
    expect([status, body.permissions]).toEqual(refusal ? [refusal, undefined] : [200, held]);
    if (status === 200) expect(body.team).toBe(body.kind === 'folder' && model.isTeam(id));
  }
}

export async function compareListings({ world, model }: Stage, user: string) {
  const existing = model.present();
  const readable = existing.filter((id) => model.holds({ user }, id).includes('read'));
  const expectListing = async (query: { q?: string; folder?: string }, expected: string[]) => {
    const { items } = await world.gateway.files.list(user, query);
    expect(new Map(items.map((item) => [item.id, item.permissions]))).toEqual(
      new Map(expected.map((id) => [id, shown(model.holds({ user }, id))])),
    );
  };
  for (const folder of readable.filter((id) => model.files.get(id)?.kind === 'folder')) {
    await expectListing(
      { folder },
      existing.filter((id) => model.files.get(id)?.parent === folder),
    );
  }
  await expectListing(
    {},
    existing.filter((id) => model.isTopmost(user, id)),
  );
  await expectListing({ q: 'x-' }, readable);
}

export async function compareExplanation({ world, model, note }: Stage, user: string, id: string) {
  const { bits } = await world.gateway.grants.explain(user, id);
  const reaching = model.reaching(user, id);
  expect(bits.map(({ permission, grants }) => [permission, ofRecords(grants)])).toEqual(
    shown(model.holds({ user }, id)).map((bit) => [
      bit,
      ofModel(reaching.filter((grant) => model.gives(grant).includes(bit))),
    ]),
  );
  for (const grant of reaching)
    if (grant.maker) note(model.gives(grant).length > 0 ? 'live reshare' : 'ended reshare');
}

export async function compareLinks({ world, model, note }: Stage) {
  for (const link of model.links) {
    expect((await world.anonymous.head(link.url)).status).toBe(model.works(link) ? 200 : 404);
    note(model.works(link) ? 'live link' : 'dormant link');
  }
}

/** "Who can reach this?", as a user asks it. */
export async function compareFileAccess({ model, clientOf }: Stage, user: string, id: string) {
  const { status, body } = await clientOf({ user }).get(`/-/api/files/${id}/access`);
  expect(status).toBe(model.refusal({ user }, id, 'share') || 200);
  if (status !== 200) return;

  const report: FileAccess = body;
  const held = model.holds({ user }, id);
  const here = model.live().filter(({ file }) => model.chain(id).includes(file));
  const expected = [...new Set(here.map(({ to }) => to))].map((to) => {
    const name = to.startsWith('users/') ? to.slice('users/'.length) : undefined;
    const open = to === 'public' ? [to] : [to, 'everyone', 'public'];
    const sources = here.filter((grant) => (name ? model.names(name, grant) : open.includes(grant.to)));
    const bits = name ? model.holds({ user: name }, id) : sources.flatMap((grant) => model.gives(grant));
    return [to, shown(bits), ofModel(sources)];
  });
  const byName = (a: unknown[], b: unknown[]) => String(a[0]).localeCompare(String(b[0]));
  expect(
    report.grantees.map((row) => [granteeOf(row), row.permissions, ofRecords(row.sources)]).toSorted(byName),
  ).toEqual(expected.toSorted(byName));

  const visible = model.links.filter(({ maker }) => held.includes('owner') || maker === user);
  const reachesHere = ({ file }: ModelLink) => model.chain(id).includes(file);
  expect(linksOfRecords(report.links)).toEqual(linksOfModel(model, visible.filter(reachesHere)));
  expect(report.links.length + report.otherLinks).toBe(model.links.filter(reachesHere).length);

  const isBelow = ({ file }: { file: string }) => file !== id && model.chain(file).includes(id);
  expect(report.below !== null).toBe(model.files.get(id)?.kind === 'folder' && held.includes('read'));
  if (report.below)
    expectShares(model, report.below.items, model.live().filter(isBelow), visible.filter(isBelow));
}

/** "What can this person reach?", and what they have shared. */
export async function compareUserReports({ world, model, clientOf }: Stage, user: string) {
  const links = model.links.filter(({ maker }) => maker === user);
  const { items } = await world.gateway.users.access(user);
  expectShares(
    model,
    items,
    model.live().filter((grant) => model.names(user, grant)),
    links,
  );
  for (const { file, permissions } of items)
    expect(permissions).toEqual(shown(model.holds({ user }, file.id)));
  if (model.disabled.has(user)) return;

  const trashed = (await world.gateway.trash.list(user)).items.map(({ id }) => id);
  expect(trashed.toSorted()).toEqual(model.trashOf({ user }).toSorted());

  const shares: SharedFile[] = (await clientOf({ user }).get('/-/api/me/shares').expect(200)).body.items;
  const made = model.live().filter(({ by, to }) => by === user && to !== `users/${user}`);
  expectShares(
    model,
    shares,
    made.filter(({ maker, file }) => maker || model.holds({ user }, file).includes('share')),
    links,
  );
  for (const { file } of shares) {
    expect(file.name).toBe(model.holds({ user }, file.id).length > 0 ? model.files.get(file.id)?.name : null);
  }
}

function expectShares(model: Model, items: SharedFile[], grants: ModelGrant[], links: ModelLink[]) {
  [grants, links] = [
    grants.filter(({ file }) => !model.isTrashed(file)),
    links.filter(({ file }) => !model.isTrashed(file)),
  ];
  expect(ofRecords(items.flatMap((item) => item.grants))).toEqual(ofModel(grants));
  expect(linksOfRecords(items.flatMap((item) => item.links))).toEqual(linksOfModel(model, links));
}

/** What a revoke must say that it leaves. */
export function remainingOf(model: Model, to: string, file: string) {
  const user = to.startsWith('users/') ? to.slice('users/'.length) : undefined;
  const theirs = model.live().filter((grant) => (user ? model.names(user, grant) : grant.to === to));
  const within = (other: { file: string }) => model.chain(other.file).includes(file);
  return {
    permissions: shown(
      theirs.filter((grant) => model.chain(file).includes(grant.file)).flatMap((grant) => model.gives(grant)),
    ),
    grantsBelow: theirs.filter((grant) => grant.file !== file && within(grant)).length,
    grantsMade: model.live().filter((grant) => user && grant.by === user && grant.to !== to && within(grant))
      .length,
    links: model.links.filter((link) => link.maker === user && within(link)).length,
  };
}
