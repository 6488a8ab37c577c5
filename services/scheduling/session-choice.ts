import type { AdapterSession } from '../../core/adapters/protocol.ts';
import { asJsonObject } from '../../core/json.ts';
import type { Policy } from '../../core/policy.ts';
import { HOUR_MS } from '../../core/time.ts';
import type { Session } from '../../prisma/client.ts';
import type { Change } from '../base/change.ts';
import { liveWorkers, type WorkerIdentity } from '../records/workers/lease.ts';
import type { Candidate } from './candidate.ts';

export interface SessionChoice {
  session: AdapterSession | null;
  /** Why a stored session is not resumed, for the timeline. */
  note?: string;
  /** Another live worker has the session's files, so the run should go there. */
  holderId?: string;
}

export function keepsSessions({ services }: Change, adapterType: string): boolean {
  return services.adapters
    .list()
    .some(({ type, capabilities }) => type === adapterType && capabilities.resumableSession);
}

export async function chooseSession(
  change: Change,
  candidate: Candidate,
  worker: WorkerIdentity,
): Promise<SessionChoice> {
  const { run, route, policy } = candidate;
  if (!keepsSessions(change, route.adapterType)) return { session: null };
  const key = { agentId: run.agentId, adapterType: route.adapterType, taskKey: run.taskKey ?? '' };
  const stored = await change.db.session.findUnique({ where: { agentId_adapterType_taskKey: key } });
  if (!stored?.sessionDisplayId) return { session: null };

  const fresh = (why: string): SessionChoice => ({ session: null, note: `Starting a fresh session: ${why}.` });
  if (await isFreshSessionAsked(change, candidate)) return fresh('a wake asked for one');
  const wornOut = whyRetired(stored, policy.sessionLimits, change.now);
  if (wornOut) return fresh(`the old one is retired after ${wornOut}`);
  if (stored.workerId !== worker.id) {
    const holder = (await liveWorkers(change.db)).find(
      ({ id, pool }) => id === stored.workerId && pool === worker.pool,
    );
    return holder ? { session: null, holderId: holder.id } : fresh("the worker that held the old one's files is gone");
  }
  return { session: { displayId: stored.sessionDisplayId, params: asJsonObject(stored.sessionParamsJson) } };
}

/** If an earlier attempt already started a fresh session for a wake, its retry continues that session. */
async function isFreshSessionAsked({ db }: Change, { run, wakes }: Candidate): Promise<boolean> {
  const asking = wakes.filter((wake) => wake.forceFreshSession).map((wake) => wake.id);
  if (asking.length === 0 || !run.retryOfRunId) return asking.length > 0;
  return !(await db.run.count({
    where: { id: run.retryOfRunId, sessionIdAfter: { not: null }, wakeIds: { hasEvery: asking } },
  }));
}

function whyRetired(
  session: Session,
  { runs, rawInputTokens, ageHours }: Policy['sessionLimits'],
  now: Date,
): string | undefined {
  if (runs !== null && session.runCount >= runs) return `${session.runCount} runs`;
  if (rawInputTokens !== null && session.lastRawInputTokens >= rawInputTokens)
    return `a run of ${session.lastRawInputTokens} input tokens`;
  if (ageHours !== null && now.getTime() - session.createdAt.getTime() >= ageHours * HOUR_MS)
    return `${ageHours} hours`;
  return undefined;
}
