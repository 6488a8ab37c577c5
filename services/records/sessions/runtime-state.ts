import type { PageQuery } from '../../../core/contracts/input.ts';
import { centsFromMicros } from '../../../core/costs/money.ts';
import { found } from '../../../core/errors.ts';
import type { Queries, RuntimeState, Session } from '../../../prisma/client.ts';
import type { AgentRef, Change } from '../../base/change.ts';
import { pageOf } from '../../base/query-arguments.ts';
import type { Services } from '../../base/services.ts';
import { resolveTask } from '../wakes/task.ts';

export async function getRuntimeState(
  db: Queries,
  agentId: string,
): Promise<RuntimeState & { totalCostCents: number }> {
  const state = found(await db.runtimeState.findUnique({ where: { agentId } }), 'agent', agentId);
  return { ...state, totalCostCents: centsFromMicros(state.totalCostMicros) };
}

export async function listSessions({ db }: Services, agent: AgentRef, query: PageQuery): Promise<Session[]> {
  return db.session.findMany(
    await pageOf(db.session, query, { companyId: agent.companyId, agentId: agent.id, taskKey: { not: '' } }),
  );
}

/** Forgets one task's session, or all. The key may be given as a wake would give it, so an issue's identifier works. */
export async function resetSessions(change: Change, agentId: string, taskKey?: string): Promise<number> {
  const { db } = change;
  const issueId = taskKey ? (await resolveTask(change, { taskKey })).issueId : null;
  const where = { agentId, taskKey: taskKey ? { in: [taskKey, issueId ?? taskKey] } : undefined };
  const { count } = await db.session.deleteMany({ where });
  await db.run.updateMany({ where: { ...where, status: 'running' }, data: { discardsSession: true } });
  if (!taskKey)
    await db.runtimeState.updateMany({ where: { agentId }, data: { sessionId: null, stateJson: {}, lastError: null } });
  change.record({
    action: 'runtime_state.updated',
    entityType: 'agent',
    entityId: agentId,
    agentId,
    details: { resetSessions: count, taskKey },
  });
  return count;
}
