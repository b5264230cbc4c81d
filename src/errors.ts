const STATUS_BY_CODE = {
  invalid: 400,
  unauthenticated: 401,
  'second-factor-required': 401,
  forbidden: 403,
  'not-found': 404,
  'not-supported': 405,
  conflict: 409,
  expired: 410,
  'precondition-failed': 412,
  'too-large': 413,
  'uri-too-long': 414,
  'unsupported-type': 415,
  locked: 423,
  'too-fast': 429,
  'headers-too-large': 431,
  internal: 500,
  'upstream-failed': 502,
  unavailable: 503,
  'upstream-silent': 504,
  'upstream-full': 507,
} as const;

export type ErrorCode = keyof typeof STATUS_BY_CODE;

export interface FilewardenErrorOptions {
  /** Goes to the log and never to the caller. */
  cause?: unknown;
  headers?: Record<string, string>;
  /** Further members of the problem document. */
  extra?: Record<string, unknown>;
}

/** Every failure that Filewarden can explain. `detail` is safe to show to whoever asked. */
export class FilewardenError extends Error {
  override readonly name: string = 'FilewardenError';
  readonly code: ErrorCode;
  readonly status: number;
  readonly detail: string;
  readonly headers: Record<string, string>;
  readonly extra: Record<string, unknown>;

  constructor(code: ErrorCode, detail: string, options: FilewardenErrorOptions = {}) {
    super(detail, 'cause' in options ? { cause: options.cause } : undefined);
    this.code = code;
    this.status = STATUS_BY_CODE[code];
    this.detail = detail;
    this.headers = options.headers ?? {};
    this.extra = options.extra ?? {};
  }
}

export function hasCode(error: unknown, code: ErrorCode): error is FilewardenError {
  return error instanceof FilewardenError && error.code === code;
}

/** Under Jest, or in any other `vm` context, the errors that Node makes are not instances of our `Error`. */
export function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
}

/** The `code` that Node and Postgres put on their errors, such as ENOENT or 23505. */
export function systemCode(error: unknown): string | undefined {
  return isError(error) && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** The same words for a file that does not exist and for one that the caller holds nothing on. */
export class NoSuchFile extends FilewardenError {
  constructor() {
    super('not-found', 'There is no such file, or it is not shared with you.');
  }
}

export function notAFolder(name: string): FilewardenError {
  return new FilewardenError('invalid', `${name} is a file, not a folder.`);
}
