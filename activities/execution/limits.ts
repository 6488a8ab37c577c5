import { join } from 'node:path';
import type { Stop } from '../../core/runs/report.ts';
import { Deadline } from '../adapters/deadline.ts';
import { readState, tryToWriteState } from '../processes/state-files.ts';
import { timeoutStop } from './outcome.ts';

interface RunLimits {
  /** 0 means no limit. */
  timeoutSec: number;
  startedAtMs: number;
  runPath: string | undefined;
}

/** A run's deadline, which a restart does not reset. A run that was being stopped is stopped again, for the same reason. */
export function openDeadline(
  abortSignal: AbortSignal,
  { timeoutSec, startedAtMs, runPath }: RunLimits,
): { deadline: Deadline; stopAtMs: number | undefined } {
  const stopAtMs = timeoutSec > 0 ? startedAtMs + timeoutSec * 1000 : undefined;
  const leftMs = stopAtMs === undefined ? 0 : stopAtMs - Date.now();
  const stopPath = runPath && join(runPath, 'stop.json');
  const earlier = stopPath && readState<Stop>(stopPath);
  const deadline = new Deadline(earlier ? AbortSignal.abort(earlier) : abortSignal, leftMs, timeoutStop(timeoutSec));
  if (stopAtMs !== undefined && leftMs <= 0) deadline.abort(timeoutStop(timeoutSec));
  const { signal } = deadline;
  if (stopPath) signal.addEventListener('abort', () => tryToWriteState(stopPath, signal.reason));
  return { deadline, stopAtMs };
}
