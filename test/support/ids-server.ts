import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type { IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import express from 'express';

interface Habits {
  deleteStatus?: 200 | 204 | 500;
  /** Answers an upload with an empty body and this Location. */
  locationOnly?: (id: string) => string;
  /** The id for the next upload. */
  mint?: string;
  /** Awaited after an upload is stored, before it is answered. */
  beforeAnswer?: () => Promise<unknown>;
  list?: string;
  /** Keeps content under the upload's file name, so that files of one name share it. */
  storesByName?: boolean;
  /** Answers DELETE with 200, and does nothing. */
  keepsFiles?: boolean;
}

/** A file server that mints its own UUIDs, with the API of the `ids` routes. */
export async function startIdsServer() {
  const files = new Map<string, { name: string; content: Buffer }>();
  const recordOf = (id: string) => ({ id, name: files.get(id)!.name, size: files.get(id)!.content.length });
  const app = express().enable('strict routing');

  app.use((req, _res, next) => {
    ids.seen.push({ method: req.method, url: req.url, headers: req.headers });
    next();
  });
  app.param('id', (_req, res, next, id: string) =>
    files.has(id) ? next() : res.status(404).json({ detail: 'Not found.' }),
  );
  app.get('/files/', (_req, res) =>
    res.type('json').send(ids.habits.list ?? [...files.keys()].map(recordOf)),
  );
  app.post('/files/', async (req, res) => {
    const headers = { 'content-type': req.get('content-type') ?? '' };
    const form = await new Response(await buffer(req), { headers }).formData().catch(() => undefined);
    const file = form?.get('file');
    if (!file || typeof file === 'string') return void res.status(400).json({ file: ['Required.'] });

    const { mint, locationOnly, beforeAnswer } = ids.habits;
    const id = mint ?? ids.add(file.name, Buffer.from(await file.arrayBuffer()));
    await beforeAnswer?.();
    res.status(201).location(locationOnly?.(id) ?? `${ids.url}/files/${id}/`);
    if (locationOnly) res.end();
    else res.json(recordOf(id));
  });
  app.get('/files/:id/', (req, res) => res.json(recordOf(req.params.id)));
  app.get('/files/:id/content/', (req, res) => {
    const { name, content } = files.get(req.params.id)!;
    if (ids.habits.storesByName) res.attachment(name);
    res.send(content);
  });
  app.get('/files/:id/pages/:page/', (req, res) =>
    res.set({ 'x-page-count': '3', 'x-inner': 'x' }).json(req.params),
  );
  app.post('/files/:id/notes/', express.json(), (req, res) => res.status(201).json(req.body));
  app.delete('/files/:id/', (req, res) => {
    const { deleteStatus = 204 } = ids.habits;
    const record = recordOf(req.params.id);
    if (ids.habits.keepsFiles) return void res.json(record);
    if (deleteStatus !== 500) files.delete(record.id);
    res.status(deleteStatus).json(record);
  });

  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  const ids = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    files,
    habits: {} as Habits,
    seen: [] as { method: string; url: string; headers: IncomingHttpHeaders }[],
    add(name: string, content = Buffer.from(name)): string {
      const id = randomUUID();
      for (const file of files.values())
        if (ids.habits.storesByName && file.name === name) file.content = content;
      files.set(id, { name, content });
      return id;
    },
    stop() {
      server.close();
      server.closeAllConnections();
    },
  };
  return ids;
}
