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

export function unexpectedStatus(method: string, status: number): FilewardenError {
  const hint = status === 401 ? " It does not accept the gateway's credentials." : '';
  return upstreamFailed(`The file server answered ${status} to ${method}.${hint}`);
}

export function notSupported(detail: string): FilewardenError {
  return new FilewardenError('not-supported', detail, { headers: { allow: 'GET, HEAD' } });
}

/** Explains why the file server did not carry out a write. */
export function refusedWrite(method: string, status: number): FilewardenError {
  switch (status) {
    case 403:
    case 405:
    case 501:
      return notSupported(`The file server is read-only here: it answered ${status} to ${method}.`);
    // rclone gives 404 for both.
    case 404:
      return notSupported('The file server is read-only, or no longer has the folder.');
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

export function nameTaken(): FilewardenError {
  return new FilewardenError('conflict', 'That name is taken. Choose another.');
}

export function folderVanished(): FilewardenError {
  return new FilewardenError('conflict', 'The file server no longer has the folder.');
}

export function vanished(): FilewardenError {
  return new FilewardenError('not-found', 'The file server no longer has this file.');
}
