// The permission rules once more, with sets and loops, and sharing no code with the product.

export const BITS = ['read', 'edit', 'delete', 'share', 'copy'];
const EVERYTHING = [...BITS, 'owner'];

export interface ModelGrant {
  to: string;
  file: string;
  bits: string[];
  expiresAt?: number;
  maker?: string;
}

export class Model {
  parents = new Map<string, string | undefined>();
  grants: ModelGrant[] = [];
  members = new Set<string>();
  disabled = new Set<string>();

  chain(file: string | undefined): string[] {
    return file === undefined ? [] : [file, ...this.chain(this.parents.get(file))];
  }

  /** Grantees are written "users/NAME" and "groups/NAME". */
  reaching(user: string, file: string) {
    return this.grants.filter(
      (grant) =>
        (grant.to === `users/${user}` || this.members.has(`${grant.to}/members/${user}`)) &&
        this.chain(file).includes(grant.file) &&
        isLive(grant) &&
        !this.disabled.has(user),
    );
  }

  fromOwners(user: string, file: string) {
    return this.reaching(user, file).flatMap((grant) => (grant.maker ? [] : expand(grant.bits)));
  }

  gives(grant: ModelGrant) {
    if (!grant.maker) return expand(grant.bits);
    const makers = this.fromOwners(grant.maker, grant.file);
    return makers.includes('share') ? grant.bits.filter((bit) => makers.includes(bit)) : [];
  }

  holds(user: string, file: string | undefined) {
    const held = file ? this.reaching(user, file).flatMap((grant) => this.gives(grant)) : [];
    return EVERYTHING.filter((bit) => held.includes(bit));
  }

  /** The status that a request needing these bits gets, or 0 if it is allowed. */
  refusal(user: string, file: string, ...needed: string[]) {
    const held = this.holds(user, file);
    if (this.disabled.has(user)) return 401;
    if (held.length === 0) return 404;
    return needed.every((bit) => held.includes(bit)) ? 0 : 403;
  }

  /** Held, and not to be found by opening the folder above. */
  isTopmost(user: string, file: string) {
    const [own, above] = [this.holds(user, file), this.holds(user, this.parents.get(file))];
    return own.length > 0 && (above.length === 0 || (own.includes('read') && !above.includes('read')));
  }

  /** Sets a grant, or with no `bits` revokes it. Gives the status of the answer. */
  change(actor: string, wanted: Omit<ModelGrant, 'bits'> & { bits?: string[] }) {
    const { to, file, bits } = wanted;
    const existing = this.grants.find((grant) => grant.to === to && grant.file === file);
    const isOwner = this.holds(actor, file).includes('owner');

    if (!bits && to === `users/${actor}` && !this.disabled.has(actor)) {
      if (!existing) return this.refusal(actor, file) || 204;
    } else {
      const refusal = this.refusal(actor, file, 'share');
      if (refusal) return refusal;
      const passable = this.fromOwners(actor, file).filter((bit) => bit !== 'share');
      if (!isOwner && bits?.some((bit) => !passable.includes(bit))) return 403;
      if (!isOwner && existing && isLive(existing) && existing.maker !== actor) return 403;
    }

    const next = this.grants.filter((grant) => grant !== existing);
    if (bits) next.push({ ...wanted, bits, maker: isOwner ? undefined : actor });
    const lasting = next.filter(
      (grant) => grant.bits.includes('owner') && !grant.expiresAt && grant.to.startsWith('users/'),
    );
    const isOwned = (other: string) => lasting.some((grant) => this.chain(other).includes(grant.file));
    if (![...this.parents.keys()].every(isOwned)) return 409;
    this.grants = next;
    return bits ? 200 : 204;
  }

  delete(actor: string, file: string) {
    const refusal = this.refusal(actor, file, 'delete');
    if (refusal) return refusal;
    if ([...this.parents.values()].includes(file)) return 409;
    this.parents.delete(file);
    this.grants = this.grants.filter((grant) => grant.file !== file);
    return 204;
  }
}

function isLive({ expiresAt = Infinity }: ModelGrant) {
  return expiresAt > Date.now();
}

function expand(bits: string[]) {
  return bits.includes('owner') ? EVERYTHING : bits;
}
