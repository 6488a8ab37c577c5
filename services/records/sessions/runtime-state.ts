import type { PageQuery } from '../../../core/contracts/input.ts';
import { centsFromMicros } from '../../../core/costs/money.ts';
import { found } from '../../../core/errors.ts';
import type { Queries, RuntimeState, Session } from '../../../prisma/client.ts';
import type { AgentRef, Change } from '../../base/change.ts';
import { pageOf } from '../../base/query-arguments.ts';
import type { Services } from '../../base/services.ts';
import { recordAgent } from '../agents/status.ts';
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

/** Deletes the session of one task, or all sessions. As in a wake, the task key may be an issue's identifier. */
export async function resetSessions(change: Change, agentId: string, taskKey?: string): Promise<number> {
  const { db } = change;
  const issueId = taskKey ? (await resolveTask(change, { taskKey })).issueId : null;
  const where = { agentId, taskKey: taskKey ? { in: [taskKey, issueId ?? taskKey] } : undefined };
  const { count } = await db.session.deleteMany({ where });
  await db.run.updateMany({ where: { ...where, status: 'running' }, data: { discardsSession: true } });
  if (!taskKey)
    await db.runtimeState.updateMany({ where: { agentId }, data: { sessionId: null, stateJson: {}, lastError: null } });
  recordAgent(change, agentId, { action: 'runtime_state.updated', details: { resetSessions: count, taskKey } });
  return count;
}
