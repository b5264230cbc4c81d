import { Problem } from './problem.js';

/** Browsers offer them only in a secure context, and not at an IP address. */
export function passkeysWorkHere(): boolean {
  return 'PublicKeyCredential' in window && !/^[\d.]+$|^\[/.test(location.hostname);
}

/** A browser does not tell a page whether the user cancelled or has no passkey. */
export function passkeyProblem(error: unknown): Problem {
  if (error instanceof Problem) return error;
  const known = error instanceof Error && error.name === 'InvalidStateError';
  return new Problem(
    0,
    known
      ? 'This device already holds a passkey for your account.'
      : 'Your browser gave no passkey. It was cancelled, took too long, or has none to offer here.',
  );
}
