import { Router } from 'express';
import { z } from 'zod';
import type { Settings } from '../config/settings.js';
import { FilewardenError } from '../errors.js';
import { isForm, readFormOrJson } from '../http/body.js';
import type { LoginFlow } from '../http/login-flow.js';
import { setStatus } from '../http/problems.js';
import { localPath } from '../http/origins.js';
import { type Visit, visitOf } from '../http/visit.js';
import { showUser } from '../db/account-tables.js';
import { MAX_PASSWORD_LENGTH } from '../accounts/login/password-policy.js';
import type { SelfService } from '../accounts/self-service.js';
import { type LoginForm, sendLoginPage } from '../pages/login-page.js';

export const loginBody = z.object({
  username: z.string().trim().min(1).max(256),
  // A character outside the basic plane counts twice here.
  password: z
    .string()
    .min(1)
    .max(MAX_PASSWORD_LENGTH * 2),
  next: z.string().optional().describe('For a form: the path to go to afterwards'),
});

interface Parts {
  settings: Settings;
  loginFlow: LoginFlow;
  selfService: SelfService;
}

/** Login, registration and logout. Each takes JSON, or a form that works without JavaScript. */
export function loginRoutes({ settings, loginFlow, selfService }: Parts): Router {
  const { registration: registrationOpen, minPasswordLength } = settings;
  const router = Router();
  const formFor = (visit: Visit, purpose: LoginForm['purpose'], next?: string): LoginForm => ({
    purpose,
    next: localPath(next ?? visit.req.query.next, `${visit.base}/-/`),
    registrationOpen,
    minPasswordLength,
  });

  for (const purpose of ['login', 'register'] as const) {
    router.get(`/-/${purpose}`, (req) => {
      if (purpose === 'register') selfService.requireRegistrationOpen();
      sendLoginPage(visitOf(req), formFor(visitOf(req), purpose));
    });

    router.post(`/-/${purpose}`, async (req, res) => {
      const visit = visitOf(req);
      const { username, password, next } = await readFormOrJson(visit, loginBody);
      const form = formFor(visit, purpose, next);
      try {
        if (purpose === 'register') await selfService.register(username, password, visit.address);
        const user = await loginFlow.logIn(visit, { username, password });
        if (isForm(visit)) res.redirect(303, form.next);
        else res.status(purpose === 'register' ? 201 : 200).json(showUser(user));
      } catch (error) {
        if (!isForm(visit) || !(error instanceof FilewardenError)) throw error;
        setStatus(visit, error);
        sendLoginPage(visit, { ...form, username, problem: error.detail });
      }
    });
  }

  router.post('/-/logout', async (req, res) => {
    const visit = visitOf(req);
    await loginFlow.logOut(visit);
    if (isForm(visit)) res.redirect(303, `${visit.base}/-/login`);
    else res.status(204).end();
  });
  return router;
}
