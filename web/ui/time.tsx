import type { ReactNode } from 'react';
import { useClock } from '../live/clock.ts';
import { duration, moment, relative } from '../text/format.ts';

/** How long ago or how soon, with the exact time on hover. */
export function When({ time }: { time: string }): ReactNode {
  const text = useClock((nowMs) => relative(Date.parse(time), nowMs));
  return (
    <time className="unbroken" dateTime={time} title={moment(time)}>
      {text}
    </time>
  );
}

/** Keeps counting while `to` is null. */
export function Elapsed({ from, to }: { from: string; to: string | null }): ReactNode {
  const startMs = Date.parse(from);
  return useClock((nowMs) => duration(to ? Date.parse(to) - startMs : Math.max(nowMs - startMs, 1000)));
}
