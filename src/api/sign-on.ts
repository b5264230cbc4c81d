import { type Request, Router } from 'express';
import { z } from 'zod';
import type { Groups } from '../accounts/groups.js';
import type { LoginLinks } from '../accounts/login-links.js';
import { issuerOf } from '../accounts/provider/tie-table.js';
import type { Ties } from '../accounts/provider/ties.js';
import type { Settings } from '../config/settings.js';
import { FilewardenError } from '../errors.js';
import { readFormOrJson } from '../http/body.js';
import type { LoginFlow } from '../http/login-flow.js';
import type { OidcFlow } from '../http/oidc/oidc-flow.js';
import { localPath } from '../http/origins.js';
import { type Visit, visitOf } from '../http/visit.js';
import { tieRecord } from '../model/sign-on.js';
import { sendLoginLinkPage, sendRefusedLoginPage } from '../pages/sign-on-pages.js';
import { type Description, endpoint, type Endpoint } from './endpoint.js';

interface Parts {
  settings: Settings;
  oidcFlow: () => Promise<OidcFlow>;
  loginFlow: LoginFlow;
  loginLinks: LoginLinks;
  ties: Ties;
  groups: Groups;
}

const logoutBody = z.object({ logout_token: z.string() });
const proof = z.strictObject({ currentPassword: z.string().optional() });
const tieOrNone = z.object({ tie: tieRecord.nullable() });

export const SIGN_ON_ROUTES: Description[] = (
  [
    {
      method: 'get',
      path: '/-/login/oidc',
      summary: 'Send the browser to the identity provider',
      query: z.object({ next: z.string().optional().describe('The path to go to afterwards') }),
      status: 302,
    },
    { method: 'get', path: '/-/login/oidc/callback', summary: "Take the provider's answer", status: 303 },
    {
      method: 'post',
      path: '/-/login/oidc/logout',
      summary: 'Back-channel logout, for the provider',
      body: logoutBody,
      status: 200,
    },
    { method: 'get', path: '/-/login/link/{secret}', summary: 'The page of a login link', status: 200 },
    { method: 'post', path: '/-/login/link/{secret}', summary: 'Log in by a login link', status: 303 },
  ] satisfies Description[]
).map((route) => ({ ...route, open: true }));

/** The logins that need no password. */
export function signOnRoutes({ settings, oidcFlow, loginFlow, loginLinks }: Parts): Router {
  const flow = (): Promise<OidcFlow> => {
    issuerOf(settings);
    return oidcFlow();
  };
  return Router()
    .get('/-/login/oidc', (req) =>
      asPage(req, async (visit) => {
        const next = localPath(req.query.next, `${visit.base}/-/`);
        visit.res.redirect(302, await (await flow()).begin(visit, next));
      }),
    )
    .get('/-/login/oidc/callback', (req) =>
      asPage(req, async (visit) => visit.res.redirect(303, await (await flow()).finish(visit))),
    )
    .post('/-/login/oidc/logout', async (req, res) => {
      const visit = visitOf(req);
      await (await flow()).logOut(visit, (await readFormOrJson(visit, logoutBody)).logout_token);
      res.status(200).end();
    })
    .get('/-/login/link/:secret', (req) =>
      asPage(req, async (visit) =>
        sendLoginLinkPage(visit, (await loginLinks.holderOf(req.params.secret)).username),
      ),
    )
    .post('/-/login/link/:secret', (req) =>
      asPage(req, async (visit) => {
        await loginFlow.startSession(visit, await loginLinks.prove(req.params.secret));
        visit.res.redirect(303, `${visit.base}/-/`);
      }),
    );
}

/** A person is at the other end, so a refusal is a page that says what happened. */
async function asPage(req: Request, step: (visit: Visit) => Promise<void>): Promise<void> {
  const visit = visitOf(req);
  await step(visit).catch((error: unknown) => {
    if (!(error instanceof FilewardenError)) throw error;
    sendRefusedLoginPage(visit, error);
  });
}

export function tieEndpoints({ oidcFlow, ties, groups }: Parts): Endpoint[] {
  return [
    endpoint({
      method: 'get',
      path: '/-/api/me/provider',
      summary: 'Who the caller is at the identity provider',
      response: tieOrNone,
      handle: async ({ caller }) => ({ tie: await ties.get(caller, caller.username) }),
    }),
    endpoint({
      method: 'post',
      path: '/-/api/me/provider',
      summary: "Begin to tie the caller's account to the provider. The same browser must then open `url`",
      body: proof,
      response: z.object({ url: z.string() }),
      async handle({ visit, caller, body }) {
        await ties.requireMayTie(caller, body.currentPassword);
        return { url: await (await oidcFlow()).begin(visit, `${visit.base}/-/account`, caller) };
      },
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/me/provider',
      summary: "Untie the caller's account, which loses what the provider gave it",
      body: proof,
      handle: ({ caller, body }) => ties.untieOwn(caller, body.currentPassword),
    }),
    endpoint({
      method: 'get',
      path: '/-/api/users/{username}/provider',
      summary: 'Who a user is at the identity provider (admins)',
      response: tieOrNone,
      handle: async ({ caller, params }) => ({ tie: await ties.get(caller, params.username) }),
    }),
    endpoint({
      method: 'put',
      path: '/-/api/users/{username}/provider',
      summary: 'Tie a user to a subject at the provider (admins)',
      body: z.strictObject({ subject: z.string() }),
      response: tieRecord,
      handle: ({ caller, params, body }) => ties.tie(caller, params.username, body.subject),
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/users/{username}/provider',
      summary: 'Untie a user, who loses what the provider gave them (admins)',
      handle: ({ caller, params }) => ties.untie(caller, params.username),
    }),
    endpoint({
      method: 'put',
      path: '/-/api/groups/{name}/provider',
      summary: 'Let the provider add members to a group (admins)',
      handle: ({ caller, params }) => groups.setTied(caller, params.name, true),
    }),
    endpoint({
      method: 'delete',
      path: '/-/api/groups/{name}/provider',
      summary: "Keep a group by hand alone, and remove the provider's members (admins)",
      handle: ({ caller, params }) => groups.setTied(caller, params.name, false),
    }),
  ];
}
