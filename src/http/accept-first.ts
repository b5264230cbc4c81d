import type { Server } from 'node:net';

const LONGEST_HOLD_TURNS = 200;
/** Generous, since the first turns of a hold are still long with the work that was under way. */
const LONGEST_HOLD_MS = 1000;

/**
 * Node accepts one connection for each turn of the event loop, and a busy turn is long, so a burst of new clients
 * would wait for many seconds. While connections keep arriving, this holds work back briefly to keep turns short.
 * Gives a function that runs its argument at once, or when the burst has been let in.
 */
export function acceptFirst(server: Server): (work: () => void) => void {
  let held: (() => void)[] | undefined;
  let acceptedThisTurn = false;

  const afterTurn = (turnsLeft: number, deadline: number): void => {
    const goesOn = acceptedThisTurn && turnsLeft > 0 && performance.now() < deadline;
    acceptedThisTurn = false;
    if (goesOn) return void setImmediate(afterTurn, turnsLeft - 1, deadline);
    const released = held ?? [];
    held = undefined;
    for (const work of released) work();
  };
  server.on('connection', () => {
    acceptedThisTurn = true;
    if (held) return;
    held = [];
    setImmediate(afterTurn, LONGEST_HOLD_TURNS, performance.now() + LONGEST_HOLD_MS);
  });
  return (work) => (held ? void held.push(work) : work());
}
