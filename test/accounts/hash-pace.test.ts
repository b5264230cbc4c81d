import { expect, onTestFinished, test, vi } from 'vitest';
import { HashPace } from '../../src/accounts/login/hash-pace.js';

test.for([
  { loop: 'busy', active: 38, idle: 2, laterMs: 39, prompt: false },
  { loop: 'busy', active: 38, idle: 2, laterMs: 40, prompt: true },
  { loop: 'half idle', active: 20, idle: 20, laterMs: 0, prompt: true },
  { loop: 'long busy', active: 5000, idle: 0, laterMs: 199, prompt: false },
  { loop: 'long busy', active: 5000, idle: 0, laterMs: 200, prompt: true },
])('$laterMs ms after a hash beside a $loop event loop, the next is prompt: $prompt', async (given) => {
  const { active, idle, laterMs, prompt } = given;
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
  const loop = vi.spyOn(performance, 'eventLoopUtilization');
  loop.mockReturnValue({ active, idle, utilization: active / (active + idle) });
  onTestFinished(() => [clock, loop].forEach((spy) => spy.mockRestore()));
  const pace = new HashPace();
  await pace.run(() => Promise.resolve('first'));

  clock.mockReturnValue(laterMs);
  const hashing = vi.fn<() => Promise<string>>().mockResolvedValue('second');
  const next = pace.run(hashing);
  expect(hashing).toHaveBeenCalledTimes(prompt ? 1 : 0);
  expect(await next).toBe('second');
});
