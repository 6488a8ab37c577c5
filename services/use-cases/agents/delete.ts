import { setTimeout as sleep } from 'node:timers/promises';
import type { Actor } from '../../../core/actor.ts';
import { SYSTEM } from '../../../core/actor.ts';
import { conflict } from '../../../core/errors.ts';
import { messageOf } from '../../../core/text.ts';
import { MINUTE_MS } from '../../../core/time.ts';
import type { Agent } from '../../../prisma/client.ts';
import type { Change } from '../../base/change.ts';
import { type AgentRef, changeAgent, changeCompany } from '../../base/change.ts';
import type { Services } from '../../base/services.ts';
import { recordAgent } from '../../records/agents/status.ts';
import { logLocationOf } from '../../records/runs/log.ts';
import { releaseHolds } from '../../scheduling/holds.ts';
import { terminateAgent } from './lifecycle.ts';

const STOP_TIMEOUT_MS = 2 * MINUTE_MS;
const STOP_POLL_MS = 100;
const RUNS_PER_BATCH = 500;

/**
 * All agents are terminated first, so that nothing new starts and their processes stop at the same time. If a crash
 * interrupts a deletion, it can be requested again.
 */
export async function deleteAgents(services: Services, actor: Actor, agents: AgentRef[]): Promise<void> {
  const ifExists = (
    { id, companyId }: AgentRef,
    work: (change: Change, agent: Agent) => Promise<void>,
  ): Promise<void> =>
    changeCompany(services, actor, companyId, async (change) => {
      const agent = await change.db.agent.findUnique({ where: { id } });
      if (agent) await work(change, agent);
    });
  for (const agent of agents) await ifExists(agent, terminateAgent);
  for (const agent of agents) {
    await waitForProcessToEnd(services, agent.id);
    await deleteRuns(services, agent);
    await ifExists(agent, async (change, { id, name }) => {
      await change.db.agent.delete({ where: { id } });
      recordAgent(change, id, { action: 'agent.deleted', details: { name } });
      // Runs of other agents may have waited for the recovery of a deleted run.
      await releaseHolds(change, 'recovery');
    });
  }
}

async function waitForProcessToEnd({ db }: Services, agentId: string): Promise<void> {
  const deadlineMs = Date.now() + STOP_TIMEOUT_MS;
  while ((await db.run.count({ where: { agentId, status: 'running' } })) > 0) {
    if (Date.now() > deadlineMs) {
      throw conflict(
        'run_still_stopping',
        'The agent is terminated, but its process has not ended yet. Delete it again when the run has.',
      );
    }
    await sleep(STOP_POLL_MS);
  }
}

async function deleteRuns(services: Services, agent: AgentRef): Promise<void> {
  const { db, logs, logger } = services;
  for (;;) {
    const runs = await db.run.findMany({
      where: { agentId: agent.id },
      select: { id: true, logStore: true, logRef: true },
      take: RUNS_PER_BATCH,
    });
    if (runs.length === 0) return;
    for (const location of runs.flatMap((run) => logLocationOf(run) ?? [])) {
      await logs
        .delete(location)
        .catch((error) => logger.warn({ cause: messageOf(error) }, 'A log is left for retention to remove'));
    }
    const deletion = { where: { id: { in: runs.map((run) => run.id) } } };
    await changeAgent(services, SYSTEM, agent, (change) => change.db.run.deleteMany(deletion));
  }
}
