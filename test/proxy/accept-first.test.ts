import { EventEmitter } from 'node:events';
import type { Server } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { acceptFirst } from '../../src/http/accept-first.js';

test.for([
  { connections: 0, turnMs: 1, heldFor: 0 },
  { connections: 1, turnMs: 1, heldFor: 2 },
  { connections: 150, turnMs: 5, heldFor: 151 },
  { connections: 1000, turnMs: 1, heldFor: 201 },
  { connections: 1000, turnMs: 100, heldFor: 11 },
])('$connections connections, one each $turnMs ms, hold work for $heldFor turns', async (given) => {
  const clock = vi.spyOn(performance, 'now');
  onTestFinished(() => clock.mockRestore());
  const server = new EventEmitter();
  const inTurn = acceptFirst(server as Server);
  const work = vi.fn<() => void>();

  let turns = 0;
  for (; ; turns++) {
    clock.mockReturnValue(turns * given.turnMs);
    if (turns < given.connections) server.emit('connection');
    if (turns === 0) inTurn(work);
    if (work.mock.calls.length > 0) break;
    await setImmediate();
  }
  expect(turns).toBe(given.heldFor);
});
