import { setImmediate } from 'node:timers/promises';
import { Router } from 'express';
import pLimit from 'p-limit';
import { z } from 'zod';
import type { Settings } from '../config/settings.js';
import { FilewardenError } from '../errors.js';
import { isForm, readFormOrJson } from '../http/body.js';
import type { LoginFlow } from '../http/login-flow.js';
import { setStatus } from '../http/problems.js';
import { localPath } from '../http/origins.js';
import { type Visit, visitOf } from '../http/visit.js';
import { showUser, type UserRow } from '../db/account-tables.js';
import { MAX_PASSWORD_LENGTH } from '../accounts/login/password-policy.js';
import type { SelfService } from '../accounts/self-service.js';
import { type LoginForm, sendLoginPage } from '../pages/login-page.js';
import { sendSecondStepPage } from '../pages/second-step-page.js';
import { SecondStepOwed } from '../accounts/factors/factor-logins.js';
import { requiresFactor } from '../accounts/login/factor-policy.js';

/** Further logins begin at once, and meet the throttle's bounds. */
const MOST_AWAITING_A_TURN = 256;

export const loginBody = z.object({
  username: z.string().trim().min(1).max(256),
  // A character outside the basic plane counts twice here.
  password: z
    .string()
    .min(1)
    .max(MAX_PASSWORD_LENGTH * 2),
  code: z.string().max(64).optional().describe('From the authenticator app, or a recovery code'),
  next: z.string().optional().describe('For a form: the path to go to afterwards'),
});

export interface LoginPageParts {
  settings: Settings;
}

interface Parts extends LoginPageParts {
  loginFlow: LoginFlow;
  selfService: SelfService;
}

/** Login, registration and logout. Each takes JSON, or a form that works without JavaScript. */
export function loginRoutes(parts: Parts): Router {
  const { loginFlow, selfService } = parts;
  const router = Router();
  const oneAtATime = pLimit(1);

  for (const purpose of ['login', 'register'] as const) {
    router.get(`/-/${purpose}`, (req) => {
      if (purpose === 'register') selfService.requireRegistrationOpen();
      sendLoginPage(visitOf(req), loginFormFor(parts, visitOf(req), purpose));
    });

    router.post(`/-/${purpose}`, async (req, res) => {
      // One begins in each turn of the event loop, so that a burst of them holds up no download.
      if (oneAtATime.pendingCount < MOST_AWAITING_A_TURN) await oneAtATime(() => setImmediate());
      const visit = visitOf(req);
      const { username, password, code, next } = await readFormOrJson(visit, loginBody);
      const form = loginFormFor(parts, visit, purpose, next);
      try {
        if (purpose === 'register') await selfService.register(username, password, visit.address);
        const user = await loginFlow.logIn(visit, { username, password, code });
        if (isForm(visit)) res.redirect(303, landingOf(parts, visit, user, form.next));
        else res.status(purpose === 'register' ? 201 : 200).json(showUser(user));
      } catch (error) {
        if (!isForm(visit) || !(error instanceof FilewardenError)) throw error;
        if (error instanceof SecondStepOwed) return sendSecondStepPage(visit, error.step, form.next);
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

export function loginFormFor(
  { settings }: LoginPageParts,
  visit: Visit,
  purpose: LoginForm['purpose'],
  next?: string,
): LoginForm {
  return {
    purpose,
    next: localPath(next ?? visit.req.query.next, `${visit.base}/-/`),
    registrationOpen: settings.registration,
    provider: settings.oidcIssuer && settings.oidcName,
    passwordLogin: settings.passwordLogin,
    minPasswordLength: settings.minPasswordLength,
  };
}

/** Where a browser goes after a login by password: to `next`, unless it must first set up a second factor. */
export function landingOf(
  { settings }: LoginPageParts,
  { base }: Visit,
  user: UserRow,
  next: string,
): string {
  const mustEnrol = !user.second_factor && requiresFactor(settings, user);
  return mustEnrol ? `${base}/-/account?next=${encodeURIComponent(next)}` : next;
}
