import fc from 'fast-check';
import { BITS } from './rules.js';

export const USERS = ['ann', 'ben', 'cy'];
export const CAPS = [['read'], ['add'], ['read', 'edit', 'share']];

const user = fc.constantFrom(...USERS);
const cap = fc.option(fc.constantFrom(...CAPS), { nil: undefined, freq: 2 });
const anyone = fc.oneof({ weight: 3, arbitrary: fc.record({ user }) }, fc.record({ user, cap }));
const oftenAnn = fc.oneof(fc.constant({ user: 'ann' }), anyone);
const to = fc.constantFrom('users/ann', 'users/ben', 'users/cy', 'users/cy', 'groups/team', 'everyone');
/** Chooses among whatever exists when the step is taken. */
const pick = fc.nat(59);
const expires = fc.boolean();
const bits = fc.oneof(
  fc.subarray(BITS, { minLength: 1 }),
  fc.constantFrom(['read', 'share'], ['read', 'edit', 'share'], ['read'], ['add'], ['owner'], ['owner']),
);

const weighted = <Kind extends string, Fields>(
  weight: number,
  kind: Kind,
  fields: { [Name in keyof Fields]: fc.Arbitrary<Fields[Name]> },
) => ({
  weight,
  arbitrary: fc.record(fields).map((values) => ({ kind, ...(values as Fields) })),
});

export const step = fc.oneof(
  weighted(6, 'grant', { who: oftenAnn, to, pick, bits, expires }),
  // Changes to the resharer's own grant are what the cap is about.
  weighted(3, 'grant', {
    who: fc.constant({ user: 'ann' }),
    to: fc.constant('users/ben'),
    pick: fc.nat(1),
    bits,
    expires,
  }),
  weighted(1, 'grant', {
    who: fc.constant({ user: 'ann' }),
    to: fc.constant('users/ann'),
    pick: fc.constant(0),
    bits,
    expires,
  }),
  weighted(2, 'publish', { who: fc.option(anyone, { nil: undefined, freq: 2 }), pick, expires }),
  weighted(4, 'reshare', { to, pick, bits: fc.constantFrom(['read'], ['edit'], ['add'], ['read', 'edit']) }),
  weighted(2, 'demote', { pick }),
  weighted(2, 'overstay', { to, pick, expires }),
  weighted(4, 'revoke', { who: oftenAnn, pick, below: fc.boolean() }),
  weighted(2, 'leave', { user: fc.constantFrom('ben', 'cy'), below: fc.boolean() }),
  weighted(6, 'put', { who: anyone, pick, name: fc.constantFrom('x-shallow', 'x-deep', 'x-new') }),
  weighted(2, 'put', {
    who: fc.constantFrom({ user: 'cy' }, { user: 'ann', cap: ['add'] }),
    pick: fc.constant(0),
    name: fc.constant('x-shallow'),
  }),
  weighted(2, 'mkdir', { who: anyone, pick, team: fc.boolean() }),
  weighted(2, 'delete', { who: oftenAnn, pick }),
  weighted(5, 'move', { who: oftenAnn, pick, into: pick }),
  weighted(2, 'move out', { who: oftenAnn, pick }),
  weighted(2, 'trash', { who: oftenAnn, pick }),
  weighted(4, 'restore', { who: oftenAnn, pick, renamed: fc.boolean() }),
  weighted(1, 'team', { who: oftenAnn, pick, team: fc.boolean() }),
  weighted(4, 'link', { who: fc.oneof(fc.constant({ user: 'ben' }), anyone), pick }),
  weighted(3, 'unlink', { who: fc.option(anyone, { nil: undefined, freq: 2 }), pick }),
  weighted(2, 'membership', { user }),
  weighted(1, 'toggle', { user: fc.constantFrom('ben', 'cy') }),
  weighted(2, 'wait', {}),
);
export type Step = typeof step extends fc.Arbitrary<infer Value> ? Value : never;

const [ann, ben] = [{ user: 'ann' }, { user: 'ben' }];
const toBen = (bits: string[]): Step => ({
  kind: 'grant',
  who: ann,
  to: 'users/ben',
  pick: 0,
  bits,
  expires: false,
});

/** Histories that chance seldom finds. */
export const RARE: Step[][] = [
  [4, 3, 2, 1].map((pick) => ({ kind: 'delete', who: ann, pick })),
  [
    { kind: 'reshare', to: 'groups/team', pick: 0, bits: ['read'] },
    { kind: 'membership', user: 'cy' },
    toBen(['read', 'delete']),
    { kind: 'trash', who: ben, pick: 2 },
    { kind: 'restore', who: ben, pick: 0, renamed: true },
    { kind: 'restore', who: ann, pick: 0, renamed: true },
    { kind: 'move out', who: ben, pick: 1 },
    toBen(['owner']),
    { kind: 'move out', who: ben, pick: 1 },
    { kind: 'trash', who: ben, pick: 0 },
    { kind: 'restore', who: ben, pick: 0, renamed: true },
  ],
];
