import { type Client, QueryNotRegisteredError, WorkflowNotFoundError } from '@temporalio/client';
import { asJsonObject } from '../core/json.ts';
import { isUuid } from '../core/text.ts';
import { agentWorkflowId, type ManualSignal, STATE_QUERY, summaryName, TASK_QUEUE } from '../core/workflow-contract.ts';
import type { AgentWorkflowInput, agentWorkflow } from '../workflows/agent.ts';
import type { StateView } from '../workflows/agent-description.ts';
import { withDeadline } from './client.ts';
import {
  type HistoryEvent,
  listExecutions,
  maybeFetchExecution,
  maybeLastTaskFailure,
  maybeLocalActivity,
  maybeWakeSignal,
  RUNNING,
  readTaskFailure,
  valueIn,
} from './replay/history.ts';

const QUERY_TIMEOUT_MS = 10_000;

export type Condition =
  | { kind: 'healthy'; state: StateView }
  | { kind: 'missing' }
  | { kind: 'stuck'; executionId: string; cause: string }
  /** Temporal shows no failure, but no worker has answered a query. */
  | { kind: 'unresponsive' };

/**
 * An idle workflow that new code has broken has no failing task until its next wake. A query makes a worker replay it
 * now, with the worker's real code.
 */
export async function examineWorkflow(client: Client, workflowId: string, hasWorker: boolean): Promise<Condition> {
  const known = await examineRecord(client, workflowId);
  if (known.kind !== 'running') return known;
  if (!hasWorker) return { kind: 'unresponsive' };
  try {
    const handle = client.workflow.getHandle(workflowId);
    const state = await client.withDeadline(Date.now() + QUERY_TIMEOUT_MS, () => handle.query<StateView>(STATE_QUERY));
    return { kind: 'healthy', state };
  } catch (error) {
    // The SDK uses this error class for every query that fails on a worker.
    if (error instanceof QueryNotRegisteredError)
      return { kind: 'stuck', executionId: known.executionId, cause: readTaskFailure(error.message).cause };
    const later = await examineRecord(client, workflowId);
    return later.kind === 'running' ? { kind: 'unresponsive' } : later;
  }
}

/** What Temporal knows without asking a worker. */
export async function examineRecord(
  client: Client,
  workflowId: string,
): Promise<(Condition & { kind: 'missing' | 'stuck' }) | { kind: 'running'; executionId: string }> {
  const record = await withDeadline(client, () => client.workflow.getHandle(workflowId).describe()).catch((error) => {
    if (!(error instanceof WorkflowNotFoundError)) throw error;
  });
  if (record?.status.name !== 'RUNNING') return { kind: 'missing' };
  const executionId = record.runId;
  // A worker's death also counts as an attempt, but leaves a timeout in the history and not a failure.
  const isRetrying = (record.raw.pendingWorkflowTask?.attempt ?? 0) > 1;
  const execution = isRetrying ? await maybeFetchExecution(client, workflowId, executionId) : undefined;
  const failure = execution && maybeLastTaskFailure(execution.events)?.workflowTaskFailedEventAttributes?.failure;
  return failure
    ? { kind: 'stuck', executionId, cause: readTaskFailure(failure.message ?? '').cause }
    : { kind: 'running', executionId };
}

/**
 * Replaces an agent's workflow with a new one, which loads the agent and its queue from PostgreSQL. Manual signals that
 * were not stored yet are passed as its input, in the same call that ends the old workflow. They keep their idempotency
 * keys, in case one was stored after all. Returns the number of those signals.
 */
export async function rebuildWorkflow(client: Client, { id, name }: { id: string; name?: string }): Promise<number> {
  const workflowId = agentWorkflowId(id);
  const old = await maybeFetchExecution(client, workflowId);
  const typedWakes = old ? unstoredWakes(old.events) : [];
  await withDeadline(client, () =>
    client.workflow.start<typeof agentWorkflow>('agentWorkflow', {
      workflowId,
      workflowIdConflictPolicy: 'TERMINATE_EXISTING',
      taskQueue: TASK_QUEUE,
      args: [{ agentId: id, typedWakes }],
      ...(name && { memo: { agentName: name }, staticSummary: `Agent ${summaryName(name)}` }),
    }),
  );

  // Temporal buffers signals that arrive during a task, and writes them to the history when the execution ends.
  const ended = old && (await maybeFetchExecution(client, workflowId, old.executionId));
  const late = unstoredWakes(ended?.events ?? []).filter(({ key }) => !typedWakes.some((wake) => wake.key === key));
  for (const { signal, reason, payload } of late)
    await withDeadline(client, () => client.workflow.getHandle(workflowId).signal(signal, { reason, payload }));
  return typedWakes.length + late.length;
}

/** The workflow numbers manual signals as they arrive, and stores them in that order. */
function unstoredWakes(events: HistoryEvent[]): ManualSignal[] {
  const start = events[0]?.workflowExecutionStartedEventAttributes;
  const carried: Partial<AgentWorkflowInput> = asJsonObject(valueIn(start?.input));
  const wakes = [...(carried.typedWakes ?? [])];
  let count = carried.typedWakeCount ?? 0;
  for (const event of events) {
    const wake = maybeWakeSignal(event);
    if (wake?.kind === 'manual') {
      const { signal, reason, payload } = wake;
      wakes.push({ signal, key: `${start?.firstExecutionRunId}:${++count}`, reason, payload });
    }
    const activity = maybeLocalActivity(event);
    if (activity?.name === 'enqueueTypedWake' && !activity.failure) wakes.shift();
  }
  return wakes;
}

export function agentIdOfWorkflow(workflowId: string): string | undefined {
  const id = workflowId.slice(agentWorkflowId('').length);
  return isUuid(id) && agentWorkflowId(id) === workflowId ? id : undefined;
}

export async function agentsInTemporal(client: Client): Promise<{ id: string; name: string }[]> {
  return (await listExecutions(client, RUNNING)).flatMap(({ workflowId, agentName }) => {
    const id = agentIdOfWorkflow(workflowId);
    return id ? { id, name: agentName ?? workflowId } : [];
  });
}
