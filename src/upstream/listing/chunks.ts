import { setImmediate as nextTurn } from 'node:timers/promises';
import { unreachable } from '../failures.js';

/** Hands over a long body piece by piece, and lets other requests be served between the pieces. */
export async function forEachChunk(
  body: AsyncIterable<string>,
  take: (chunk: string) => void,
): Promise<void> {
  try {
    for await (const chunk of body) {
      take(chunk);
      await nextTurn();
    }
  } catch (error) {
    throw unreachable(error);
  }
}
