import { totalTokens } from '../../core/costs/usage.ts';
import type { TimelineEntry } from '../../core/runs/report.ts';
import type { StoredProgress } from '../../services/use-cases/runs/adopt.ts';
import type { RunSink } from '../execution/types.ts';

/** Entries are matched by what they say, because those that a timer causes may come in another order or not at all. */
function keyOf({ eventType, message, payload }: TimelineEntry): string {
  return JSON.stringify([eventType, message, payload?.type, payload?.callId]);
}

/** An adopted run reports everything again. This passes on only what is not stored yet. The log does that by itself. */
export function withoutRepeats<Sink extends RunSink>(
  sink: Sink,
  { entries, bookedTokens = -1 }: Omit<StoredProgress, 'stop'>,
): Sink {
  const countsLeft = new Map(entries.map((entry) => [keyOf(entry), entry.count]));
  return {
    ...sink,
    event(entry) {
      const key = keyOf(entry);
      const countLeft = countsLeft.get(key) ?? 0;
      if (countLeft > 0) countsLeft.set(key, countLeft - 1);
      else sink.event(entry);
    },
    // A report is a running total, so an earlier one would take back what is booked.
    usage: async (report) => (totalTokens(report) > bookedTokens ? sink.usage(report) : undefined),
  };
}
