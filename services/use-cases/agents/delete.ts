import { setTimeout as sleep } from 'node:timers/promises';
import type { Actor } from '../../../core/actor.ts';
import { conflict } from '../../../core/errors.ts';
import { messageOf } from '../../../core/text.ts';
import { MINUTE_MS } from '../../../core/time.ts';
import { type AgentRef, changeCompany } from '../../base/change.ts';
import type { Services } from '../../base/services.ts';
import { logLocationOf } from '../../records/runs/log.ts';
import { terminateAgent } from './lifecycle.ts';

const STOP_TIMEOUT_MS = 2 * MINUTE_MS;
const STOP_POLL_MS = 100;
const RUNS_PER_BATCH = 500;

/** Terminates first, so that nothing new starts; a deletion cut short by a crash can simply be asked for again. */
export async function deleteAgent(services: Services, actor: Actor, { id, companyId }: AgentRef): Promise<void> {
  await changeCompany(services, actor, companyId, async (change) => {
    const agent = await change.db.agent.findUnique({ where: { id } });
    if (agent) await terminateAgent(change, agent);
  });
  await waitForProcessToEnd(services, id);
  await deleteRuns(services, id);
  await changeCompany(services, actor, companyId, async (change) => {
    const agent = await change.db.agent.findUnique({ where: { id } });
    if (!agent) return;
    await change.db.agent.delete({ where: { id } });
    change.record({
      action: 'agent.deleted',
      entityType: 'agent',
      entityId: id,
      agentId: id,
      details: { name: agent.name },
    });
  });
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

async function deleteRuns({ db, logs, logger }: Services, agentId: string): Promise<void> {
  for (;;) {
    const runs = await db.run.findMany({
      where: { agentId },
      select: { id: true, logStore: true, logRef: true },
      take: RUNS_PER_BATCH,
    });
    if (runs.length === 0) return;
    for (const location of runs.flatMap((run) => logLocationOf(run) ?? [])) {
      await logs
        .delete(location)
        .catch((error) => logger.warn({ cause: messageOf(error) }, 'A log is left for retention to remove'));
    }
    await db.run.deleteMany({ where: { id: { in: runs.map((run) => run.id) } } });
  }
}
