import type { Request, Response } from 'express';
import type { Logger } from 'pino';
import { authorizeFile, fileOf, type Permit } from '../access/permit.js';
import { admit } from '../http/admit.js';
import type { Guard } from '../http/host-types.js';
import { type ProblemParts, sendProblem } from '../http/problems.js';
import { beginVisit } from '../http/visit.js';
import { isCaller, type Requester } from '../model/actor.js';
import { parseId, showFile } from '../model/stored-file.js';
import type { PipelineParts } from './pipeline.js';

/**
 * Guards a host application's own route.
 * @param mountPath tells where the host has mounted the gateway, and so where the login page is
 */
export function guard(
  parts: PipelineParts & ProblemParts & { log: Logger },
  mountPath: () => string,
  permissions: readonly string[],
  fileId: (req: Request) => unknown,
): Guard {
  const { authenticator, decisions, names, transfers } = parts;
  const needs = names.parse(permissions);

  return async (request, response, next) => {
    const [req, res] = [request as Request, response as Response];
    const visit = beginVisit(parts, req, res, 'middleware', mountPath());
    try {
      const authorize = async (requester: Requester): Promise<Permit> => {
        visit.target = { id: parseId(String(await fileId(req))) };
        return authorizeFile(decisions, requester, visit.target, needs);
      };
      const permit = await admit(parts, visit, () => authenticator.authenticate(visit), authorize, authorize);
      transfers.watch(res, permit);
      const file = showFile(fileOf(permit), permit.access?.mask ?? needs, names);
      res.locals.filewarden = { username: isCaller(permit.caller) ? permit.caller.username : null, file };
    } catch (error) {
      return sendProblem(parts, visit, error);
    }
    next();
  };
}
