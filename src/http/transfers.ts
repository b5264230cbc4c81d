import type { ServerResponse } from 'node:http';
import type { Permit } from '../access/permit.js';
import type { Recheck } from '../access/recheck.js';
import type { Metrics } from './metrics.js';
import { breakOff } from './problems.js';

const TICK_MS = 250;
const RECHECK_AFTER_MS = 1500;
/** With one tick on top, this keeps the promise of five seconds even when no store answers. */
const CUT_AFTER_MS = 4500;

interface Transfer {
  res: ServerResponse;
  permit: Permit | (() => Permit);
  confirmedAt: number;
  checking: boolean;
  /** Its place among the open transfers. */
  index: number;
}

/** Cuts a transfer that has lost its right, or whose right can no longer be confirmed. */
export class Transfers {
  readonly #recheck: Recheck;
  readonly #metrics: Metrics;
  // Not a Set: the tables that one discards keep ended requests alive until a full collection, which is slow.
  readonly #open: Transfer[] = [];
  readonly #timer = setInterval(() => this.#review(), TICK_MS).unref();

  constructor({ recheck, metrics }: { recheck: Recheck; metrics: Metrics }) {
    this.#recheck = recheck;
    this.#metrics = metrics;
  }

  /** @param permit a function where the transfer rests on one permit after another */
  watch(res: ServerResponse, permit: Transfer['permit']): void {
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

  close(): void {
    clearInterval(this.#timer);
  }

  #review(): void {
    const now = performance.now();
    for (const transfer of this.#open.slice()) {
      const age = now - transfer.confirmedAt;
      if (age > CUT_AFTER_MS) this.#cut(transfer, 'unconfirmed');
      else if (age > RECHECK_AFTER_MS && !transfer.checking) void this.#renew(transfer, now);
    }
  }

  async #renew(transfer: Transfer, now: number): Promise<void> {
    transfer.checking = true;
    const permit = typeof transfer.permit === 'function' ? transfer.permit() : transfer.permit;
    const allowed = await this.#recheck.stillAllowed(permit).catch(() => undefined);
    transfer.checking = false;
    if (allowed) transfer.confirmedAt = now;
    else if (allowed === false) this.#cut(transfer, 'revoked');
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
