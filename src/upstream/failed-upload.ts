import { FilewardenError, hasCode, systemCode } from '../errors.js';
import { isBrokenSource, isEarlyAnswer, refusalStatus, upstreamFailed } from './failures.js';
import { discardVariants, type Workbench } from './working-files.js';

/**
 * Gives the error that names why an upload to `ownPath`, a path that only we use, has failed. A read-only server
 * may hang up on a large body or call it too large, and rclone refuses the method when its disk is full. An empty
 * file tells these apart. The caller removes it.
 */
export async function explainFailedUpload(
  server: Workbench,
  ownPath: string,
  failure: unknown,
): Promise<unknown> {
  if (isBrokenSource(failure)) return failure;
  const status = refusalStatus(failure);
  if (status === 500 || status === 507) await discardVariants(server, ownPath).catch(() => {});
  const hungUp =
    hasCode(failure, 'upstream-failed') && ['EPIPE', 'ECONNRESET'].includes(systemCode(failure.cause) ?? '');
  if (!hungUp && !isEarlyAnswer(failure) && status !== 405 && status !== 413) return failure;

  try {
    await server.put(ownPath, '');
  } catch (error) {
    return hasCode(error, 'not-supported') ? error : failure;
  }
  if (status === 405)
    return new FilewardenError(
      'upstream-full',
      'The file server takes an empty file but not this one. It is probably out of space.',
    );
  return hungUp
    ? upstreamFailed(
        'The file server broke the upload off. It may be out of space, or have a size limit.',
        failure,
      )
    : failure;
}
