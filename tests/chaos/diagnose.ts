import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { agentWorkflowId, TASK_QUEUE } from '../../core/workflow-contract.ts';
import type { Stack } from '../support/stack.ts';

const TASK_QUEUE_TYPES = { workflow: 1, activity: 2 };

/** Saves what Temporal is waiting for. Its data is gone once the check has ended. */
export async function saveTemporalState(stack: Stack, agents: { id: string }[], folder: string) {
  const client = stack.temporal();
  const { namespace } = client.options;
  const state = { queues: {}, workflows: {} };
  for (const [name, taskQueueType] of Object.entries(TASK_QUEUE_TYPES)) {
    const request = { namespace, taskQueue: { name: TASK_QUEUE }, taskQueueType, reportStats: true };
    state.queues[name] = await client.workflowService.describeTaskQueue(request);
  }
  for (const { id } of agents) {
    const handle = client.workflow.getHandle(agentWorkflowId(id));
    const { pendingWorkflowTask, pendingActivities } = (await handle.describe()).raw;
    state.workflows[id] = { pendingWorkflowTask, pendingActivities, history: await handle.fetchHistory() };
  }
  writeFileSync(join(folder, `temporal-${Date.now()}.json`), JSON.stringify(state));
}
