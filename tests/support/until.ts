import { setTimeout as sleep } from 'node:timers/promises';

/** Asks until the answer is truthy, and gives it. The limit is for a test that hangs, and measures nothing. */
export async function until<Value>(what: string, ask: () => Value | Promise<Value>, limitMs = 45_000) {
  const deadline = Date.now() + limitMs;
  for (let pauseMs = 10; Date.now() < deadline; pauseMs = Math.min(pauseMs * 1.5, 200)) {
    const answer = await ask();
    if (answer) return answer as Exclude<NonNullable<Value>, false>;
    await sleep(pauseMs);
  }
  throw new Error(`Gave up waiting for ${what}`);
}
