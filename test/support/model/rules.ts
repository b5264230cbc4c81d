// The permission rules once more, with sets and loops, and sharing no code with the product.

export const BITS = ['read', 'edit', 'delete', 'share', 'copy', 'add'];
const EVERYTHING = [...BITS, 'owner'];

/** Grantees are written "users/NAME", "groups/NAME", "everyone" and "public". */
export interface ModelGrant {
  to: string;
  file: string;
  bits: string[];
  expiresAt?: number;
  /** Set for a reshare. */
  maker?: string;
  by?: string;
}

export interface ModelFile {
  name: string;
  parent?: string;
  kind: 'file' | 'folder';
  team?: boolean;
  content?: string;
}

export interface ModelLink {
  id: string;
  url: string;
  file: string;
  maker: string;
}

/** Without a user it is anonymous. With a cap it is a token that has only these bits. */
export interface Who {
  user?: string;
  cap?: string[];
}

/** What holds in one state. */
export class Rules {
  files = new Map<string, ModelFile>();
  grants: ModelGrant[] = [];
  links: ModelLink[] = [];
  members = new Set<string>();
  disabled = new Set<string>();
  /** For each thing that was put in the trash, who did it. */
  trash = new Map<string, string | undefined>();
  /** Those of them whose folder has been deleted since. */
  lifted = new Set<string>();

  chain(file: string | undefined): string[] {
    return file === undefined ? [] : [file, ...this.chain(this.files.get(file)?.parent)];
  }

  isTrashed(file: string) {
    return this.chain(file).some((id) => this.trash.has(id));
  }

  /** The files that are not in the trash. */
  present() {
    return [...this.files.keys()].filter((id) => !this.isTrashed(id));
  }

  isTeam(folder: string | undefined) {
    return this.chain(folder).some((id) => this.files.get(id)?.team);
  }

  live() {
    return this.grants.filter(({ expiresAt = Infinity }) => expiresAt > Date.now());
  }

  names(user: string | undefined, { to }: ModelGrant) {
    if (!user) return to === 'public';
    return [`users/${user}`, 'everyone', 'public'].includes(to) || this.members.has(`${to}/members/${user}`);
  }

  reaching(user: string | undefined, file: string) {
    if (this.disabled.has(user ?? '')) return [];
    return this.live().filter((grant) => this.names(user, grant) && this.chain(file).includes(grant.file));
  }

  fromOwners(user: string | undefined, file: string) {
    return this.reaching(user, file).flatMap((grant) => (grant.maker ? [] : expand(grant.bits)));
  }

  gives(grant: ModelGrant) {
    if (!grant.maker) return expand(grant.bits);
    const makers = this.fromOwners(grant.maker, grant.file);
    return makers.includes('share') ? both(grant.bits, makers) : [];
  }

  holds({ user, cap }: Who, file: string | undefined, evenInTrash = false) {
    const reaching = file && (evenInTrash || !this.isTrashed(file)) ? this.reaching(user, file) : [];
    const given = reaching.flatMap((grant) => this.gives(grant));
    const held = [
      ...both(given, cap ?? EVERYTHING),
      ...(reaching.some(({ to }) => to === 'public') ? ['read'] : []),
    ];
    return EVERYTHING.filter((bit) => held.includes(bit));
  }

  /** The status that a request needing these bits gets, or 0 if it is allowed. */
  refusal(who: Who, file: string, ...needed: string[]) {
    const held = this.holds(who, file);
    if (this.disabled.has(who.user ?? '')) return 401;
    if (held.length === 0) return 404;
    return needed.every((bit) => allows(held, bit)) ? 0 : 403;
  }

  /** Whoever has no valid credentials can still read what is public. */
  readRefusal(who: Who, file: string) {
    if (who.user && !this.disabled.has(who.user)) return this.refusal(who, file, 'read');
    return this.holds({}, file).includes('read') ? 0 : 401;
  }

  /** Held, and not to be found by opening the folder above. */
  isTopmost(user: string, file: string) {
    const [own, above] = [this.holds({ user }, file), this.holds({ user }, this.files.get(file)?.parent)];
    return own.length > 0 && (above.length === 0 || (own.includes('read') && !above.includes('read')));
  }

  works({ maker, file }: ModelLink) {
    return this.refusal({ user: maker }, file, 'read', 'share') === 0;
  }

  ownerUntil(user: string | undefined, file: string) {
    const owning = this.reaching(user, file).filter(({ bits }) => bits.includes('owner'));
    return Math.max(...owning.map(({ expiresAt = Infinity }) => expiresAt));
  }
}

export function allows(held: string[], bit: string) {
  return held.includes(bit) || (bit === 'add' && held.includes('edit'));
}

/** What two lists both allow. */
export function both(one: string[], other: string[]) {
  const common = one.filter((bit) => other.includes(bit));
  return !common.includes('edit') && allows(one, 'add') && allows(other, 'add') ? [...common, 'add'] : common;
}

/** As records name them. */
export function shown(bits: string[]) {
  return bits.includes('owner') ? ['owner'] : BITS.filter((bit) => bits.includes(bit));
}

function expand(bits: string[]) {
  return bits.includes('owner') ? EVERYTHING : bits;
}
