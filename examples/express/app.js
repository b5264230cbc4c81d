// A host application: it mounts the gateway under a prefix, and guards a route of its own.
import express from 'express';

/** @param {import('filewarden').Gateway} gateway */
export function createApp(gateway) {
  const app = express();

  // Before any body parser, so that uploads reach the gateway unread.
  app.use('/storage', gateway.app);

  app.get(
    '/reports/:id/summary',
    gateway.require('read', (req) => req.params.id),
    (_req, res) => {
      const { username, file } = res.locals.filewarden;
      res.json({ summary: `${file.name} has ${file.size} bytes`, for: username });
    },
  );
  return app;
}
