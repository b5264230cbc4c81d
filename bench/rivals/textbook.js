// The same packages, put together as their READMEs suggest.
import http from 'node:http';
import { RedisStore } from 'connect-redis';
import express from 'express';
import session from 'express-session';
import { createProxyMiddleware } from 'http-proxy-middleware';
import { Redis } from 'ioredis';
import passport from 'passport';

const redis = new Redis(process.env.REDIS_URL);
passport.serializeUser((user, done) => done(null, user.id));
passport.deserializeUser((id, done) => done(null, { id }));

const app = express();
app.use(
  session({
    store: new RedisStore({ client: redis }),
    secret: 'benchmark',
    resave: false,
    saveUninitialized: false,
  }),
);
app.use(passport.session());

app.post('/login/:id', async (req, res, next) => {
  await redis.set(`mask:1:${req.params.id}`, '1');
  req.login({ id: 1 }, (error) => (error ? next(error) : res.end()));
});
app.get(
  '/files/:id',
  async (req, res, next) => {
    const mask = req.user && (await redis.get(`mask:${req.user.id}:${req.params.id}`));
    if (BigInt(mask ?? 0) & 1n) next();
    else res.sendStatus(403);
  },
  createProxyMiddleware({
    target: process.env.FILEWARDEN_UPSTREAM,
    agent: new http.Agent({ keepAlive: true }),
    pathRewrite: { '^/files': '' },
  }),
);
app.listen(Number(process.env.PORT), '127.0.0.1');
