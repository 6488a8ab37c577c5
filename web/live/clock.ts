import { useSyncExternalStore } from 'react';
import { SECOND_MS } from '../../core/time.ts';

/** A smaller difference is network delay, not clock skew. */
const MIN_SKEW_MS = 3 * SECOND_MS;

const listeners = new Set<() => void>();
let skewMs = 0;
let nowMs = Date.now();

let isStopped = false;

setInterval(() => {
  if (isStopped) return;
  nowMs = serverNowMs();
  for (const listener of listeners) listener();
}, SECOND_MS / 2);

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** All timestamps come from the server, so "now" must use the server's clock too. */
export function alignClock(serverMs: number, browserMs: number): void {
  skewMs = Math.abs(serverMs - browserMs) < MIN_SKEW_MS ? 0 : serverMs - browserMs;
}

export function serverNowMs(): number {
  return Date.now() + skewMs;
}

/** While the server does not answer, nothing is known to be running, so no time on the page counts on. */
export function stopClock(isDown: boolean): void {
  isStopped = isDown;
}

/** Computes a value from the current time. The component renders again only when that value changes. */
export function useClock<Value extends string | number>(read: (nowMs: number) => Value): Value {
  return useSyncExternalStore(subscribe, () => read(nowMs));
}
