/** A failure, worded for the user. Status 0 means that no answer came. */
export class Problem extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function unreachable(): Problem {
  return new Problem(0, 'The server cannot be reached. Check your connection, then try again.');
}

/** The body is a problem document, unless a server in front of the gateway answered. */
export function problemFrom(status: number, body: string): Problem {
  const detail = detailIn(body) ?? `The server answered with status ${status}.`;
  const passing = (status >= 500 || status === 429) && !/again/i.test(detail);
  return new Problem(status, passing ? `${detail} Try again in a moment.` : detail);
}

export function asProblem(error: unknown): Problem {
  return error instanceof Problem
    ? error
    : new Problem(0, 'Something went wrong. Reload the page and try again.');
}

function detailIn(body: string): string | undefined {
  try {
    const { detail } = JSON.parse(body) as { detail?: unknown };
    return typeof detail === 'string' ? detail : undefined;
  } catch {
    return undefined;
  }
}
