export const WINDOW_SEC = { '5m': 300, '15m': 900, '1h': 3600, '6h': 21_600, '24h': 86_400 };
export type WindowName = keyof typeof WINDOW_SEC;
export const WINDOW_NAMES = Object.keys(WINDOW_SEC) as WindowName[];

/** The share of the width that shows the past. The rest shows the next beats. */
export const PAST_SHARE = 0.84;

export interface Axis {
  width: number;
  nowX: number;
  nowMs: number;
  pxPerMs: number;
}

export function xOf({ nowX, nowMs, pxPerMs }: Axis, timeMs: number): number {
  return nowX + (timeMs - nowMs) * pxPerMs;
}
