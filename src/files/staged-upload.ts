import type { Capabilities } from '../upstream/capabilities.js';
import type { Stat } from '../upstream/client.js';
import { prepareNextVersion } from '../upstream/next-version.js';
import { type Content, writeToOwnPath } from './content.js';
import type { JournalEntry } from './journal/journal-entry.js';

/**
 * Sends the content to a working file, and moves it into place once it is whole. A direct PUT would let
 * nginx and rclone overwrite what must not be, and rclone lose the old content when an upload breaks off.
 * @param inspect for a replacement, looks at the old version. It is asked again at the last moment, since the disk
 * can change during a long upload.
 */
export async function uploadStaged(
  capabilities: Capabilities,
  entry: JournalEntry,
  content: Content,
  inspect?: () => Promise<Stat>,
): Promise<number | null> {
  const { server, plan } = entry;
  const mayOverwrite = async (): Promise<boolean> => (await inspect?.())?.kind === 'file';
  const old = await inspect?.();
  await capabilities.requireUsablePath(server, plan.path);
  const staging = entry.useStaging();
  const moves = await capabilities.has('MOVE', server, staging);
  const dated =
    inspect && old && (await prepareNextVersion(server, old, inspect, moves ? staging : undefined));

  if (!moves) {
    const headers = (await mayOverwrite()) ? {} : { 'if-none-match': '*' };
    const file = { ...plan.file, size: content.size ?? null };
    await entry.beforeDecisiveStep({ staging: undefined, decisive: plan.action === 'replace', file });
    // Here the write takes effect as its last byte arrives, so that byte waits for one more check.
    const size = await content.writeTo(server, plan.path, {
      headers,
      beforeLastByte: () => entry.confirmRight(),
    });
    // A copy can take long after its check. If refused now, it stays on the server as if put there on the disk.
    if (content.copyOf) await entry.confirmRight();
    return size;
  }
  const size = await writeToOwnPath(content, server, staging, dated);
  const overwrite = await mayOverwrite();
  await entry.beforeDecisiveStep({ file: { ...plan.file, size } });
  await server.move(staging, plan.path, { overwrite });
  return size;
}
