import { setTimeout as sleep } from 'node:timers/promises';
import type { Client } from '../client.js';

const INTERVAL_MS = 50;

/** No background walk, so that all which a test sees has been found on request. */
export const ON_REQUEST = { followInterval: `${INTERVAL_MS}ms`, serving: false };

/** After this, nothing that the gateway saw earlier counts as fresh. */
export const outwaitInterval = () => sleep(INTERVAL_MS + 5);

export async function entriesOf(client: Client, url: string) {
  await outwaitInterval();
  const { body } = await client.get(url).accept('application/json').expect(200);
  return body.items as { id: string; name: string; kind: string; size: number; updatedAt: string }[];
}

export const namesIn = async (client: Client, url: string) =>
  (await entriesOf(client, url)).map(({ name }) => name);
