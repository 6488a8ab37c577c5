// Everything in Temporal can be rebuilt from PostgreSQL. This finds where the two disagree, and repairs it.

import pLimit from 'p-limit';
import { SYSTEM } from '../../../core/actor.ts';
import { isUuid } from '../../../core/text.ts';
import { addMs, SECOND_MS } from '../../../core/time.ts';
import type { TaskRef } from '../../../core/workflow-contract.ts';
import type { Work } from '../../base/change.ts';
import { changeCompany } from '../../base/change.ts';
import { isTemporary } from '../../base/outage.ts';
import type { Services } from '../../base/services.ts';
import { raiseAlert, resolveAlerts } from '../../records/alerts/alerts.ts';
import { advanceCompanyQueue, findStalledQueues } from '../../scheduling/company-queue.ts';

import { restartLostChanges } from '../changes/plan.ts';

const OVERDUE_SEC = 15;
const OVERDUE_AT_ONCE = 100;
const NAMED = { id: true, companyId: true, name: true } as const;

interface NamedAgent {
  id: string;
  companyId: string;
  name: string;
}

export async function reconcileWorkflows(services: Services): Promise<void> {
  const { workflows } = services;
  const limit = pLimit(8);
  const refresh = (agentId: string, agentName?: string): Promise<void> =>
    limit(() => workflows.deliver({ kind: 'refresh', agentId, agentName }));
  const { missing, orphanIds } = await compareWorkflows(services);
  // A workflow that finds its agent gone ends by itself.
  await Promise.all([...missing.map(({ id, name }) => refresh(id, name)), ...orphanIds.map((id) => refresh(id))]);

  for (const agent of await overdueAgents(services)) {
    await refresh(agent.id, agent.name);
    const executionId = await workflows.findStuckExecution(agent.id);
    if (executionId) await alertStuck(services, agent, executionId);
  }
  await restartLostTasks(services);
  await restartLostChanges(services);
  await resolveRepairedAlerts(services);
  for (const companyId of await findStalledQueues(services.db))
    await tryToChange(services, companyId, advanceCompanyQueue);
  // A stuck workflow with only a manual signal waiting has nothing overdue in PostgreSQL, so Temporal is asked too.
  for (const { agentId, executionId } of await workflows.listStuckExecutions()) {
    const agent = isUuid(agentId) && (await services.db.agent.findUnique({ where: { id: agentId }, select: NAMED }));
    if (agent) await alertStuck(services, agent, executionId);
  }
}

/** The workflow of an overdue task may be lost. A signal starts it again. */
async function restartLostTasks({ db, workflows }: Services): Promise<void> {
  const dueAt = { lt: addMs(new Date(), -OVERDUE_SEC * SECOND_MS) };
  for (const { dueAt: _, ...task } of await db.scheduledTask.findMany({ where: { dueAt }, take: OVERDUE_AT_ONCE }))
    await workflows.deliver({ kind: 'schedule', task: task as TaskRef });
}

async function resolveRepairedAlerts(services: Services): Promise<void> {
  const where = { kind: 'needs_attention', acknowledgedAt: null, dedupeKey: { startsWith: 'workflow ' } };
  for (const { id, companyId, agentId, dedupeKey } of await services.db.alert.findMany({
    where,
    take: OVERDUE_AT_ONCE,
  })) {
    const executionId = await services.workflows.findStuckExecution(agentId ?? '');
    if (dedupeKey !== `workflow ${executionId}`)
      await tryToChange(services, companyId, (change) => resolveAlerts(change, { id }));
  }
}

/** Counting is cheap and listing is not, so the lists are compared only when the counts differ. */
async function compareWorkflows({ db, workflows }: Services): Promise<{ missing: NamedAgent[]; orphanIds: string[] }> {
  const where = { status: { not: 'terminated' } } as const;
  if ((await db.agent.count({ where })) === (await workflows.countAgents())) return { missing: [], orphanIds: [] };
  const running = new Set((await workflows.listAgentIds()).filter(isUuid));
  const agents = await db.agent.findMany({ where, select: NAMED });
  const missing = agents.filter((agent) => !running.delete(agent.id));
  return { missing, orphanIds: [...running] };
}

/** Agents with something that their workflow should have handled by now. A hold with no end time is never overdue. */
function overdueAgents({ db }: Services): Promise<NamedAgent[]> {
  return db.$queryRaw`
    WITH overdue AS (SELECT now() - make_interval(secs => ${OVERDUE_SEC}) AS since)
    SELECT id, company_id AS "companyId", name FROM agents WHERE id IN (
      SELECT id FROM agents, overdue WHERE next_heartbeat_at < since
      UNION SELECT agent_id FROM heartbeat_runs, overdue WHERE open_until < since
      UNION SELECT r.agent_id FROM heartbeat_runs r JOIN agents a ON a.id = r.agent_id, overdue
      WHERE r.status = 'queued' AND a.status IN ('idle', 'error')
        AND greatest(r.created_at, a.last_run_finished_at, r.hold_until) < since
        AND (r.hold_reason IS NULL OR r.hold_until IS NOT NULL)
    ) ORDER BY random() LIMIT ${OVERDUE_AT_ONCE}`;
}

function alertStuck(services: Services, agent: NamedAgent, executionId: string): Promise<void> {
  const message = `The workflow of ${agent.name} keeps failing, so the agent does not run. Its wakes are safe. \`systole doctor\` says more.`;
  return tryToChange(services, agent.companyId, (change) =>
    raiseAlert(change, { kind: 'needs_attention', dedupeKey: `workflow ${executionId}`, message, agentId: agent.id }),
  );
}

/** A locked company must not stop the repair of the others. The next pass tries it again. */
function tryToChange(services: Services, companyId: string, work: Work<void>): Promise<void> {
  return changeCompany(services, SYSTEM, companyId, work).catch((error) => {
    if (!isTemporary(error)) throw error;
  });
}
