// Temporal holds nothing that PostgreSQL cannot rebuild. This finds where the two have parted.
import pLimit from 'p-limit';
import { SYSTEM } from '../../../core/actor.ts';
import { HOLD_RECHECK_MS } from '../../../core/guards/hold.ts';
import { isUuid } from '../../../core/text.ts';
import { changeCompany } from '../../base/change.ts';
import type { Services } from '../../base/services.ts';
import { raiseAlert } from '../../records/alerts/alerts.ts';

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
  // With nothing overdue, as when all that waits is a typed signal, only Temporal knows.
  for (const { agentId, executionId } of await workflows.listStuckExecutions()) {
    const agent = isUuid(agentId) && (await services.db.agent.findUnique({ where: { id: agentId }, select: NAMED }));
    if (agent) await alertStuck(services, agent, executionId);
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

/** Agents with something that their workflow should have seen to by now. It is a check on the timers, not a timer. */
function overdueAgents({ db }: Services): Promise<NamedAgent[]> {
  return db.$queryRaw`
    WITH overdue AS (SELECT now() - make_interval(secs => ${OVERDUE_SEC}) AS since)
    SELECT id, company_id AS "companyId", name FROM agents WHERE id IN (
      SELECT id FROM agents, overdue WHERE next_heartbeat_at < since
      UNION SELECT agent_id FROM heartbeat_runs, overdue WHERE open_until < since
      UNION SELECT r.agent_id FROM heartbeat_runs r JOIN agents a ON a.id = r.agent_id, overdue
      WHERE r.status = 'queued' AND a.status IN ('idle', 'error')
        AND greatest(r.created_at, a.last_run_finished_at, coalesce(r.hold_until, r.held_at + make_interval(secs => ${HOLD_RECHECK_MS / 1000}))) < since
    ) ORDER BY random() LIMIT ${OVERDUE_AT_ONCE}`;
}

function alertStuck(services: Services, agent: NamedAgent, executionId: string): Promise<void> {
  const message = `The workflow of ${agent.name} keeps failing, so the agent does not run. Its wakes are safe. \`systole doctor\` says more.`;
  return changeCompany(services, SYSTEM, agent.companyId, (change) =>
    raiseAlert(change, { kind: 'needs_attention', dedupeKey: `workflow ${executionId}`, message, agentId: agent.id }),
  );
}
