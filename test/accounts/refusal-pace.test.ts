import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { RefusalPace } from '../../src/accounts/login/refusal-pace.js';

test('twenty refusals a second are prompt, and the rest wait', async () => {
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
  onTestFinished(() => clock.mockRestore());
  const pace = new RefusalPace();
  const promptAmong = async (count: number) => {
    let answered = 0;
    for (let nth = 0; nth < count; nth++) void pace.wait().then(() => (answered += 1));
    await setImmediate();
    return answered;
  };

  expect(await promptAmong(50)).toBe(20);
  clock.mockReturnValue(999);
  expect(await promptAmong(5)).toBe(0);
  clock.mockReturnValue(1000);
  expect(await promptAmong(5)).toBe(5);
});
