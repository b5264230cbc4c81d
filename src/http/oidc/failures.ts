// Puts what openid-client throws into words for whoever was logging in. Its errors hold tokens, so the log gets
// only their messages.
import { AuthorizationResponseError, ResponseBodyError, WWWAuthenticateChallengeError } from 'openid-client';
import { FilewardenError, systemCode } from '../../errors.js';
import { quoted } from '../../model/quote.js';

const FAULTS: [sign: RegExp, words: string][] = [
  [/"nonce"/, 'belongs to another login: its nonce is wrong'],
  [/"state"/, 'belongs to another login: its state is wrong'],
  [/"iss"/, 'names another issuer than the one that is set up here'],
  [/"aud"|"azp"/, 'is meant for another application: its audience is wrong'],
  [/"exp"|"nbf"|"iat"/, "is out of date. The gateway's clock or the provider's may be wrong"],
  [/signature|verification key|"alg"|JWS/, "does not bear the provider's signature"],
  [/"sub"/, 'speaks of two different users'],
];
const BAD_ANSWER = /^OAUTH_(INVALID_RESPONSE|JWT_|JSON_ATTRIBUTE|KEY_SELECTION|UNSUPPORTED|PARSE_ERROR)/;

export function providerFailed(error: unknown): FilewardenError {
  const isOther = systemCode(error) === 'OAUTH_JSON_ATTRIBUTE_COMPARISON_FAILED';
  return new FilewardenError(
    'unavailable',
    isOther
      ? 'The provider calls itself by another issuer than the setting oidcIssuer, which must match it exactly.'
      : 'The identity provider cannot be reached, or does not answer properly. Try again in a moment.',
    { cause: new Error(messagesOf(error)) },
  );
}

export function providerRefused(reason: string): FilewardenError {
  return new FilewardenError('forbidden', `The provider did not log you in. It says: ${quoted(reason)}.`);
}

export function explainAnswer(error: unknown): FilewardenError {
  if (error instanceof FilewardenError) return error;
  if (error instanceof AuthorizationResponseError)
    return providerRefused(error.error_description ?? error.error);
  const cause = new Error(messagesOf(error));
  if (error instanceof ResponseBodyError && error.error === 'invalid_grant') {
    const detail = 'The provider did not accept the code, which has been used already or has run out.';
    return new FilewardenError('invalid', detail, { cause });
  }
  if (isAboutClient(error)) {
    const detail =
      "The provider does not accept this gateway's credentials. The operator must check oidcClientId, oidcClientSecret and oidcClientAuth.";
    return new FilewardenError('unavailable', detail, { cause });
  }
  if (!BAD_ANSWER.test(systemCode(error) ?? '')) return providerFailed(error);
  const fault = FAULTS.find(([sign]) => sign.test(cause.message))?.[1] ?? 'is not valid';
  return new FilewardenError('invalid', `The provider's answer ${fault}.`, { cause });
}

export function isAboutClient(error: unknown): boolean {
  if (error instanceof WWWAuthenticateChallengeError) return error.cause[0]?.scheme === 'basic';
  return (
    error instanceof ResponseBodyError && ['invalid_client', 'unauthorized_client'].includes(error.error)
  );
}

function messagesOf(error: unknown): string {
  if (!(error instanceof Error)) return 'unknown';
  const said =
    error instanceof ResponseBodyError ? ` (${quoted(error.error_description ?? error.error)})` : '';
  // A parser's message quotes what it read.
  const hasMore = error.cause instanceof Error && !(error.cause instanceof SyntaxError);
  const status = error.cause instanceof Response ? ` (${error.cause.status})` : '';
  return error.message + said + status + (hasMore ? `: ${messagesOf(error.cause)}` : '');
}
