import { systemCode } from '../errors.js';

const UNKNOWN_AUTHORITY = /SELF_SIGNED_CERT|UNABLE_TO_(GET_ISSUER_CERT|VERIFY_LEAF_SIGNATURE)/;

/** Why a store's certificate was not accepted, and what to do, if that is what went wrong. */
export function certificateTrouble(error: unknown, store: string, howToTrust: string): string | undefined {
  const code = systemCode(error) ?? '';
  if (UNKNOWN_AUTHORITY.test(code))
    return `The TLS certificate of ${store} comes from an authority that is not trusted here. ${howToTrust}`;
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID')
    return `The TLS certificate of ${store} is for another host name. Put a name that it lists in the URL.`;
  if (code === 'CERT_HAS_EXPIRED' || code === 'CERT_NOT_YET_VALID')
    return `The TLS certificate of ${store} has expired, or is not valid yet. Renew it, or check the clock.`;
  return undefined;
}
