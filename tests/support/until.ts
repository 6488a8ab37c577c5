import { setTimeout as sleep } from 'node:timers/promises';

/** Calls `ask` until its result is truthy, and returns that result. The time limit only ends a test that hangs. */
export async function until<Value>(what: string, ask: () => Value | Promise<Value>, limitMs = 90_000) {
  const deadline = Date.now() + limitMs;
  for (let pauseMs = 10; Date.now() < deadline; pauseMs = Math.min(pauseMs * 1.5, 200)) {
    const answer = await ask();
    if (answer) return answer as Exclude<NonNullable<Value>, false>;
    await sleep(pauseMs);
  }
  throw new Error(`Gave up waiting for ${what}`);
}
