import type { WorkflowHandle } from '@temporalio/client';
import type { Stack } from './stack.ts';
import { until } from './until.ts';

type Identified = { id: string };

/** The agent's workflow, once it has started and has read its agent. */
export async function workflowOf(stack: Stack, agent: Identified) {
  const handle = stack.temporal().workflow.getHandle(`agent:${agent.id}`);
  await until('the workflow to read its agent', async () => (await handle.query('state').catch(() => undefined))?.name);
  return handle;
}

/** The attributes of the history's events of one type, such as `timerStarted`. */
export async function eventsOf(workflow: WorkflowHandle, type: string) {
  return (await workflow.fetchHistory()).events.flatMap((event) => event[`${type}EventAttributes`] ?? []);
}

/** Waits until the workflow knows of the run. The signal for a busy agent is sent only by the next outbox sweep. */
export async function runToBeKnown(stack: Stack, agent: Identified, run: Identified) {
  const workflow = await workflowOf(stack, agent);
  await until(`the workflow to know of run ${run.id}`, async () => {
    const { runningRunId, pending } = await workflow.query('state');
    return runningRunId === run.id || pending.some(({ runId }) => runId === run.id);
  });
}

/** Waits until the agent's heartbeat activity has been scheduled for at least a second. */
export async function heartbeatToWait(stack: Stack, agent: Identified) {
  const workflow = await workflowOf(stack, agent);
  await until('the heartbeat to wait for a second', async () => {
    const [activity] = (await workflow.describe()).raw.pendingActivities;
    // `seconds` is rounded down, so a difference of two means at least one.
    return activity && Date.now() / 1000 - Number(activity.scheduledTime.seconds) > 2;
  });
}
