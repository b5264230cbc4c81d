import type { Request, RequestHandler } from 'express';
import type { Logger } from 'pino';
import { authorizeFile, fileOf } from '../access/permit.js';
import { admit } from '../http/admit.js';
import { type ProblemParts, sendProblem } from '../http/problems.js';
import { beginVisit } from '../http/visit.js';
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
): RequestHandler {
  const { authenticator, decisions, names, transfers } = parts;
  const needs = names.parse(permissions);

  return async (req, res, next) => {
    const visit = beginVisit(parts, req, res, 'middleware', mountPath());
    try {
      const permit = await admit(
        parts,
        visit,
        () => authenticator.authenticate(visit),
        async (caller) => {
          visit.target = { id: parseId(String(await fileId(req))) };
          return authorizeFile(decisions, caller, visit.target, needs);
        },
      );
      transfers.watch(res, permit);
      const file = showFile(fileOf(permit), permit.access?.mask ?? needs, names);
      res.locals.filewarden = { username: permit.caller.username, file };
    } catch (error) {
      return sendProblem(parts, visit, error);
    }
    next();
  };
}
