const TOO_LARGE_FOR_PROXY =
  'It is too large for the proxy in front of Filewarden. Ask an admin to raise its limit on uploads.';

/** A failure, worded for the user. Status 0 means that no answer came. */
export class Problem extends Error {
  readonly status: number;
  readonly nameTaken: boolean;

  constructor(status: number, message: string, { nameTaken = false } = {}) {
    super(message);
    this.status = status;
    this.nameTaken = nameTaken;
  }
}

export function unreachable(): Problem {
  return new Problem(0, 'The server cannot be reached. Check your connection, then try again.');
}

/** A proxy in front may answer with its login page, whose 200 says nothing of what was asked. */
export function diverted(): Problem {
  return new Problem(
    0,
    'Another page answered, perhaps to ask for a login. Reload the page, then try again.',
  );
}

/** The body is a problem document, unless a server in front of the gateway answered. */
export function problemFrom(status: number, body: string): Problem {
  const {
    detail = status === 413 ? TOO_LARGE_FOR_PROXY : `The server answered with status ${status}.`,
    nameTaken,
  } = documentIn(body);
  const passing = (status >= 500 || status === 429) && !/again/i.test(detail);
  return new Problem(status, passing ? `${detail} Try again in a moment.` : detail, { nameTaken });
}

export function asProblem(error: unknown): Problem {
  return error instanceof Problem
    ? error
    : new Problem(0, 'Something went wrong. Reload the page and try again.');
}

export function isNameTaken(error: unknown): boolean {
  return error instanceof Problem && error.nameTaken;
}

function documentIn(body: string): { detail?: string; nameTaken?: boolean } {
  try {
    const { detail, nameTaken } = JSON.parse(body) as Record<string, unknown>;
    return typeof detail === 'string' ? { detail, nameTaken: nameTaken === true } : {};
  } catch {
    return {};
  }
}
