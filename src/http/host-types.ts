// What a host application hands us or gets from us. These stand apart, so that its compiler need not read our inner types.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Request } from 'express';

export type Identified = string | undefined | null | false;

/** Gives the username of whoever the host application has logged in, if anyone. */
export type Identify = (req: Request) => Identified | Promise<Identified>;

/** It names no types of Express, so that the handlers beside it keep those that their route gives them. */
export type Guard = (req: IncomingMessage, res: ServerResponse, next: () => void) => Promise<void>;
