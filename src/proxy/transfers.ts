import type { ServerResponse } from 'node:http';
import type { Decisions } from '../access/decision.js';
import { holds, NONE } from '../access/mask.js';
import { FilewardenError } from '../errors.js';
import type { Credentials } from '../identity/credentials.js';
import type { Metrics } from '../http/metrics.js';
import { breakOff } from '../http/problems.js';
import type { Permit } from './authorize.js';

const TICK_MS = 250;
const RECHECK_AFTER_MS = 1500;
/** With one tick on top, this keeps the promise of five seconds even when no store answers. */
const CUT_AFTER_MS = 4500;

export interface Judge {
  credentials: Credentials;
  decisions: Decisions;
}

interface Transfer {
  res: ServerResponse;
  permit: Permit;
  confirmedAt: number;
  checking: boolean;
  /** Its place among the open transfers. */
  index: number;
}

/** Cuts a transfer that has lost its right, or whose right can no longer be confirmed. */
export class Transfers {
  readonly #cached: Judge;
  readonly #uncached: Judge;
  readonly #metrics: Metrics;
  // Not a Set: the tables that one discards keep ended requests alive until a full collection, which is slow.
  readonly #open: Transfer[] = [];
  readonly #timer = setInterval(() => this.#review(), TICK_MS).unref();

  /** @param uncached asks Postgres alone, so that losing Redis does not end every download */
  constructor(cached: Judge, uncached: Judge, metrics: Metrics) {
    this.#cached = cached;
    this.#uncached = uncached;
    this.#metrics = metrics;
  }

  watch(res: ServerResponse, permit: Permit): void {
    if (res.destroyed) return;
    const transfer = {
      res,
      permit,
      confirmedAt: performance.now(),
      checking: false,
      index: this.#open.length,
    };
    this.#open.push(transfer);
    res.on('close', () => this.#forget(transfer));
  }

  /** For the last moment at which a write can still be called off. */
  async confirm(permit: Permit): Promise<void> {
    if (await this.#stillAllowed(permit)) return;
    throw new FilewardenError('forbidden', 'The permission for this write ended while it was under way.');
  }

  close(): void {
    clearInterval(this.#timer);
  }

  #review(): void {
    const now = performance.now();
    for (const transfer of this.#open.slice()) {
      const age = now - transfer.confirmedAt;
      if (age > CUT_AFTER_MS) this.#cut(transfer, 'unconfirmed');
      else if (age > RECHECK_AFTER_MS && !transfer.checking) void this.#recheck(transfer, now);
    }
  }

  async #recheck(transfer: Transfer, now: number): Promise<void> {
    transfer.checking = true;
    const allowed = await this.#stillAllowed(transfer.permit).catch(() => undefined);
    transfer.checking = false;
    if (allowed) transfer.confirmedAt = now;
    else if (allowed === false) this.#cut(transfer, 'revoked');
  }

  #stillAllowed(permit: Permit): Promise<boolean> {
    return stillAllowed(this.#cached, permit).catch(() => stillAllowed(this.#uncached, permit));
  }

  #cut(transfer: Transfer, reason: 'revoked' | 'unconfirmed'): void {
    if (!this.#forget(transfer)) return;
    this.#metrics.transferCut(reason);
    breakOff(transfer.res);
  }

  /** Says whether it was still open. */
  #forget(transfer: Transfer): boolean {
    if (this.#open[transfer.index] !== transfer) return false;
    const last = this.#open.pop();
    if (last && last !== transfer) this.#open[(last.index = transfer.index)] = last;
    return true;
  }
}

async function stillAllowed(
  { credentials, decisions }: Judge,
  { caller, holding, needs }: Permit,
): Promise<boolean> {
  const [stands, now] = await Promise.all([
    credentials.stillStands(caller),
    holding && decisions.holding(caller, { id: holding.file.id }),
  ]);
  return stands && (!holding || holds(now?.mask ?? NONE, needs));
}
