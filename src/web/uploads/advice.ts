import { asProblem } from '../api/problem.js';

const ADVICE: Record<number, string> = {
  400: 'Rename it, then upload it again.',
  403: 'Ask an owner of the folder for the right to add to it.',
  404: 'The folder may have been deleted. Upload it to another.',
  405: 'Tell an admin.',
  412: 'Look at the new version before you retry.',
  413: 'Split or compress it, or ask an admin to raise the limit.',
  423: 'Retry once whoever has it open has closed it.',
  507: 'Tell an admin.',
};

/** Why an upload failed, and what to do about it. */
export function adviseOn(error: unknown): string {
  if (error instanceof DOMException)
    return 'It could not be read from your disk, where it may have been moved or changed. Choose it again.';
  const { status, message, nameTaken } = asProblem(error);
  if (nameTaken)
    return 'That name is taken by something that cannot be shown here. Rename it, then upload it again.';
  return /admin|again/i.test(message) ? message : `${message} ${ADVICE[status] ?? ''}`.trim();
}
