import { addMs, DAY_MS } from '../../../core/time.ts';
import type { Run } from '../../../prisma/client.ts';

export type LateRun = Pick<Run, 'adapterType' | 'finishedAt' | 'openUntil'> & { closedAt: Date | null };

/** An HTTP service can go on working after its run has closed. For a day, it can still say what that work cost. */
export function takesLateCost({ adapterType, closedAt, openUntil, finishedAt }: LateRun, now: Date): boolean {
  const closed = closedAt ?? openUntil ?? finishedAt;
  return adapterType === 'http' && closed !== null && now < addMs(closed, DAY_MS);
}
