import { asJsonObject, isJsonObject } from '../json.ts';
import { isUuid } from '../text.ts';
import type { ManualSignal } from '../workflow-contract.ts';

export type WakeSignalInput =
  | { kind: 'run'; runId: string; queuedAtMs: number }
  | ({ kind: 'manual' } & Pick<ManualSignal, 'reason' | 'payload'>)
  | { kind: 'malformed' };

/** Systole's own signals name a run. Any other signal is a manual one, and its input can have any shape. */
export function readWakeSignal(input: unknown): WakeSignalInput {
  const { runId, queuedAtMs, reason, payload } = asJsonObject(input);
  if (isUuid(runId) && typeof queuedAtMs === 'number') return { kind: 'run', runId: String(runId), queuedAtMs };
  const isWellFormed = isJsonObject(input ?? {}) && typeof (reason ?? '') === 'string' && isJsonObject(payload ?? {});
  return isWellFormed ? ({ kind: 'manual', reason, payload } as WakeSignalInput) : { kind: 'malformed' };
}
