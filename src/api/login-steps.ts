// What can follow a password, or take its place: a code, a passkey, an invitation.
import { Router } from 'express';
import { z } from 'zod';
import { type FactorLogins, SecondStepOwed } from '../accounts/factors/factor-logins.js';
import { assertion } from '../accounts/factors/webauthn.js';
import type { Invitations } from '../accounts/invitations.js';
import { hasPassword, showUser } from '../db/account-tables.js';
import { FilewardenError, hasCode } from '../errors.js';
import { isForm, readFormOrJson, readJson } from '../http/body.js';
import type { LoginFlow } from '../http/login-flow.js';
import type { Origins } from '../http/origins.js';
import { setStatus } from '../http/problems.js';
import { type Visit, visitOf } from '../http/visit.js';
import { userRecord } from '../model/records.js';
import { sendInvitationPage } from '../pages/invitation-page.js';
import { sendLoginPage } from '../pages/login-page.js';
import { sendSecondStepPage } from '../pages/second-step-page.js';
import type { Description } from './endpoint.js';
import { landingOf, loginBody, loginFormFor, type LoginPageParts } from './login.js';

interface Parts extends LoginPageParts {
  origins: Origins;
  loginFlow: LoginFlow;
  factorLogins: FactorLogins;
  invitations: Invitations;
}

const ticket = z.string().max(100).describe('From the answer second-factor-required');
const codeBody = z.object({ ticket, code: z.string().max(64), next: loginBody.shape.next });
const optionsBody = z.object({ ticket: ticket.optional() });
const passkeyBody = optionsBody.extend({ response: assertion });
const invitationBody = z.object({ password: z.string() });

export const LOGIN_STEP_ROUTES = (
  [
    {
      method: 'post',
      path: '/-/login/code',
      summary: 'Finish a login with a code',
      body: codeBody,
      response: userRecord,
    },
    {
      method: 'post',
      path: '/-/login/passkey/options',
      summary: 'The options for navigator.credentials.get',
      body: optionsBody,
      response: z.looseObject({ challenge: z.string() }),
    },
    {
      method: 'post',
      path: '/-/login/passkey',
      summary: 'Log in with a passkey: alone, or with a ticket as the second factor',
      body: passkeyBody,
      response: userRecord,
    },
    { method: 'get', path: '/-/invitation/{secret}', summary: 'The page that sets a password', status: 200 },
    {
      method: 'post',
      path: '/-/invitation/{secret}',
      summary: 'Set the password, once',
      body: invitationBody,
    },
  ] satisfies Description[]
).map((route): Description => ({ ...route, open: true }));

export function loginStepRoutes(parts: Parts): Router {
  const { factorLogins, loginFlow, origins } = parts;
  return Router()
    .post('/-/login/code', (req) => finishWithCode(parts, visitOf(req)))
    .post('/-/login/passkey/options', async (req, res) => {
      const body = await readJson(visitOf(req), optionsBody);
      res.json(await factorLogins.passkeyOptions(origins.forUsers(req), body.ticket));
    })
    .post('/-/login/passkey', async (req, res) => {
      const visit = visitOf(req);
      const body = await readJson(visit, passkeyBody);
      const login = await factorLogins.byPasskey(body, origins.forUsers(req), visit.address);
      await loginFlow.startSession(visit, login);
      res.json(showUser(login.user));
    })
    .get('/-/invitation/:secret', (req) => showInvitation(parts, visitOf(req), req.params.secret))
    .post('/-/invitation/:secret', (req) => acceptInvitation(parts, visitOf(req), req.params.secret));
}

async function finishWithCode(parts: Parts, visit: Visit): Promise<void> {
  const { factorLogins, loginFlow } = parts;
  const body = await readFormOrJson(visit, codeBody);
  const form = loginFormFor(parts, visit, 'login', body.next);
  try {
    const login = await factorLogins.byTicketAndCode(body.ticket, body.code, visit.address);
    await loginFlow.startSession(visit, login);
    if (isForm(visit)) visit.res.redirect(303, form.next);
    else visit.res.json(showUser(login.user));
  } catch (error) {
    if (!isForm(visit) || !(error instanceof FilewardenError)) throw error;
    const step = await factorLogins.findSecondStep(body.ticket);
    setStatus(visit, error);
    if (step) sendSecondStepPage(visit, step, form.next, error.detail);
    else sendLoginPage(visit, { ...form, problem: error.detail });
  }
}

async function showInvitation(parts: Parts, visit: Visit, secret: string, problem?: string): Promise<void> {
  const user = await parts.invitations.invitee(secret);
  const { minPasswordLength } = parts.settings;
  sendInvitationPage(visit, {
    username: user.username,
    isReset: hasPassword(user),
    minPasswordLength,
    problem,
  });
}

/** A browser goes on as if it had just typed the new password into the login page. */
async function acceptInvitation(parts: Parts, visit: Visit, secret: string): Promise<void> {
  const { password } = await readFormOrJson(visit, invitationBody);
  const home = `${visit.base}/-/`;
  try {
    const user = await parts.invitations.accept(secret, password, visit.address);
    if (!isForm(visit)) return void visit.res.status(204).end();
    await parts.loginFlow.afterPassword(visit, user);
    visit.res.redirect(303, landingOf(parts, visit, user, home));
  } catch (error) {
    if (error instanceof SecondStepOwed) return sendSecondStepPage(visit, error.step, home);
    if (!isForm(visit) || !hasCode(error, 'invalid')) throw error;
    setStatus(visit, error);
    await showInvitation(parts, visit, secret, error.detail);
  }
}
