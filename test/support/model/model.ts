import { allows, both, type ModelFile, type ModelGrant, type ModelLink, Rules, type Who } from './rules.js';

/** An admin, who manages every file as a lasting owner would, and holds nothing. */
export const ADMIN = { user: 'root' };

/** What each request does to the state. Every method gives the status of the answer. */
export class Model extends Rules {
  grant(who: Who, wanted: ModelGrant) {
    const { to, file, bits, expiresAt = Infinity } = wanted;
    const { isOwner, until, refusal } = this.#manager(who, file);
    if (refusal) return refusal;
    if (to === 'public' && who !== ADMIN) return 403;
    if (to === 'public' && bits.join() !== 'read') return 400;
    if (to === 'everyone' && !isOwner) return 403;
    if (to === 'everyone' && (bits.includes('share') || bits.includes('owner'))) return 400;

    const fromOwners = this.fromOwners(who.user, file);
    const passable = (who.cap ? both(fromOwners, who.cap) : fromOwners).filter(
      (bit) => bit !== 'share' && bit !== 'owner',
    );
    if (isOwner ? expiresAt > until : !bits.every((bit) => allows(passable, bit))) return 403;
    if (!this.#mayChange(who, to, file)) return 403;

    const made = { ...wanted, maker: isOwner ? undefined : who.user, by: who.user };
    return this.#keep([...this.grants.filter((grant) => grant.to !== to || grant.file !== file), made])
      ? 200
      : 409;
  }

  revoke(who: Who, to: string, file: string, below: boolean) {
    const { isOwner, until, refusal } = this.#manager(who, file);
    if (below && !isOwner) return this.refusal(who, file, 'owner');
    const existing = this.live().find((grant) => grant.to === to && grant.file === file);
    const isOwn = to === `users/${who.user}` || (existing !== undefined && existing.maker === who.user);
    const takesBack =
      isOwn && !this.isTrashed(file) && this.#canTakeBack(who) && (existing !== undefined || refusal !== 404);
    if (!takesBack && refusal) return refusal;
    if (!takesBack && !this.#mayChange(who, to, file)) return 403;

    const within = (other: string) => (below ? this.chain(other).includes(file) : other === file);
    const rest = this.grants.filter((grant) => !(grant.to === to && grant.file === file));
    if (!this.#allOwned(rest)) return 409;
    if (
      below &&
      until < Infinity &&
      rest.some((grant) => grant.to === to && within(grant.file) && isLasting(grant))
    )
      return 403;
    const theirs = (grant: ModelGrant) => grant.to === to || `users/${grant.maker}` === to;
    this.grants = rest.filter((grant) => !(below && theirs(grant) && within(grant.file)));
    if (below) this.links = this.links.filter((link) => !(`users/${link.maker}` === to && within(link.file)));
    return 204;
  }

  create(who: Who, id: string, file: ModelFile & { parent: string }) {
    const refusal = this.refusal(who, file.parent, 'add');
    if (refusal) return refusal;
    if (this.named(file.parent, file.name)) return 409;
    this.files.set(id, file);
    if (!this.isTeam(file.parent)) this.grants.push({ to: `users/${who.user}`, file: id, bits: ['owner'] });
    return 201;
  }

  /** A PUT by path. */
  put(who: Who, id: string, file: ModelFile & { parent: string }) {
    const existing = this.named(file.parent, file.name);
    if (!existing || this.holds(who, existing).length === 0) return this.create(who, id, file);
    if (this.refusal(who, existing, 'edit')) return this.refusal(who, file.parent, 'add') ? 403 : 409;
    this.files.set(existing, file);
    return 204;
  }

  named(parent: string, name: string) {
    return [...this.files].find(
      ([id, file]) => file.parent === parent && file.name === name && !this.trash.has(id),
    )?.[0];
  }

  delete(who: Who, file: string) {
    const refusal = this.refusal(who, file, 'delete');
    if (refusal) return refusal;
    const inside = [...this.files].filter(([, { parent }]) => parent === file);
    if (inside.some(([id]) => !this.trash.has(id))) return 409;
    const owners = this.grants.filter(
      (grant) => grant.file === file && isLasting(grant) && grant.to.startsWith('users/'),
    );
    for (const [id, orphan] of inside) {
      orphan.parent = this.files.get(file)?.parent;
      this.lifted.add(id);
      for (const { to } of owners) this.#makeOwner(to, id);
    }
    this.files.delete(file);
    this.grants = this.grants.filter((grant) => grant.file !== file);
    this.links = this.links.filter((link) => link.file !== file);
    return 204;
  }

  move(who: Who, id: string, folder: string) {
    const file = this.files.get(id)!;
    const refusal = this.refusal(who, id, 'read', 'delete') || this.refusal(who, folder, 'add');
    if (refusal) return refusal;
    if (this.chain(folder).includes(id)) return 409;
    if (file.parent === folder) return 200;
    if (
      !this.#ownsForGood(who, id) &&
      (this.#gainsByMove(who.user, id, folder) || this.#takesFromOwner(id, folder))
    )
      return 403;
    if (this.named(folder, file.name)) return 409;
    file.parent = folder;
    return 200;
  }

  /** Out of all folders. */
  moveOut(who: Who, id: string) {
    const file = this.files.get(id)!;
    const refusal = this.refusal(who, id, 'read', 'delete');
    if (refusal || !file.parent) return refusal || 200;
    if (!this.#ownsForGood(who, id)) return 403;
    file.parent = undefined;
    this.#makeOwner(`users/${who.user}`, id);
    return 200;
  }

  putInTrash(who: Who, id: string) {
    const refusal = this.refusal(who, id, 'delete');
    if (!refusal) this.trash.set(id, who.user);
    return refusal || 204;
  }

  trashOf(who: Who) {
    const mine = [...this.trash].filter(([id, by]) =>
      this.holds(who, id, true).includes(by === who.user ? 'delete' : 'owner'),
    );
    return mine.map(([id]) => id);
  }

  restore(who: Who, id: string, newName?: string) {
    if (this.disabled.has(who.user ?? '')) return 401;
    if (!this.trashOf(who).includes(id)) return 404;
    const file = this.files.get(id)!;
    const [{ parent }, name] = [file, newName ?? file.name];
    const isNewEntry = this.lifted.has(id) || name !== file.name;
    if (parent && this.isTrashed(parent)) return 409;
    if (parent && isNewEntry && this.refusal(who, parent, 'add')) return 403;
    if (parent && this.named(parent, name)) return 409;
    file.name = name;
    this.trash.delete(id);
    this.lifted.delete(id);
    return 200;
  }

  #ownsForGood(who: Who, id: string) {
    return this.holds(who, id).includes('owner') && this.ownerUntil(who.user, id) === Infinity;
  }

  #makeOwner(to: string, file: string) {
    const others = this.grants.filter((grant) => grant.to !== to || grant.file !== file);
    this.grants = [...others, { to, file, bits: ['owner'] }];
  }

  #gainsByMove(user: string | undefined, id: string, folder: string) {
    const forGood = Object.assign(new Rules(), this, {
      grants: this.grants.filter(({ expiresAt }) => !expiresAt),
    });
    return [this, forGood].some((rules) => {
      const held = [...rules.holds({ user }, id), ...(this.files.get(id)?.kind === 'file' ? ['add'] : [])];
      const isHeldBack = (grant: ModelGrant) =>
        rules.names(user, grant) &&
        rules.chain(grant.file).includes(id) &&
        grant.bits.some((bit) => !rules.gives(grant).includes(bit));
      return rules.live().some(isHeldBack) || rules.holds({ user }, folder).some((bit) => !allows(held, bit));
    });
  }

  #takesFromOwner(id: string, folder: string) {
    const owning = this.live().filter(({ bits }) => bits.includes('owner'));
    const afterwards = owning.filter(({ file }) => file === id || this.chain(folder).includes(file));
    const isKept = ({ to, expiresAt = Infinity }: ModelGrant) =>
      afterwards.some(
        (kept) =>
          (kept.to === to || this.members.has(`${kept.to}/members/${to.replace('users/', '')}`)) &&
          (kept.expiresAt ?? Infinity) >= expiresAt,
      );
    return owning.some((grant) => grant.file !== id && this.chain(id).includes(grant.file) && !isKept(grant));
  }

  setTeam(who: Who, folder: string, team: boolean) {
    const refusal = this.refusal(who, folder, 'owner');
    if (refusal) return refusal;
    if (!team && this.isTeam(folder) && this.ownerUntil(who.user, folder) < Infinity) return 403;
    const file = this.files.get(folder)!;
    if (team || !this.isTeam(file.parent)) file.team = team;
    return 200;
  }

  link(who: Who, link: ModelLink) {
    const refusal = this.refusal(who, link.file, 'read', 'share');
    if (!refusal) this.links.push(link);
    return refusal || 201;
  }

  unlink(who: Who, link: ModelLink) {
    const { isOwner, refusal } = this.#manager(who, link.file);
    const hasOwn = this.links.some(({ maker, file }) => maker === who.user && file === link.file);
    if (refusal && !(!this.isTrashed(link.file) && hasOwn && this.#canTakeBack(who))) return refusal;
    if (!isOwner && link.maker !== who.user) return 404;
    this.links = this.links.filter((other) => other !== link);
    return 204;
  }

  #manager(who: Who, file: string) {
    if (this.isTrashed(file)) return { isOwner: false, until: Infinity, refusal: this.refusal(who, file) };
    if (who === ADMIN) return { isOwner: true, until: Infinity, refusal: 0 };
    const isOwner = this.holds(who, file).includes('owner');
    return {
      isOwner,
      until: isOwner ? this.ownerUntil(who.user, file) : Infinity,
      refusal: this.refusal(who, file, 'share'),
    };
  }

  #canTakeBack({ user = '', cap }: Who) {
    return !this.disabled.has(user) && (cap?.includes('share') ?? true);
  }

  #mayChange(who: Who, to: string, file: string) {
    const existing = this.live().find((grant) => grant.to === to && grant.file === file);
    const { isOwner, until } = this.#manager(who, file);
    if (!existing) return true;
    return isOwner ? until === Infinity || !isLasting(existing) : existing.maker === who.user;
  }

  #keep(grants: ModelGrant[]) {
    if (this.#allOwned(grants)) this.grants = grants;
    return this.grants === grants;
  }

  #allOwned(grants: ModelGrant[]) {
    const lasting = grants.filter((grant) => isLasting(grant) && grant.to.startsWith('users/'));
    return [...this.files.keys()].every((file) =>
      lasting.some((grant) => this.chain(file).includes(grant.file)),
    );
  }
}

function isLasting({ bits, expiresAt }: ModelGrant) {
  return bits.includes('owner') && !expiresAt;
}
