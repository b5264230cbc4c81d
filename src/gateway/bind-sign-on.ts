import { OPERATOR } from '../model/actor.js';
import type { Parts } from './parts.js';
import type { SigningKeyOperations, UserSignOnOperations } from './sign-on.js';

export function bindUserSignOn({ ties, loginLinks, origins }: Parts): UserSignOnOperations {
  return {
    tieOf: (username) => ties.get(OPERATOR, username),
    tie: (username, subject) => ties.tie(OPERATOR, username, subject),
    untie: (username) => ties.untie(OPERATOR, username),
    loginLink: (username) =>
      loginLinks.create(username, (origins.publicUrl?.origin ?? '') + origins.basePath('')),
  };
}

export function bindSigningKeys({ signingKeys }: Parts): SigningKeyOperations {
  return {
    list: () => signingKeys.list(OPERATOR),
    rotate: (options) => signingKeys.rotate(OPERATOR, options),
  };
}
