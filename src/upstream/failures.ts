import { FilewardenError } from '../errors.js';

export function upstreamFailed(detail: string, cause?: unknown): FilewardenError {
  return new FilewardenError('upstream-failed', detail, { cause });
}

export function upstreamSilent(): FilewardenError {
  return new FilewardenError('upstream-silent', 'The file server did not answer in time.');
}

/** Explains a connection's error without the address that it holds. */
export function unreachable(error: unknown): FilewardenError {
  return error instanceof FilewardenError
    ? error
    : upstreamFailed('The file server cannot be reached.', error);
}

export function isSuccess(status: number): boolean {
  return status >= 200 && status < 300 && status !== 207;
}

/** With these a server says that it has no such verb. Any other failure may pass. */
export function lacksVerb(status: number): boolean {
  return [400, 403, 404, 405, 501].includes(status);
}

class RefusedRead extends FilewardenError {}

export function unexpectedStatus(method: string, status: number): FilewardenError {
  const detail = `The file server answered ${status} to ${method}.${hintFor(status)}`;
  const aboutTheName = method === 'HEAD' && [400, 403, 414].includes(status);
  return aboutTheName ? new RefusedRead('upstream-failed', detail) : upstreamFailed(detail);
}

/** Whether `stat` failed because the server will not speak of that one name, as lighttpd of `notes~`. */
export function isRefusedRead(error: unknown): error is FilewardenError {
  return error instanceof RefusedRead;
}

function hintFor(status: number): string {
  if (status === 401) return " It does not accept the gateway's credentials.";
  return status >= 300 && status < 400 ? ' Give the address that it redirects to as the upstream.' : '';
}

/** The server answered, and has no listing to give for this folder. */
class NoListing extends FilewardenError {}
class OwnIndexPage extends NoListing {}
class UnlistedFolder extends NoListing {}

export function noListing(propfindStatus: number | undefined, getStatus: number): FilewardenError {
  const propfind = propfindStatus === undefined ? '' : `PROPFIND gave ${propfindStatus}, and `;
  const detail = `The file server cannot list the folder: ${propfind}GET gave ${getStatus}.`;
  if (propfindStatus === 500)
    return upstreamFailed(`${detail} nginx does that if it holds a symbolic link to nothing.`);
  if (propfindStatus !== undefined && propfindStatus > 501) return upstreamFailed(detail);
  return [403, 404, 405, 410, 501].includes(getStatus)
    ? new NoListing('upstream-failed', detail)
    : upstreamFailed(detail + hintFor(getStatus));
}

export function unlistedFolder(): FilewardenError {
  return new UnlistedFolder(
    'upstream-failed',
    'The file server will not list this folder, which may be a symbolic link.',
  );
}

export function isUnlistedFolder(error: unknown): error is FilewardenError {
  return error instanceof UnlistedFolder;
}

export function ownIndexPage(): FilewardenError {
  return new OwnIndexPage(
    'upstream-failed',
    'The file server cannot list the folder: it answers with a page that is no directory index, such as the ' +
      "folder's own index.html. Switch index pages off there (nginx: index .none; Apache: DirectoryIndex disabled; " +
      'Caddy: index .none; lighttpd: index-file.names = ()), or use adopt --follow or --from, which need no listing.',
  );
}

/** Whether a listing failed because the folder answers with a page of its own. */
export function hasOwnIndexPage(error: unknown): error is FilewardenError {
  return error instanceof OwnIndexPage;
}

/** Whether a listing failed for a lasting reason: it is switched off, or hidden by a page, or the folder is gone. */
export function isNoListing(error: unknown): error is FilewardenError {
  return error instanceof NoListing;
}

export function notSupported(detail: string): FilewardenError {
  return new FilewardenError('not-supported', detail, { headers: { allow: 'GET, HEAD' } });
}

const refusalStatuses = new WeakMap<object, number>();

/** Explains why the file server did not carry out a write. */
export function refusedWrite(method: string, status: number): FilewardenError {
  const error = explainRefusal(method, status);
  refusalStatuses.set(error, status);
  return error;
}

/** The status with which the file server refused, if that is what this error stands for. */
export function refusalStatus(error: unknown): number | undefined {
  return error instanceof FilewardenError ? refusalStatuses.get(error) : undefined;
}

function explainRefusal(method: string, status: number): FilewardenError {
  // rclone has no status for a full disk, and nginx gives 500.
  if (method === 'MKCOL' && status === 405)
    return notSupported('The file server is read-only here, or out of space: it answered 405 to MKCOL.');
  if (method !== 'DELETE' && status === 500)
    return upstreamFailed(
      `The file server answered 500 to ${method}. It may be out of space, or unable to write there.`,
    );
  // npm's `serve` redirects a request for a page, whatever its method.
  if (status >= 300 && status < 400)
    return notSupported(`The file server is read-only here: it redirected a ${method}.`);
  switch (status) {
    case 403:
    case 405:
    case 501:
      return notSupported(`The file server is read-only here: it answered ${status} to ${method}.`);
    // rclone gives 404 for all three.
    case 404:
      return notSupported('The file server is read-only, is out of space, or no longer has the folder.');
    case 409:
      return folderVanished();
    case 412:
      return nameTaken();
    case 413:
      return new FilewardenError('too-large', 'The file is larger than the file server accepts.');
    case 507:
      return new FilewardenError('upstream-full', 'The file server is out of space.');
    default:
      return unexpectedStatus(method, status);
  }
}

export function ignoredWrite(method: string, status: number): FilewardenError {
  return notSupported(
    `The file server is read-only here: it answered ${status} to ${method}, but did nothing.`,
  );
}

class EarlyAnswer extends FilewardenError {}

export function earlyAnswer(): FilewardenError {
  return new EarlyAnswer('upstream-failed', 'The file server answered before it had the whole upload.');
}

export function isEarlyAnswer(error: unknown): boolean {
  return error instanceof EarlyAnswer;
}

class BrokenSource extends FilewardenError {}

/** What was being sent has failed, which says nothing of the file server. */
export function brokenSource(cause: unknown): FilewardenError {
  return cause instanceof FilewardenError
    ? cause
    : new BrokenSource('upstream-failed', 'The content broke off before its end.', { cause });
}

export function isBrokenSource(error: unknown): boolean {
  return error instanceof BrokenSource;
}

export function nameTaken(): FilewardenError {
  return new FilewardenError('conflict', 'That name is taken. Choose another.', {
    extra: { nameTaken: true },
  });
}

export function folderVanished(): FilewardenError {
  return new FilewardenError('conflict', 'The file server no longer has the folder.');
}

export function vanished(): FilewardenError {
  return new FilewardenError('not-found', 'The file server no longer has this file.');
}
