import { useSyncExternalStore } from 'react';
import { SECOND_MS } from '../../core/time.ts';

/** Less than this is the answer's own delay, not a wrong clock. */
const MIN_SKEW_MS = 3 * SECOND_MS;

const listeners = new Set<() => void>();
let skewMs = 0;
let nowMs = Date.now();

setInterval(() => {
  nowMs = Date.now() + skewMs;
  for (const listener of listeners) listener();
}, SECOND_MS / 2);

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** Times come from the server, so "now" has to be the server's too. */
export function alignClock(serverMs: number, browserMs: number): void {
  skewMs = Math.abs(serverMs - browserMs) < MIN_SKEW_MS ? 0 : serverMs - browserMs;
}

/** Something that depends on the time. The component renders again only when that value changes. */
export function useClock<Value extends string | number>(read: (nowMs: number) => Value): Value {
  return useSyncExternalStore(subscribe, () => read(nowMs));
}
